"""Where the server listens, and who may use it."""

import ipaddress
import os
import ssl
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import urlsplit

from ...processing.basics import InputError

TOKEN_VARIABLE = "LEADWISE_TOKEN"
MAX_TOKEN_LENGTH = 512


@dataclass(frozen=True, kw_only=True)
class Access:
    """The rules of entry to one server.

    Attributes:
        host: The address or name to listen on. Beyond loopback it needs a token.
        token: The secret that every client must show, or None to ask for nothing.
        tls_cert: A PEM certificate chain, which turns TLS on.
        tls_key: Its private key, unless the certificate's file holds that too.
        allowed_hosts: Further names by which clients reach the server, such as a proxy's.
    """

    host: str = "127.0.0.1"
    token: str | None = field(default=None, repr=False)
    tls_cert: Path | None = None
    tls_key: Path | None = None
    allowed_hosts: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if self.token is not None:
            _check_token(self.token)
        elif not self.is_local:
            raise InputError(
                f"Listening on {self.host!r} opens the beds to other machines, which needs a "
                f"token; give --token, --token-file or {TOKEN_VARIABLE}."
            )
        for name in self.allowed_hosts:
            if "/" in name or "*" in name or host_name(name) is None:
                raise InputError(
                    f"--allow-host {name!r} is not a host name; give one such as ward.example.org."
                )
        # Bad files should stop the command before any device starts.
        self.ssl_context()

    @property
    def is_local(self) -> bool:
        """Only this machine can connect."""
        return _is_loopback(self.host)

    def ssl_context(self) -> ssl.SSLContext | None:
        """Load the certificate for a server, or give None if TLS is off."""
        if self.tls_cert is None:
            if self.tls_key is not None:
                raise InputError("--tls-key needs its certificate; give --tls-cert too.")
            return None
        for flag, path in (("--tls-cert", self.tls_cert), ("--tls-key", self.tls_key)):
            if path is not None and not Path(path).is_file():
                raise InputError(f"There is no file {path}; check {flag}.")
        context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        try:
            # Without a password, OpenSSL would stop at an encrypted key to prompt for one.
            context.load_cert_chain(self.tls_cert, self.tls_key, password="")
        except OSError as error:
            raise InputError(
                f"Cannot use the certificate {self.tls_cert} ({error.strerror}); give --tls-cert "
                "a PEM certificate and --tls-key its unencrypted key."
            ) from None
        return context

    def allows_host(self, host_header: str) -> bool:
        """Whether a request may call the server by this name.

        A web page can point a name of its own at this machine (DNS rebinding), so a local
        server answers only to names that it knows. A server on a network cannot know all of
        its names, and has its token; it takes any name until some are listed.
        """
        name = host_name(host_header)
        if name is None:
            return False
        if _is_loopback(name) or name == self.host.lower() or self._lists(name):
            return True
        return not self.is_local and (not self.allowed_hosts or _address(name) is not None)

    def allows_origin(self, origin: str, host_header: str) -> bool:
        """Whether a request comes from this server's own page, directly or through a proxy."""
        authority = origin.lower().partition("://")[2]
        if authority == host_header.lower():
            return True
        # A proxy that rewrites `Host` leaves its own name only in `Origin`.
        return authority in {listed.lower() for listed in self.allowed_hosts}

    def _lists(self, name: str) -> bool:
        return any(name == host_name(listed) for listed in self.allowed_hosts)


def read_token(token: str | None, token_file: Path | None) -> str | None:
    """Take the token from the flag, else from the file, else from the environment."""
    if token is not None:
        return token
    if token_file is None:
        return os.environ.get(TOKEN_VARIABLE) or None
    from ...acquisition.plaintext import read_text

    if not token_file.is_file():
        raise InputError(f"There is no file {token_file}; check --token-file.")
    return read_text(token_file).strip()


def host_name(authority: str) -> str | None:
    """Give the lower-case name in `name[:port]`, or None if that is not its form."""
    try:
        parts = urlsplit(f"//{authority}")
    except ValueError:
        return None
    return parts.hostname if parts.netloc == authority and "@" not in authority else None


def _check_token(token: str) -> None:
    # The message must not repeat the token, since it may end in a log.
    if not 1 <= len(token) <= MAX_TOKEN_LENGTH or not all("!" <= char <= "~" for char in token):
        raise InputError(
            f"The token must be 1 to {MAX_TOKEN_LENGTH} ASCII characters without spaces, so that "
            "it fits an HTTP header; choose another."
        )


def _address(name: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(name)
    except ValueError:
        return None


def _is_loopback(name: str) -> bool:
    address = _address(name)
    return name.lower() == "localhost" if address is None else address.is_loopback
