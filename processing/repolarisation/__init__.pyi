from ._beat_window import cut_window
from ._cosrt import cosrt, pq_level, split_epoch
from ._delineator import Delineator
from ._repolarisation_stage import RepolarisationStage, compile_repolarisation_kernels
from ._resample import History, interpolate
from ._variability import estimate
from ._vector import NoVectorError, PrincipalAxes, VectorLeads
from ._work import finish

__all__ = [
    "Delineator",
    "History",
    "NoVectorError",
    "PrincipalAxes",
    "RepolarisationStage",
    "VectorLeads",
    "compile_repolarisation_kernels",
    "cosrt",
    "cut_window",
    "estimate",
    "finish",
    "interpolate",
    "pq_level",
    "split_epoch",
]
