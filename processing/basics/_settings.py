"""What a user can choose about the pipeline."""

from dataclasses import dataclass

from ._errors import InputError

DETECTORS = ("adaptive", "jeyhani", "hodrick-prescott", "hamilton-tompkins")
FIDUCIALS = ("template", "detector", "maximum", "hilbert", "first-beat", "mean-beat")
VECTOR_METHODS = ("auto", "frank", "kors", "dower", "svd", "easi")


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
    """

    hrv_window_s: float = 300.0
    hrv_step_s: float = 10.0
    hrv_correction: bool = True
    detector: str = "adaptive"
    fiducial: str | None = None
    repolarisation: bool = False
    vector_method: str = "auto"

    def __post_init__(self) -> None:
        _check_seconds("HRV window", self.hrv_window_s, 10, 3600)
        _check_seconds("HRV step", self.hrv_step_s, 1, 3600)
        check_choice("detector", self.detector, DETECTORS)
        check_choice("vector method", self.vector_method, VECTOR_METHODS)
        if self.fiducial is not None:
            check_choice("fiducial", self.fiducial, FIDUCIALS)


def has_default_exact_pass(settings: PipelineSettings) -> bool:
    """Whether neither a paper's detector nor a paper's fiducial is chosen."""
    return settings.detector == "adaptive" and settings.fiducial in (None, "template")


def check_choice(what: str, value: str, choices: tuple[str, ...]) -> None:
    """Refuse a value that is not one of the choices, listing them."""
    if value not in choices:
        raise InputError(f"Unknown {what} {value!r}; choose one of {', '.join(choices)}.")


def _check_seconds(what: str, value_s: float, least_s: float, most_s: float) -> None:
    if not least_s <= value_s <= most_s:
        raise InputError(f"The {what} is {value_s:g} s; give {least_s} to {most_s} s.")
