"""Repolarisation on whole arrays."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import cast

import numpy as np
from numpy.typing import ArrayLike

from ..basics import (
    VECTOR_METHODS,
    Floats,
    InputError,
    PipelineSettings,
    check_choice,
    check_lead_count,
    check_rate,
)
from ..events import CATALOGUE, FUSED, Beat, QtVariability, RepolarisationEvent
from ..hrv import HrvStage
from ..pipeline import Pipeline
from ..repolarisation import NoVectorError, PrincipalAxes, VectorLeads, estimate, finish
from ..rhythm import ClassStage
from ..stages import Step

_EVENT_TYPES = {name for name, event in CATALOGUE.items() if event.setting == "repolarisation"}
_MOST_BEATS = 10_000


def measure_repolarisation(
    samples_mv: ArrayLike,
    rate_hz: float,
    leads: Sequence[str],
    *,
    beat_times_s: ArrayLike | None = None,
    vector_method: str = "auto",
    recovery_s: float | None = None,
) -> list[RepolarisationEvent]:
    """Measure QT, cosRT, hysteresis and QT variability in a recording, as a live bed would.

    Args:
        samples_mv: Samples x leads; NaN is a missing sample.
        rate_hz: The sampling rate.
        leads: A name for each column. The names decide how X, Y and Z are obtained.
        beat_times_s: Your own beats, each within its QRS. None detects them.
        vector_method: `auto`, `frank`, `kors`, `dower`, `easi` or `svd`.
        recovery_s: When exercise ended. None takes the highest heart rate.

    Returns:
        The events of types `repolarisation`, `cosrt`, `hysteresis` and `qt_variability`.

    Example:
        >>> events = measure_repolarisation(samples_mv, 500, ["I", "II"])
        >>> qt_ms = [event["qt_ms"] for event in events if event["type"] == "repolarisation"]
    """
    check_rate(rate_hz)
    samples_mv = _checked_samples(samples_mv, leads)
    settings = PipelineSettings(repolarisation=True, vector_method=vector_method, hrv_step_s=3600)
    if beat_times_s is not None:
        steps = _steps(samples_mv, rate_hz, _checked_series("beat times", beat_times_s))
        return _measure_steps(steps, rate_hz, leads, settings, recovery_s)
    pipeline = Pipeline(rate_hz, leads, settings)
    if recovery_s is not None:
        pipeline.mark("recovery", recovery_s)
    events = []
    for part_mv in np.array_split(samples_mv, 1 + len(samples_mv) // round(60 * rate_hz)):
        events += [event for event in pipeline.push(part_mv) if event["type"] in _EVENT_TYPES]
    events += [event for event in pipeline.flush() if event["type"] in _EVENT_TYPES]
    return cast("list[RepolarisationEvent]", events)


def vector_ecg(samples_mv: ArrayLike, leads: Sequence[str], method: str = "auto") -> Floats:
    """Give samples x 3: X to the left, Y to the feet, Z to the back. Nothing is filtered.

    Args:
        samples_mv: Samples x leads; NaN is a missing sample.
        leads: A name for each column.
        method: `frank` takes the leads X, Y, Z (or vx, vy, vz); `kors` and `dower` need I, II
            and V1 to V6; `easi` needs I-S, A-S and E-S. `svd` gives the three strongest
            components of any leads, and wants the baseline removed first. `auto` takes the
            first of these that the leads allow.

    Raises:
        InputError: The leads do not allow the method.
    """
    samples_mv = _checked_samples(samples_mv, leads)
    vector = _vector_leads(leads, method)
    return _project(vector, samples_mv[:, vector.columns][:, vector.inputs])


def measure_qt_variability(
    rr_ms: ArrayLike, qt_ms: ArrayLike, snr_db: float | None = None
) -> QtVariability:
    """Split the variability of a QT series into the part that RR drives and the rest.

    Args:
        rr_ms: The interval before each of 350 to 10,000 consecutive beats, free of outliers.
        qt_ms: Each beat's QT.
        snr_db: The ECG's signal-to-noise ratio. Without it no band counts as applicable.

    Returns:
        A `qt_variability` event, whose `status` says whether a model was accepted.
    """
    rr_ms, qt_ms = _checked_series("RR intervals", rr_ms), _checked_series("QT intervals", qt_ms)
    if len(rr_ms) != len(qt_ms) or len(rr_ms) > _MOST_BEATS or (rr_ms <= 0).any():
        raise InputError(
            f"There are {len(rr_ms)} RR and {len(qt_ms)} QT intervals; give one positive value "
            f"of each per beat, for {_MOST_BEATS} beats at most."
        )
    return finish(estimate(float(rr_ms.sum()) / 1000, rr_ms, qt_ms, snr_db))


@dataclass(frozen=True)
class VectorLoops:
    """The median beat's QRS and T loops (points x 3), and the cosine of their angle."""

    qrs_mv: Floats
    t_mv: Floats
    axes: tuple[str, str, str]
    method: str
    cosrt: float


