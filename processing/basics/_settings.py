"""What a user can choose about the pipeline."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass

from ._errors import InputError
from ._subjects import SUBJECTS, HrvBands

DETECTORS = ("adaptive", "jeyhani", "hodrick-prescott", "hamilton-tompkins")
FIDUCIALS = ("template", "detector", "maximum", "hilbert", "first-beat", "mean-beat")
VECTOR_METHODS = ("auto", "frank", "kors", "dower", "svd", "easi")

_BAND_FIELDS = ("hrv_vlf_hz", "hrv_lf_hz", "hrv_hf_hz")
# Half the heart rate of the fastest mouse.
_HIGHEST_BAND_HZ = 8.0


@dataclass(frozen=True, kw_only=True)
class PipelineSettings:
    """Settings of a `Pipeline`. The defaults serve every source and rate.

    Attributes:
        hrv_window_s: Length of the rolling HRV window, 10 to 3,600.
        hrv_step_s: Time between HRV events, 1 to 3,600.
        hrv_correction: Use NN intervals; if false, every RR interval counts as it is.
        detector: The detector of the exact pass.
        fiducial: How the exact pass times a beat. None takes the detector's own way:
            `template` for `adaptive`, `detector` for the others.
        repolarisation: Also measure QT, cosRT and QT variability.
        vector_method: How X, Y and Z are obtained for repolarisation.
        subject: `adult`, `child`, `infant`, `dog`, `rabbit`, `rat` or `mouse`. It scales the
            detector, and sets the range of normal rates and the bands of HRV.
        hrv_vlf_hz: The lower and upper edge of the VLF band; None takes the subject's.
        hrv_lf_hz: The same for the LF band.
        hrv_hf_hz: The same for the HF band.
    """

    hrv_window_s: float = 300.0
    hrv_step_s: float = 10.0
    hrv_correction: bool = True
    detector: str = "adaptive"
    fiducial: str | None = None
    repolarisation: bool = False
    vector_method: str = "auto"
    subject: str = "adult"
    hrv_vlf_hz: Sequence[float] | None = None
    hrv_lf_hz: Sequence[float] | None = None
    hrv_hf_hz: Sequence[float] | None = None

    def __post_init__(self) -> None:
        _check_seconds("HRV window", self.hrv_window_s, 10, 3600)
        _check_seconds("HRV step", self.hrv_step_s, 1, 3600)
        check_choice("detector", self.detector, DETECTORS)
        check_choice("vector method", self.vector_method, VECTOR_METHODS)
        if self.fiducial is not None:
            check_choice("fiducial", self.fiducial, FIDUCIALS)
        check_choice("subject", self.subject, tuple(SUBJECTS))
        for name in _BAND_FIELDS:
            if (band := getattr(self, name)) is not None:
                object.__setattr__(self, name, _checked_band(name, band))
        hrv_bands(self)


@functools.lru_cache(maxsize=64)
def hrv_bands(settings: PipelineSettings) -> HrvBands:
    """The bands in force. One that is set takes its room from the subject's neighbouring bands."""
    given = [getattr(settings, name) for name in _BAND_FIELDS]
    bands: list[tuple[float, float]] = []
    for place, (low_hz, high_hz) in enumerate(SUBJECTS[settings.subject].bands_hz):
        low_hz = max([low_hz, *(band[1] for band in given[:place] if band)])
        high_hz = min([high_hz, *(band[0] for band in given[place + 1 :] if band)])
        low_hz, high_hz = given[place] or (low_hz, high_hz)
        if low_hz >= high_hz or (bands and low_hz < bands[-1][1]):
            raise InputError(
                f"The HRV bands leave no room for {HrvBands._fields[place].upper()}; give VLF, LF "
                "and HF bands that follow each other without overlap."
            )
        bands.append((low_hz, high_hz))
    return HrvBands(*bands)


def has_default_exact_pass(settings: PipelineSettings) -> bool:
    """Whether neither a paper's detector nor a paper's fiducial is chosen."""
    return settings.detector == "adaptive" and settings.fiducial in (None, "template")


def check_choice(what: str, value: str, choices: tuple[str, ...]) -> None:
    """Refuse a value that is not one of the choices, listing them."""
    if value not in choices:
        raise InputError(f"Unknown {what} {value!r}; choose one of {', '.join(choices)}.")


def _checked_band(name: str, band: Sequence[float]) -> tuple[float, float]:
    try:
        low_hz, high_hz = (float(edge) for edge in band)
    except (TypeError, ValueError):
        low_hz = high_hz = 0.0
    if isinstance(band, str) or not 0 < low_hz < high_hz <= _HIGHEST_BAND_HZ:
        raise InputError(
            f"The band {name} is {band!r}; give its lower and upper edge, above 0 and up to "
            f"{_HIGHEST_BAND_HZ:g} Hz."
        )
    return low_hz, high_hz


def _check_seconds(what: str, value_s: float, least_s: float, most_s: float) -> None:
    if not least_s <= value_s <= most_s:
        raise InputError(f"The {what} is {value_s:g} s; give {least_s} to {most_s} s.")
