from ._ecg_outlet import EcgOutlet, stable_source_id
from ._forwarding import forward
from ._lsl_source import lsl_source
from ._scheme import LSL
from ._scope import require_liblsl, set_lsl_scope

__all__ = [
    "LSL",
    "EcgOutlet",
    "forward",
    "lsl_source",
    "require_liblsl",
    "set_lsl_scope",
    "stable_source_id",
]
