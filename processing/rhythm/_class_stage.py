"""The stage that gives each fused exact beat its class."""

import math

import numpy as np

from ..basics import SUBJECTS, Floats, PipelineSettings, Subject
from ..events import BeatClass
from ..stages import ClassedBeat, EpisodeSpans, Step
from . import _beat_table as column
from ._beat_features import HISTORY_BEATS
from ._classifier import LOOKAHEAD_S, judge_beats, judge_rhythm
from ._describer import Describer, timing_rows
from ._morphology import Morphology
from ._networks import load_networks
from ._windows import RecentSignal


class ClassStage:
    """Leaves the beats in `Step.classed_beats`, `LOOKAHEAD_S` after they have settled."""

    def __init__(self, rate_hz: float, lead_count: int, settings: PipelineSettings) -> None:
        self._describer = Describer(rate_hz, lead_count, SUBJECTS[settings.subject])
        self._networks = load_networks()
        self._vf = EpisodeSpans("vf")
        self._table = np.zeros((0, column.COLUMNS))
        self._count = self._judged = 0

    def run(self, step: Step) -> tuple[()]:
        self._vf.follow(step.events)
        rows = self._describer.describe(step)
        if len(rows):
            if self._vf.is_open:
                rows[:, column.QUALITY] = 0.0
            self._append(rows)
            judge_rhythm(self._table[: self._count], self._count - len(rows), self._networks)
        first, until_s = self._judged, math.inf if step.last else step.settled_s - LOOKAHEAD_S
        self._judged = judge_beats(self._table[: self._count], first, until_s, self._networks)
        step.classed_beats = [
            _classed(row, self._vf.holds(row[column.TIME_S]))
            for row in self._table[first : self._judged, : column.HAS_WAVE + 1].tolist()
        ]
        return ()

    def _append(self, rows: Floats) -> None:
        if self._count + len(rows) > len(self._table):
            dropped = max(self._judged - HISTORY_BEATS, 0)
            kept = self._table[dropped : self._count]
            self._table = np.zeros((len(kept) + len(rows) + HISTORY_BEATS, column.COLUMNS))
            self._table[: len(kept)] = kept
            self._count, self._judged = len(kept), self._judged - dropped
        self._table[self._count : self._count + len(rows)] = rows
        self._count += len(rows)


def class_by_timing(times_s: Floats, rr_ms: Floats, subject: Subject) -> list[ClassedBeat]:
    """What the stage makes of a whole series of beats without a waveform."""
    table, networks = timing_rows(times_s, rr_ms, subject), load_networks()
    judge_rhythm(table, 0, networks)
    judge_beats(table, 0, math.inf, networks)
    return [_classed(row, False) for row in table[:, : column.HAS_WAVE + 1].tolist()]


def _classed(row: list[float], in_vf: bool) -> ClassedBeat:
    atrial, ventricular, false = row[column.CHANCE_S : column.CHANCE_FALSE + 1]
    ectopy = atrial + ventricular
    ectopic_class: BeatClass = "S" if atrial > ventricular else "V"
    if in_vf:
        ectopy, false = 0.0, 1.0
    elif not row[column.HAS_WAVE]:
        ectopic_class, false = "Q", math.nan
    elif row[column.IS_PACED]:
        ectopic_class, ectopy, false = "P", 1.0, 0.0
    return ClassedBeat(
        row[column.TIME_S],
        ectopy,
        false,
        ectopic_class,
        bool(row[column.IN_AF]),
        bool(row[column.AF_LIKELY]),
        row[column.AF_CHANGE_S],
    )


def compile_class_kernels() -> None:
    """Compile or load the kernels that measure a beat's waveform."""
    signal = RecentSignal(250.0, 1, 1.0)
    signal.push(np.zeros((250, 1)), 250)
    signal.has_smeared_spike(0.5)
    Morphology(1).measure(signal.cut(0.5), 1.0, 0.0, np.zeros(column.COLUMNS))


def compile_timing_kernels() -> None:
    """Compile or load the kernels that run the networks."""
    class_by_timing(np.arange(2.0), np.full(2, 1000.0), SUBJECTS["adult"])
