"""Calls that take a whole array and run the pipeline, or a part of it, over it."""

from ._beats import detect_beats
from ._ecg_spectrum import EcgSpectrum, ecg_spectrum
from ._repolarisation import (
    measure_qt_variability,
    measure_repolarisation,
    vector_ecg,
    vector_loops,
)

__all__ = [
    "EcgSpectrum",
    "detect_beats",
    "ecg_spectrum",
    "measure_qt_variability",
    "measure_repolarisation",
    "vector_ecg",
    "vector_loops",
]