def vector_loops(
    samples_mv: ArrayLike,
    rate_hz: float,
    leads: Sequence[str],
    beat_times_s: ArrayLike,
    *,
    vector_method: str = "auto",
) -> VectorLoops:
    """The loops of an excerpt of up to a few minutes. Raises `InputError` if there are none."""
    # These load SciPy's filters, which the default pipeline does without.
    from ..repolarisation import (
        Delineator,
        History,
        cosrt,
        cut_window,
        interpolate,
        pq_level,
        split_epoch,
    )

    samples_mv = _checked_samples(samples_mv, leads)
    times_s = _checked_series("beat times", beat_times_s)
    vector = _vector_leads(leads, vector_method)
    history = History(rate_hz, len(vector.columns), len(samples_mv) / rate_hz + 1)
    history.push(samples_mv[:, vector.columns])
    rr_s = min(float(np.median(np.diff(times_s))), 2.0) if len(times_s) > 1 else 1.0
    epochs = []
    delineator = Delineator()
    for time_s in times_s.tolist():
        window = cut_window(history, time_s)
        if window.usable[vector.inputs].all() and window.valid_after_s > 0.67 * rr_s > 0.1:
            onset = delineator.delineate(window.signal, rr_s, rr_s).qrs_onset - window.centre
            epoch = window.epoch(vector.inputs)
            epochs.append(epoch - pq_level(epoch, onset))
    if not epochs:
        raise InputError("There are no vector loops: no beat is whole in all the leads.")
    qrs_mv, t_mv = split_epoch(_project(vector, np.median(epochs, axis=0)), rr_s)
    return VectorLoops(
        qrs_mv=interpolate(qrs_mv, np.arange(0, len(qrs_mv) - 1, 0.25)),
        t_mv=t_mv,
        axes=("S1", "S2", "S3") if vector.matrix is None else ("X", "Y", "Z"),
        method=vector.method or "",
        cosrt=cosrt(qrs_mv, t_mv),
    )


def _vector_leads(leads: Sequence[str], method: str) -> VectorLeads:
    check_choice("vector method", method, VECTOR_METHODS)
    vector = VectorLeads(leads, method)
    if vector.problem:
        raise InputError(f"There is no vector ECG: {vector.problem}.")
    return vector


def _project(vector: VectorLeads, inputs_mv: Floats) -> Floats:
    if vector.matrix is not None:
        return inputs_mv @ vector.matrix[vector.inputs]
    try:
        return inputs_mv @ PrincipalAxes().update(inputs_mv[np.isfinite(inputs_mv).all(axis=1)])
    except NoVectorError as error:
        raise InputError(f"There is no vector ECG: {error}.") from None


def _measure_steps(
    steps: Iterator[Step],
    rate_hz: float,
    leads: Sequence[str],
    settings: PipelineSettings,
    recovery_s: float | None,
) -> list[RepolarisationEvent]:
    from ..repolarisation import RepolarisationStage

    labeller, stage = HrvStage(rate_hz, (), settings), RepolarisationStage(rate_hz, leads, settings)
    classifier = ClassStage(rate_hz, len(leads), settings)
    if recovery_s is not None:
        stage.mark_recovery(recovery_s)
    events: list[RepolarisationEvent] = []
    for step in steps:
        classifier.run(step)
        step.events += labeller.run(step)
        events += stage.run(step)
    return events


def _steps(samples_mv: Floats, rate_hz: float, times_s: Floats) -> Iterator[Step]:
    """The steps that the pipeline would take if its exact pass had found these beats."""
    duration_s = len(samples_mv) / rate_hz
    if (np.diff(times_s) <= 0).any() or ((times_s < 0) | (times_s >= duration_s)).any():
        raise InputError(f"The beat times must rise, and lie from 0 to {duration_s:g} s.")
    rr_ms = 1000 * np.diff(times_s, prepend=np.nan)
    gaps_s = np.flatnonzero(np.isnan(samples_mv).all(axis=1)) / rate_hz
    rr_ms[np.diff(np.searchsorted(gaps_s, times_s), prepend=0) > 0] = np.nan
    step = round(rate_hz)
    for first in range(0, len(samples_mv), step):
        stop = min(first + step, len(samples_mv))
        emitted_s, last = (stop - 1) / rate_hz, stop == len(samples_mv)
        # Beats come a second late, so that the classifier has seen their T waves.
        settled_s = duration_s if last else first / rate_hz
        beats: list[Beat] = [
            {
                "type": "beat",
                "pass": "exact",
                "lead": FUSED,
                "time_s": float(times_s[index]),
                "emitted_s": emitted_s,
                "rr_ms": None if np.isnan(rr_ms[index]) else float(rr_ms[index]),
                "amplitude_mv": None,
                "quality": 1.0,
                "similarity": None,
            }
            for index in range(*np.searchsorted(times_s, ((first - step) / rate_hz, settled_s)))
        ]
        yield Step(
            samples_mv=samples_mv[first:stop],
            stop=stop,
            end_s=stop / rate_hz,
            emitted_s=emitted_s,
            last=last,
            exact_beats=beats,
            settled_s=settled_s,
        )


def _checked_samples(samples_mv: ArrayLike, leads: Sequence[str]) -> Floats:
    check_lead_count(len(leads))
    array = np.asarray(samples_mv, dtype=np.float64)
    if array.ndim == 1 and len(leads) == 1:
        return array[:, None]
    if array.ndim != 2 or array.shape[1] != len(leads):
        raise InputError(
            f"The samples have shape {array.shape}; give samples x {len(leads)} leads."
        )
    return array


def _checked_series(what: str, values: ArrayLike) -> Floats:
    array = np.asarray(values, dtype=np.float64)
    if array.ndim != 1 or not np.isfinite(array).all():
        raise InputError(f"The {what} are not a list of finite numbers; give one number per beat.")
    return array
