"""Running the two networks over the rows of a beat table."""

import math

import numpy as np

from ..basics import Floats
from ..kernels import helper, kernel
from . import _beat_table as column
from ._af_features import describe_rhythm
from ._af_state import follow_af
from ._beat_features import HISTORY_BEATS, describe_beat
from ._networks import RhythmNetworks, evaluate
from ._svt import follow_runs

# A beat is judged with the beats in view that follow within this time, and at most so many.
# It is a little less than the labels wait, so that every lead finds the class of its own beat.
LOOKAHEAD_S = 2.8
_LOOKAHEAD_BEATS = 4
# As a logarithm; beat times are not much surer than this.
_LEAST_PREMATURITY = 0.04
# In fibrillation, a beat that is conducted early is often deformed. So the odds that an odd beat
# is ventricular are lowered by a third.
_ABERRANCY = math.log(1.5)
# More than any layer has inputs or units.
_SCRATCH = 128


def judge_rhythm(table: Floats, first: int, networks: RhythmNetworks) -> None:
    """Fill in the columns about atrial fibrillation, from a row to the last."""
    _judge_rhythm(table, first, *networks.af, np.empty((2, _SCRATCH)))


def judge_beats(table: Floats, first: int, until_s: float, networks: RhythmNetworks) -> int:
    """Fill in the chances of the rows from `first` up to a time, and give the first row left."""
    return _judge_beats(table, first, until_s, *networks.beat, np.empty((2, _SCRATCH)))


@kernel
def _judge_rhythm(
    table: Floats,
    first: int,
    limits: Floats,
    hidden: Floats,
    output: Floats,
    room: Floats,
) -> None:
    scratch, features = room[0], room[1]
    for index in range(first, len(table)):
        table[index, column.AF_ODDS] = math.nan
        if describe_rhythm(table, index, scratch, features):
            evaluate(limits, hidden, output, features, scratch, table[index, column.AF_ODDS :])
        follow_af(table, index)


@helper
def visible(table: Floats, index: int) -> tuple[int, int]:
    """The rows on which the class of a beat may depend."""
    stop = index + 1
    while (
        stop < min(len(table), index + 1 + _LOOKAHEAD_BEATS)
        and table[stop, column.TIME_S] <= table[index, column.TIME_S] + LOOKAHEAD_S
    ):
        stop += 1
    return max(index - HISTORY_BEATS, 0), stop


@helper
def _keeps_time(table: Floats, index: int) -> bool:
    """Whether an interval is no shorter than the normal one before it, or than the sinus one."""
    before = table[max(index - 1, 0)]
    usual = before[column.SINUS_LOG_RR if before[column.SINUS_AGE] else column.LOG_RR]
    return table[index, column.LOG_RR] > usual - _LEAST_PREMATURITY


@kernel
def _judge_beats(
    table: Floats,
    first: int,
    until_s: float,
    limits: Floats,
    hidden: Floats,
    output: Floats,
    room: Floats,
) -> int:
    scratch, features, index = room[0], room[1], first
    while index < len(table) and table[index, column.TIME_S] <= until_s:
        start, stop = visible(table, index)
        describe_beat(table[start:stop], index - start, scratch, features)
        chances = table[index, column.CHANCE_N : column.CHANCE_FALSE + 1]
        evaluate(limits, hidden, output, features, scratch, chances)
        if table[stop - 1, column.AF_LIKELY]:
            chances[2] -= _ABERRANCY
        highest, total = max(chances[0], chances[1], chances[2], chances[3]), 0.0
        for kind in range(len(chances)):
            chances[kind] = math.exp(chances[kind] - highest)
            total += chances[kind]
        for kind in range(len(chances)):
            chances[kind] /= total
        # In fibrillation no conducted beat is premature, and neither is one that keeps time.
        if table[stop - 1, column.AF_LIKELY] or _keeps_time(table, index):
            chances[0], chances[1] = chances[0] + chances[1], 0.0
        follow_runs(table[start:stop], index - start)
        index += 1
    return index
