"""Where a broker is, and how to be let in."""

import os
import re
import ssl
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import unquote, urlsplit

from ....processing.basics import InputError

PASSWORD_VARIABLE = "LEADWISE_MQTT_PASSWORD"
_DEFAULT_PORTS = {"mqtt": 1883, "mqtts": 8883}
_TLS_OPTIONS = ("ca", "cert", "key")
_FORM = "mqtt://[USER[:PASSWORD]@]HOST[:PORT], or mqtts:// for TLS"


@dataclass(frozen=True, kw_only=True)
class BrokerAddress:
    """A broker and its credentials. As text it is a URL that holds no secret.

    Attributes:
        ca: Certificates to trust instead of the system's.
        cert: The client's own certificate, for a broker that asks for one.
        key: Its private key, unless `cert` holds that too.
        leads: For a central monitor, the only leads to follow.
        version_5: MQTT 5 is tried before 3.1.1.
        embedded: It is this server's own broker, which denies nothing.
    """

    host: str
    port: int
    tls: bool = False
    user: str | None = None
    password: str | None = field(default=None, repr=False)
    ca: str | None = None
    cert: str | None = None
    key: str | None = None
    leads: tuple[str, ...] = ()
    version_5: bool = True
    embedded: bool = False

    @property
    def who(self) -> str:
        """Whom the broker's access list takes us for."""
        return f"the user {self.user}" if self.user else "anonymous clients"

    def __str__(self) -> str:
        host = f"[{self.host}]" if ":" in self.host else self.host
        return f"{'mqtts' if self.tls else 'mqtt'}://{host}:{self.port}"

    def ssl_context(self) -> ssl.SSLContext | None:
        """Load the certificates for a client, or give None if TLS is off."""
        if not self.tls:
            return None
        try:
            context = ssl.create_default_context(cafile=self.ca)
            if self.cert is not None:
                context.load_cert_chain(self.cert, self.key, password="")
        except OSError as error:
            raise InputError(
                f"Cannot load the certificates for {self} ({error.strerror}); give the options "
                "ca, cert and key as PEM files."
            ) from None
        return context


def is_broker_url(text: str) -> bool:
    """Whether the text is meant as the URL of a broker."""
    return re.match(r"mqtts?:", text, re.IGNORECASE) is not None


def parse_broker_url(text: str, *, source: bool = False) -> BrokerAddress:
    """Read the URL of a broker to publish to, or of one that is a `source` of beds.

    No message repeats any part of the text, since a mistyped password may be anywhere in it.
    """
    try:
        parts = urlsplit(text)
        port = parts.port
        (parts.hostname or "").encode("idna")
    except ValueError:
        parts, port = None, None
    if (
        parts is None
        or parts.scheme not in _DEFAULT_PORTS
        or not parts.hostname
        or port == 0
        or parts.path not in ("", "/")
        or parts.fragment
    ):
        raise InputError(
            f"The broker's URL is not valid; give {_FORM}, with any of /?#@ in a password "
            "percent-encoded."
        )
    tls = parts.scheme == "mqtts"
    known = (
        "password_file",
        "version",
        *(_TLS_OPTIONS if tls else ()),
        *(("leads",) if source else ()),
    )
    options = {}
    for pair in filter(None, parts.query.split("&")):
        key, _, value = pair.partition("=")
        if key not in known or not value:
            raise InputError(
                "The broker's URL has an unknown or empty option; it takes "
                f"{', '.join(known)}{'' if tls else ', and with mqtts:// also ca, cert, key'}."
            )
        options[key] = unquote(value)
    if options.get("version", "5") not in ("5", "3.1.1"):
        raise InputError("The broker's URL has an unknown version; give version=5 or 3.1.1.")
    user = unquote(parts.username) if parts.username else None
    if user is None and (parts.password or "password_file" in options):
        raise InputError(f"MQTT sends a password only with a user's name; give {_FORM}.")
    address = BrokerAddress(
        host=parts.hostname,
        port=port or _DEFAULT_PORTS[parts.scheme],
        tls=tls,
        user=user,
        password=None if user is None else _password(parts.password, options.get("password_file")),
        ca=options.get("ca"),
        cert=options.get("cert"),
        key=options.get("key"),
        version_5=options.get("version") != "3.1.1",
        leads=tuple(lead.strip() for lead in options.get("leads", "").split(",") if lead.strip()),
    )
    # Bad files should stop the command before any device starts.
    address.ssl_context()
    return address


def _password(in_url: str | None, file: str | None) -> str | None:
    if in_url is not None:
        return unquote(in_url)
    if file is None:
        return os.environ.get(PASSWORD_VARIABLE) or None
    from ....acquisition.plaintext import read_text

    if not Path(file).is_file():
        raise InputError(f"There is no file {file}; check the option password_file.")
    return read_text(Path(file)).strip()
