"""Play a case through the live pass and the observer, and label what they show."""

import dataclasses
from dataclasses import dataclass

import numpy as np

from benchmarks._ventricular_truth import overlaps, within
from leadwise.processing.detection import LivePass
from leadwise.processing.stages import Step
from leadwise.processing.ventricular import Observation, Observer

from ._ventricular_cases import Case

FIBRILLATION, BEATS, NOISE = range(3)
UNKNOWN, CANDIDATE = -1, 2
_WINDOW_S = 3.0


@dataclass
class Observed:
    """A case without its samples, and each step's observation."""

    case: Case
    steps: list[Observation]


def observe(case: Case) -> Observed:
    leads = [str(index) for index in range(case.samples_mv.shape[1])]
    live, observer = LivePass(case.rate_hz, leads), Observer(case.rate_hz, leads, True)
    size, steps = round(case.rate_hz), []
    episodes = [(start_s + 2, end_s + 2) for start_s, end_s in (*case.vf, *case.vt)]
    for start in range(0, len(case.samples_mv), size):
        samples_mv = case.samples_mv[start : start + size]
        stop = start + len(samples_mv)
        end_s = stop / case.rate_hz
        beats = live.push(samples_mv)
        step = Step(
            samples_mv=samples_mv, stop=stop, end_s=end_s, emitted_s=end_s, live_beats=beats
        )
        steps.append(observer.observe(step, in_episode=within(episodes, end_s, end_s)))
    return Observed(dataclasses.replace(case, samples_mv=np.empty(0)), steps)


def window_label(case: Case, end_s: float) -> int:
    start_s = end_s - _WINDOW_S
    if within(case.vf, start_s + 0.3, end_s - 0.3):
        return FIBRILLATION
    if within(case.no_ecg, start_s, end_s):
        return NOISE
    return UNKNOWN if overlaps(case.vf + case.no_ecg + case.maybe_vf, start_s, end_s) else BEATS


def run_label(case: Case, first_s: float, last_s: float) -> int:
    """1 for VT and 0 for none; `CANDIDATE` if this run or another near it is VT."""
    if within(case.vt, first_s + 0.15, last_s - 0.15):
        return 1
    if case.some_vt and within([case.some_vt], last_s, last_s):
        return CANDIDATE
    # Flutter and fibrillation often begin as a VT.
    if within([(start_s, min(start_s + 5, end_s)) for start_s, end_s in case.vf], first_s, last_s):
        return 1
    return UNKNOWN if overlaps(case.maybe_vt, first_s, last_s) else 0
