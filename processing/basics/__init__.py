"""What every room uses: array types, the input error, limits, settings and lead systems."""

from ._arrays import Flags, Floats, Integers
from ._errors import InputError
from ._lead_systems import (
    EASI_LEADS,
    EASI_TO_STANDARD,
    INDEPENDENT_LEADS,
    INVERSE_DOWER,
    KORS,
    LeadMap,
    find_lead,
)
from ._settings import (
    DETECTORS,
    FIDUCIALS,
    VECTOR_METHODS,
    PipelineSettings,
    check_choice,
    has_default_exact_pass,
    hrv_bands,
)
from ._signal_limits import MAX_LEADS, MAX_RATE_HZ, MIN_RATE_HZ, check_lead_count, check_rate
from ._subjects import SUBJECTS, HrvBands, Subject

__all__ = [
    "DETECTORS",
    "EASI_LEADS",
    "EASI_TO_STANDARD",
    "FIDUCIALS",
    "INDEPENDENT_LEADS",
    "INVERSE_DOWER",
    "KORS",
    "MAX_LEADS",
    "MAX_RATE_HZ",
    "MIN_RATE_HZ",
    "SUBJECTS",
    "VECTOR_METHODS",
    "Flags",
    "Floats",
    "HrvBands",
    "InputError",
    "Integers",
    "LeadMap",
    "PipelineSettings",
    "Subject",
    "check_choice",
    "check_lead_count",
    "check_rate",
    "find_lead",
    "has_default_exact_pass",
    "hrv_bands",
]
