from .basics import InputError, PipelineSettings
from .hrv import measure_hrv, rr_spectrum
from .offline import (
    detect_beats,
    ecg_spectrum,
    measure_qt_variability,
    measure_repolarisation,
    vector_ecg,
)
from .papers import compare_leads, heart_rate_waveform
from .pipeline import Pipeline

__all__ = [
    "InputError",
    "Pipeline",
    "PipelineSettings",
    "compare_leads",
    "detect_beats",
    "ecg_spectrum",
    "heart_rate_waveform",
    "measure_hrv",
    "measure_qt_variability",
    "measure_repolarisation",
    "rr_spectrum",
    "vector_ecg",
]
