"""Paroxysmal supraventricular tachycardia, whose beats only its sudden onset gives away.

Within such a run every beat is like its neighbours, so the network calls it normal. The sinus
node, however, takes many beats to speed up.
"""

import math

from ..basics import Floats
from ..kernels import helper
from . import _beat_table as column

# As logarithms: a run's intervals are under 0.56 s, and so much shorter than the sinus interval.
_LONGEST = math.log(0.56)
_SHORTER_TO_BEGIN = 0.3
_SHORTER_TO_GO_ON = 0.2
# The sinus interval follows about so many normal beats, and is trusted for so many others.
_SINUS_BEATS = 5
_TRUSTED_BEATS = 12
# The first beats of a run must look ectopic, and lack the usual P wave.
_FIRST_BEATS = 4
_MOST_NORMAL = 0.6
_USUAL_P_MATCH = 0.8
_USUAL_P_GAIN = 0.4
# Without a waveform a run cannot be told from a change of rate, and becomes normal after this.
_LONGEST_UNSEEN_BEATS = 32


@helper
def follow_runs(table: Floats, index: int) -> None:
    """Fill in a row's state; within a run, move its chance of being normal to `CHANCE_S`."""
    row, before = table[index], table[max(index - 1, 0)]
    log_rr, sinus = row[column.LOG_RR], before[column.SINUS_LOG_RR]
    age, beats = before[column.SINUS_AGE] + 1, before[column.RUN_BEATS]
    evidence = before[column.RUN_EVIDENCE]
    if index == 0 or math.isnan(log_rr):
        sinus, beats = math.nan, 0.0
    limit = min(sinus - (_SHORTER_TO_GO_ON if beats else _SHORTER_TO_BEGIN), _LONGEST)
    # One long interval, after a missed or a ventricular beat, does not end a run.
    goes_on = beats > _FIRST_BEATS and before[column.LOG_RR] < limit
    goes_on = goes_on and index + 1 < len(table) and table[index + 1, column.LOG_RR] < limit
    if not (log_rr < limit or goes_on) or row[column.AF_LIKELY] or math.isnan(sinus):
        beats = evidence = 0.0
    elif beats or age <= _TRUSTED_BEATS:
        beats += 1
        if beats <= _FIRST_BEATS:
            evidence += _MOST_NORMAL - row[column.CHANCE_N]
            is_like_p = row[column.P_SLOPE_MATCH] > _USUAL_P_MATCH
            evidence -= is_like_p and abs(row[column.P_GAIN] - 1) < _USUAL_P_GAIN
        if evidence > 0 and (row[column.HAS_WAVE] or beats <= _LONGEST_UNSEEN_BEATS):
            row[column.CHANCE_S] += row[column.CHANCE_N]
            row[column.CHANCE_N] = 0.0
    if min(row[column.CHANCE_N], before[column.CHANCE_N]) > 0.5 and not math.isnan(log_rr):
        is_stale = math.isnan(sinus) or age > _TRUSTED_BEATS
        sinus, age = log_rr if is_stale else sinus + (log_rr - sinus) / _SINUS_BEATS, 0.0
    row[column.SINUS_LOG_RR], row[column.SINUS_AGE] = sinus, age
    row[column.RUN_BEATS], row[column.RUN_EVIDENCE] = beats, evidence
