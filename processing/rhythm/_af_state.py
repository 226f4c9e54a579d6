"""Whether the heart is in atrial fibrillation, from the odds of one beat after another.

This is Page's cumulative sum: evidence against the present state adds up until it is enough, and
falls back to nothing while it favours that state.
"""

import math

from ..basics import Floats
from ..kernels import helper
from . import _beat_table as column

# Neighbouring windows share nearly all their beats, so no single one may count for much.
_MOST_ODDS = 3.0
_TO_BEGIN = 30.0
_TO_END = 40.0
# With this much the beats are no longer called premature, and a short strip is called AF.
LIKELY = 10.0
# The odds turn when about this much of their window lies in the new rhythm.
_BEGIN_LAG_BEATS = 22
_END_LAG_BEATS = 15
# After this long without a beat, the rhythm must be recognised anew.
LONGEST_SILENCE_S = 10.0
# Noise is irregular too, and has no P waves either.
_LEAST_QUALITY = 0.3
_WITHOUT_ODDS = -0.5
# From timing alone, fibrillation with a fairly regular response looks like any other rhythm. This
# is added to the odds then, to weigh what is missed against what is false.
_TIMING_BIAS = 0.4


@helper
def follow_af(table: Floats, index: int) -> None:
    """Fill in a row's `IN_AF`, `AF_EVIDENCE` and `AF_CHANGE_S`, given its `AF_ODDS`."""
    row, before = table[index], table[max(index - 1, 0)]
    in_af, evidence = before[column.IN_AF], before[column.AF_EVIDENCE]
    if row[column.TIME_S] > before[column.TIME_S] + LONGEST_SILENCE_S:
        in_af = evidence = 0.0
    row[column.AF_CHANGE_S] = before[column.AF_CHANGE_S]
    if evidence == 0:
        lag = _END_LAG_BEATS if in_af else _BEGIN_LAG_BEATS
        row[column.AF_CHANGE_S] = table[max(index - lag, 0), column.TIME_S]
    odds = row[column.AF_ODDS] if row[column.QUALITY] >= _LEAST_QUALITY else math.nan
    odds += 0.0 if row[column.HAS_WAVE] else _TIMING_BIAS
    # A rhythm that hides the atria, such as bigeminy, ends an episode, but slowly.
    odds = _WITHOUT_ODDS if math.isnan(odds) else min(max(odds, -_MOST_ODDS), _MOST_ODDS)
    evidence = max(evidence + (-odds if in_af else odds), 0.0)
    if evidence > (_TO_END if in_af else _TO_BEGIN):
        in_af, evidence = 1 - in_af, 0.0
    row[column.IN_AF], row[column.AF_EVIDENCE] = in_af, evidence
    row[column.AF_LIKELY] = in_af or evidence > LIKELY
