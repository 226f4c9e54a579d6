"""HRV of a whole series of beats, of which only the timing is known."""

from numpy.typing import ArrayLike

from ..basics import SUBJECTS, Floats, InputError, PipelineSettings, check_rate
from ..events import FUSED, Hrv
from ..rhythm import AfStage, class_by_timing
from ..stages import ClassedBeat, EpisodeSpans
from ._label_table import TIME_S
from ._series import checked_intervals, table_from_times
from ._spectrum import table_spectrum
from ._window import LEAST_BEATS, measure_window


def measure_hrv(
    beat_times_s: ArrayLike,
    rate_hz: float,
    *,
    rr_ms: ArrayLike | None = None,
    correction: bool = True,
    subject: str = "adult",
) -> Hrv:
    """Measure HRV over all the given beats, as one window.

    The definitions are those of the pipeline's `hrv` events. Intervals are labelled from their
    timing alone, since the shapes of the beats are not given.

    Args:
        beat_times_s: Rising beat times, at least three.
        rate_hz: Sampling rate of the ECG, which sets `rr_uncertainty_ms` and nothing else.
        rr_ms: The interval that each beat closes, NaN or None after a gap. By default, the
            differences of the times.
        correction: Use NN intervals; if false, every interval counts as it is.
        subject: As in `PipelineSettings`.

    Returns:
        An `hrv` event. An index that the series cannot support is None.

    Example:
        >>> measure_hrv([0.0, 0.8, 1.6, 2.4], 1000)["hr_bpm"]
        75.0
    """
    check_rate(rate_hz)
    settings = PipelineSettings(hrv_correction=correction, subject=subject)
    table, classes = _label(beat_times_s, rr_ms, settings)
    if len(table) < LEAST_BEATS:
        raise InputError(f"There are {len(table)} beats; HRV needs at least {LEAST_BEATS}.")
    start_s, end_s = table[[0, -1], TIME_S].tolist()
    af = EpisodeSpans("af", end_s - start_s)
    af.follow(AfStage().take(classes, end_s, True))
    return measure_window(
        table,
        FUSED,
        end_s,
        end_s - start_s,
        complete=True,
        settings=settings,
        rate_hz=rate_hz,
        af_share=af.share(start_s, end_s),
    )


def rr_spectrum(
    beat_times_s: ArrayLike,
    rr_ms: ArrayLike | None = None,
    *,
    correction: bool = True,
    subject: str = "adult",
) -> tuple[Floats, Floats]:
    """The power spectrum of the longest unbroken stretch of an RR series.

    Args:
        beat_times_s: Rising beat times.
        rr_ms: The interval that each beat closes, NaN or None after a gap. By default, the
            differences of the times.
        correction: Use NN intervals only.
        subject: As in `PipelineSettings`.

    Returns:
        Frequencies from 0 to a quarter beyond the HF band (0.5 Hz for an adult), and the density
        at each in ms²/Hz. Both are empty if the series is too short or too damaged.
    """
    settings = PipelineSettings(hrv_correction=correction, subject=subject)
    return table_spectrum(_label(beat_times_s, rr_ms, settings)[0], settings)


def _label(
    beat_times_s: ArrayLike, rr_ms: ArrayLike | None, settings: PipelineSettings
) -> tuple[Floats, list[ClassedBeat]]:
    times_s, intervals_ms = checked_intervals(beat_times_s, rr_ms)
    classes = class_by_timing(times_s, intervals_ms, SUBJECTS[settings.subject])
    return table_from_times(times_s, intervals_ms, classes), classes
