"""Whether a pass has levels to go by. Without them, it reports no beats."""

import numpy as np

from ..kernels import Record, Records, helper
from ._levels import restart_levels

SILENCE_S = 2.0
"""After this long without a beat, the levels may be wrong, and a pass tries to learn them anew."""
AFTER_BEAT_S = 0.5
"""The search for a first beat begins this long after the last one, when its T wave is over."""

# The most, as a share of a first beat, that is believed of its P and T waves.
_FIRST_P_AND_T = 0.4
# A beat with less prominence and less fit than this might as well be noise.
_NOISE_LIKE_PROMINENCE = 4.0
_EXACT_NOISE_LIKE_PROMINENCE = 3.6  # its wider envelopes make both beats and noise less prominent
_NOISE_LIKE_FIT = 0.93
# With this share of each beat in the running share of such beats, ten in a row pass the limit.
_BEAT_SHARE = 0.15
_MOST_NOISE_LIKE = 0.8

LEARNING = np.dtype(
    [
        ("learned", "?"),
        ("noise_like", "f8"),  # the share of the recent beats that might as well be noise
    ],
    align=True,
)


@helper
def learn(
    plan: Record, traces: Records, leads: Records, learning: Record, tick: int, ready: int
) -> None:
    """Take the levels from the QRS complex at `tick`."""
    restart_levels(plan, traces, leads, tick, ready, _FIRST_P_AND_T)
    learning.learned, learning.noise_like = True, 0.0


@helper
def check_learning(plan: Record, learning: Record, beat: Record) -> None:
    """Give the levels up if the beats that they find have come to look like noise."""
    least = _EXACT_NOISE_LIKE_PROMINENCE if plan.exact else _NOISE_LIKE_PROMINENCE
    noise_like = beat.prominence < least and beat.match.fit < _NOISE_LIKE_FIT
    learning.noise_like += _BEAT_SHARE * (noise_like - learning.noise_like)
    learning.learned = learning.learned and learning.noise_like <= _MOST_NOISE_LIKE
