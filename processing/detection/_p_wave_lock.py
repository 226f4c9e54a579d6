"""Noticing that the live pass has locked on to P waves: larger waves keep following its beats."""

import numpy as np

from ..kernels import Record, helper
from ._cycle import FAST_CYCLE_S

# A QRS complex follows its P wave within these times, and most often within the third.
_SHORTEST_PR_S = 0.1
_LONGEST_PR_S = 0.33
_USUAL_LONGEST_PR_S = 0.27
# A following wave is a rival if it has this share of the beat's size and less fit than this to
# the usual template, and dominant if it has this multiple of its size.
_RIVAL_SIZE = 0.8
_RIVAL_FIT = 0.85
_DOMINANT_SIZE = 1.7
# Five rivals are proof, or two dominant waves, or one among the first beats of the signal.
_RIVAL_EVIDENCE = 0.2
_DOMINANT_EVIDENCE = 0.5
_FIRST_BEATS = 3
_PROOF = 0.99
# The evidence lapses after this many beats without such a wave.
_LAPSE_BEATS = 2

P_WAVE_LOCK = np.dtype(
    [
        ("followed_beat", "i8"),  # the count of beats when one was last followed by such a wave
        ("evidence", "f8"),
    ],
    align=True,
)


@helper
def proves_p_wave_lock(lock: Record, memory: Record, new: Record, interval_s: float) -> bool:
    """Weigh a candidate that comes `interval_s` after the last beat. True once there is proof."""
    rhythm, beat_count = memory.rhythm, memory.series.beat_count
    if not _SHORTEST_PR_S < interval_s < _LONGEST_PR_S or lock.followed_beat == beat_count:
        return False
    ratio = min(new.height / rhythm.last_height, new.sharpness / rhythm.last_sharpness)
    rival = ratio > _RIVAL_SIZE and interval_s < _USUAL_LONGEST_PR_S
    # In a fast cycle, every wave is a PR interval after some other.
    rival = rival and not 0 < new.lead_cycle_s < FAST_CYCLE_S
    if ratio < _DOMINANT_SIZE and not (rival and new.match.usual_fit < _RIVAL_FIT):
        return False
    if beat_count - lock.followed_beat > _LAPSE_BEATS:
        lock.evidence = 0.0
    lock.followed_beat = beat_count
    if ratio < _DOMINANT_SIZE:
        lock.evidence += _RIVAL_EVIDENCE
    else:
        lock.evidence += 1.0 if beat_count < _FIRST_BEATS else _DOMINANT_EVIDENCE
    if lock.evidence <= _PROOF:
        return False
    lock.evidence = 0.0
    return True
