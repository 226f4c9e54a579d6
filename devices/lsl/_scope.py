"""How far LSL discovery reaches. liblsl reads its configuration once per process."""

import configparser
import io
import os
from pathlib import Path
from typing import Literal

from ...processing.basics import InputError

LslScope = Literal["local", "network"]

# liblsl's own range of 32 ports would hide all but the first few beds from discovery.
PORT_RANGE = 512

_DEFAULTS = {"ports": {"PortRange": str(PORT_RANGE)}, "log": {"level": "-3"}}
_MACHINE_ONLY = {
    "ports": {"IPv6": "disable"},
    "multicast": {
        "ResolveScope": "machine",
        "MachineAddresses": "{127.0.0.1}",
        "ListenAddress": "127.0.0.1",
        "Interfaces": "{127.0.0.1}",
        "AddressesOverride": "{}",
    },
    "lab": {"KnownPeers": "{127.0.0.1}"},
}

_chosen: LslScope | None = None


def require_liblsl() -> None:
    """Raise `InputError` if pylsl has no liblsl that runs here, and say how to get one."""
    try:
        import pylsl  # noqa: F401
    except (RuntimeError, OSError, AttributeError):
        # pylsl's wheels bring none for a Raspberry Pi, or for a glibc before 2.35.
        raise InputError(
            "LSL needs the library liblsl, which is missing or does not run on this system. "
            "Install it with `conda install -c conda-forge liblsl`, or download or build it from "
            "https://github.com/sccn/liblsl, and put the library's path in PYLSL_LIB."
        ) from None


def set_lsl_scope(scope: LslScope) -> None:
    """Choose the scope, before any other use of pylsl. Later calls change nothing.

    A file named by `LSLAPICFG` wins. A lab's `lsl_api.cfg` is kept, since its session id decides
    who sees our streams, but `local` overrides the addresses in it.
    """
    global _chosen
    if _chosen is not None:
        return
    require_liblsl()
    if named := os.environ.get("LSLAPICFG"):
        # liblsl would fall back, without a word, to multicasting across the site.
        if not Path(named).expanduser().is_file():
            raise InputError(f"LSLAPICFG names {named}, which is not a file; correct or unset it.")
    else:
        import pylsl

        pylsl.set_config_content(lsl_configuration(scope))
    _chosen = scope


def lsl_configuration(scope: LslScope) -> str:
    """The text that liblsl is given for a scope."""
    settings = _CaseKeepingParser(interpolation=None, strict=False)
    settings.read_dict(_DEFAULTS)
    folders = (Path(), Path("~/lsl_api").expanduser(), Path("/etc/lsl_api"))
    if path := next((f / "lsl_api.cfg" for f in folders if (f / "lsl_api.cfg").is_file()), None):
        try:
            settings.read_string(path.read_text(encoding="utf-8-sig", errors="replace"))
        except configparser.Error as error:
            raise InputError(f"{path} is not a valid LSL configuration: {error}") from None
    if scope == "local":
        settings.read_dict(_MACHINE_ONLY)
    text = io.StringIO()
    settings.write(text)
    return text.getvalue()


class _CaseKeepingParser(configparser.ConfigParser):
    def optionxform(self, optionstr: str) -> str:
        return optionstr
