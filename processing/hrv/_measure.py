"""HRV of a whole series of beats."""

from numpy.typing import ArrayLike

from ..basics import InputError, PipelineSettings, check_rate
from ..events import FUSED, Hrv
from ._labels import TIME_S
from ._series import table_from_times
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
    table = table_from_times(beat_times_s, rr_ms)
    if len(table) < LEAST_BEATS:
        raise InputError(f"There are {len(table)} beats; HRV needs at least {LEAST_BEATS}.")
    start_s, end_s = table[[0, -1], TIME_S].tolist()
    return measure_window(
        table, FUSED, end_s, end_s - start_s, complete=True, settings=settings, rate_hz=rate_hz
    )
