"""The quality of a beat in each lead, from 0 for one lost in noise to 1 for a clean one."""

import math

import numpy as np

from ..kernels import Record, helper
from ._levels import envelope_at_beat
from ._noise_floor import floor_index
from ._pass_plan import ticks
from ._records import BANDS

CLEAN_QUALITY = 0.75
"""A beat of more than this is safe to learn from."""

# Prominence is a beat's envelope over the noise floor. The peaks of noise alone reach about 3.
_NOISE_PROMINENCE = 2.5
_CLEAN_PROMINENCE = 12.5
_LEAST_PROMINENCE = 1e-9  # keeps its logarithm finite
# No floor counts as lower than this share of a beat, so a noiseless signal has a prominence too.
_LEAST_FLOOR_SHARE = 0.01
# A lead shows a beat of this prominence, or of half of it if it has this fit to its template.
_SHOWN_PROMINENCE = 3.0
_SHOWN_FIT = 0.8
# At a high rate the beats fill the noise floor, and only their fit shows them to be clean. Each
# percent of a beat's energy that its template leaves unexplained costs this many of quality.
_RESIDUAL_COST = 15
# The share of each beat in a lead's running quality.
_QUALITY_SHARE = 0.25

# Any one burst of electrode motion can pass for a beat, but a run of them is less alike. Each
# beat therefore adds to the log-odds that the run is an ECG. The three terms are zero at these
# values, those of an ECG with such noise at 6 dB, and add up to about -1 for the noise alone.
_EVEN_PROMINENCE = 7
_EVEN_SIZE_CHANGE = 0.12
_EVEN_FIT = 0.92
_SIZE_CHANGE_WEIGHT = 2
_FIT_WEIGHT = 8
# The terms and their sum are bounded, so that an ectopic beat does not count as an artefact.
_MOST_SIZE_CHANGE = 0.5
_LEAST_FIT = 0.75
_MOST_LOG_ODDS = 1.5
# The share of each beat in the running log-odds, and the silence after which good ones lapse.
_ODDS_SHARE = 0.12
_ODDS_LAST_S = 3.0
# Quality is scaled by the log-odds plus this, so it is whole from 0.2 up, and never below a tenth.
_ODDS_OFFSET = 0.8
_LEAST_SCALE = 0.1

# Small beats in noise are timed too poorly for a good quality, but may still be plain to see:
# sharper than electrode motion, more alike than muscle noise, and of a steady size. If this share
# of the recent beats is, a lead that shows them keeps a quality that makes it usable.
_PLAIN_RAD_S = 80.0
_PLAIN_FIT = 0.8
_PLAIN_LEAD_FIT = 0.7
_PLAIN_PROMINENCE = 3.0
_PLAIN_SHARE = 0.7
_PLAIN_QUALITY = 0.4

RUN_QUALITY = np.dtype([("ecg_log_odds", "f8"), ("plain_share", "f8")], align=True)
LEAD_QUALITY = np.dtype(
    [
        ("running", "f8"),  # the mean over the lead's recent beats
        ("judged", "i8"),  # the count of beats
        ("clean", "i8"),  # and of those that were clean
        ("of_beat", "f8"),  # the beat in hand
        ("shown", "?"),  # it stands out enough to be reported in this lead
    ],
    align=True,
)


@helper
def judge_run(plan: Record, memory: Record, beat: Record) -> None:
    """Take a matched beat into the log-odds that the recent beats are not artefacts."""
    run = memory.quality
    size_change = min(abs(math.log(beat.height)), _MOST_SIZE_CHANGE)
    odds = math.log(beat.prominence / _EVEN_PROMINENCE)
    odds -= _SIZE_CHANGE_WEIGHT * (size_change - _EVEN_SIZE_CHANGE)
    if beat.match.template >= 0:
        odds += _FIT_WEIGHT * (max(beat.match.fit, _LEAST_FIT) - _EVEN_FIT)
    if beat.tick - memory.rhythm.last_tick > ticks(plan, _ODDS_LAST_S):
        run.ecg_log_odds = min(run.ecg_log_odds, 0.0)
        run.plain_share = 0.0
    plain = beat.sharpness_rad_s > _PLAIN_RAD_S and beat.match.fit > _PLAIN_FIT
    plain = plain and beat.prominence > _PLAIN_PROMINENCE and size_change < _MOST_SIZE_CHANGE
    run.plain_share += _ODDS_SHARE * (plain - run.plain_share)
    share = max(1 / (memory.series.beat_count + 1), _ODDS_SHARE)
    run.ecg_log_odds += share * (min(max(odds, -_MOST_LOG_ODDS), _MOST_LOG_ODDS) - run.ecg_log_odds)


@helper
def prominence_in_lead(plan: Record, trace: Record, levels: Record, tick: int, ready: int) -> float:
    """How far a beat stands over the noise floor, in the better of a lead's bands."""
    prominence, floor_at = _LEAST_PROMINENCE, floor_index(plan, tick, ready)
    for band in range(BANDS):
        floor = trace.noise.floor[band, floor_at] + _LEAST_FLOOR_SHARE * levels.qrs[band]
        prominence = max(prominence, envelope_at_beat(plan, trace, band, tick, ready) / floor)
    return prominence


@helper
def judge_in_lead(lead: Record, run: Record, prominence: float) -> None:
    """Set the quality of a beat that has been timed in this lead."""
    clarity = math.log(prominence / _NOISE_PROMINENCE)
    clarity = min(1.0, max(0.0, clarity / math.log(_CLEAN_PROMINENCE / _NOISE_PROMINENCE)))
    fit = min(lead.placement.lead_fit, 1.0)
    quality = clarity**2
    if lead.templates.matched:
        quality = max(clarity * fit**2, 1 - _RESIDUAL_COST * (1 - fit**2))
    quality *= min(1.0, max(_LEAST_SCALE, run.ecg_log_odds + _ODDS_OFFSET))
    share = _QUALITY_SHARE if lead.series.last_number >= 0 else 1.0
    lead.quality.of_beat = quality
    least = _SHOWN_PROMINENCE / 2 if fit > _SHOWN_FIT else _SHOWN_PROMINENCE
    lead.quality.shown = prominence > least
    plain = prominence > _NOISE_PROMINENCE and fit > _PLAIN_LEAD_FIT
    if plain and run.plain_share > _PLAIN_SHARE:
        quality = max(quality, _PLAIN_QUALITY)
    lead.quality.running += share * (quality - lead.quality.running)
    lead.quality.judged += 1
    lead.quality.clean += lead.quality.of_beat > CLEAN_QUALITY
