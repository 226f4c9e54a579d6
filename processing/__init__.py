"""Samples in, events out. Nothing here does I/O, reads a clock or starts a thread."""

from typing import TYPE_CHECKING

from ._errors import InputError
from ._exports import on_first_use as _on_first_use
from ._settings import PipelineSettings

if TYPE_CHECKING:
    from ._pipeline import Pipeline
    from .hrv._spectrum import rr_spectrum
    from .hrv._whole import measure_hrv
    from .papers._ecg_spectrum import ecg_spectrum
    from .papers._heart_rate import heart_rate_waveform
    from .papers._lead_comparison import compare_leads
    from .papers._whole import detect_beats
    from .repolarisation._whole import measure_qt_variability, measure_repolarisation, vector_ecg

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

__getattr__ = _on_first_use(
    __name__,
    {
        "Pipeline": "._pipeline",
        "compare_leads": ".papers._lead_comparison",
        "detect_beats": ".papers._whole",
        "ecg_spectrum": ".papers._ecg_spectrum",
        "heart_rate_waveform": ".papers._heart_rate",
        "measure_hrv": ".hrv._whole",
        "measure_qt_variability": ".repolarisation._whole",
        "measure_repolarisation": ".repolarisation._whole",
        "rr_spectrum": ".hrv._spectrum",
        "vector_ecg": ".repolarisation._whole",
    },
)
