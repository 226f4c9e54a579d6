from ._ecg_outlet import EcgOutlet, stable_source_id
from ._forwarding import forward
from ._lsl_source import lsl_source, source_for
from ._scope import set_lsl_scope

__all__ = ["EcgOutlet", "forward", "lsl_source", "set_lsl_scope", "source_for", "stable_source_id"]
