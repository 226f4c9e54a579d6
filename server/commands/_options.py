"""The flags that several commands share. None means not given."""

from typing import Annotated, Any

import typer

from ...processing.basics import DETECTORS, FIDUCIALS, SUBJECTS, VECTOR_METHODS, InputError


def option(metavar: str, text: str, **limits: Any) -> Any:
    """A flag whose help text states its default."""
    return typer.Option(metavar=metavar, help=text, show_default=False, **limits)


def given(**flags: Any) -> dict[str, Any]:
    """Leave out the flags that the user did not give."""
    return {name: value for name, value in flags.items() if value is not None}


def lead_names(leads: str | None) -> tuple[str, ...] | None:
    """Take `--leads` apart."""
    names = None if leads is None else tuple(name.strip() for name in leads.split(","))
    if names is not None and not all(names):
        raise InputError(f"--leads is {leads!r}; give names or numbers, separated by commas.")
    return names


def band_edges(flag: str, band: str | None) -> tuple[float, float] | None:
    """Take a band such as `0.24-1.04` apart."""
    if band is None:
        return None
    try:
        low_hz, high_hz = map(float, band.replace(",", "-").split("-"))
    except ValueError:
        raise InputError(f"{flag} is {band!r}; give two edges in Hz, as in 0.24-1.04.") from None
    return low_hz, high_hz


Leads = Annotated[
    str | None, option("A,B", "The channels, by name or number. The default is all that are ECG.")
]
Rate = Annotated[float | None, option("HZ", "The sampling rate, if a file does not give one.")]
Unit = Annotated[
    str | None,
    option(
        "UNIT",
        "V, mV, uV, nV or counts, if a file does not give a unit; ms or s for a list of beats.",
    ),
]
Holds = Annotated[
    str | None,
    option(
        "WHAT",
        "What a file holds, if that is unclear: samples, intervals (RR) or beats (their times).",
    ),
]
SubjectOption = Annotated[
    str | None, option("NAME", f"Whose heart it is: {', '.join(SUBJECTS)}. The default is adult.")
]
LimitOption = Annotated[
    list[str] | None,
    option(
        "KEY=VALUE",
        "An alarm limit: asystole_s, low_bpm, high_bpm or hysteresis_bpm; or vf, vt or af, with on "
        "or off. Repeat it for each.",
    ),
]
VlfBand = Annotated[str | None, option("LOW-HIGH", "The VLF band in Hz, instead of the subject's.")]
LfBand = Annotated[str | None, option("LOW-HIGH", "The LF band in Hz, instead of the subject's.")]
HfBand = Annotated[str | None, option("LOW-HIGH", "The HF band in Hz, instead of the subject's.")]
Detector = Annotated[
    str | None, option("NAME", f"The beat detector of the exact pass: {', '.join(DETECTORS)}.")
]
FiducialOption = Annotated[
    str | None, option("NAME", f"How exact beats are timed: {', '.join(FIDUCIALS)}.")
]
HrvWindow = Annotated[float | None, option("S", "The HRV window in seconds. The default is 300.")]
HrvStep = Annotated[
    float | None, option("S", "The seconds between HRV windows. The default is 10.")
]
HrvCorrection = Annotated[
    bool | None,
    typer.Option(
        help="Use only intervals between normal beats (the default), or all.", show_default=False
    ),
]
RepolarisationOption = Annotated[
    bool | None, typer.Option(help="Also measure QT, cosRT and QT variability.")
]
VectorMethod = Annotated[
    str | None,
    option("NAME", f"How repolarisation gets leads X, Y and Z: {', '.join(VECTOR_METHODS)}."),
]
