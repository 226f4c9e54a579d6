"""The numbers that follow from the sampling rate, for one pass.

After filtering, the detector looks at the signal in *ticks*: every so many samples, 120 to 240
times a second. Its cost and its behaviour then hardly depend on the rate.

The detector's constants are those of an adult. For a faster heart it takes the signal to be
sampled `time_scale` times slower than it is, so all its rates and times are in that stretched time.
"""

import numpy as np

from ..kernels import Record, Records, helper
from . import _design
from ._records import make_records

# Four times the cut-off of the low-pass, so that ticks lose nothing of the filtered signal.
_LEAST_TICK_HZ = 120.0

# The baseline is a median of 31 means of 20 ms, three times the widest beat, smoothed over 7.
_BASELINE_BLOCK_S = 0.02
BASELINE_BLOCKS = 31
BASELINE_SMOOTHING = 7

# The noise floor samples the envelope every 50 ms for 1.4 s, which holds a whole heart cycle.
_FLOOR_BLOCK_S = 0.05
FLOOR_BLOCKS = 28

# An envelope spans a normal QRS complex, and a template a wide one. The live pass looks less far
# past a beat, because all of that is delay.
_ENVELOPE_REACH_S = 0.04
_LIVE_ENVELOPE_REACH_S = 0.033
_TEMPLATE_REACH_S = 0.075
_LIVE_TEMPLATE_AFTER_S = 0.045

_PLAN = np.dtype(
    [
        ("time_scale", "f8"),
        ("rate_hz", "f8"),
        ("tick_hz", "f8"),
        ("tick_samples", "i8"),
        ("block_samples", "i8"),  # of the baseline
        ("baseline_delay_samples", "i8"),  # 0 for a trailing median
        ("real_pole", "f8"),
        ("pair_sum", "f8"),
        ("pair_product", "f8"),
        ("gain", "f8"),
        ("settling_samples", "i8"),  # overlap of the backward filter; 0 if there is none
        ("delay_samples", "f8"),  # from a sample's arrival to its place in the bands
        ("flag_delay_ticks", "i8"),  # the part of that which the baseline does not make
        ("envelope_reach_ticks", "i8"),
        ("floor_block_ticks", "i8"),
        ("floor_ahead_ticks", "i8"),  # centres the noise floor's window in the exact pass
        ("before_ticks", "i8"),  # extent of a template around its beat
        ("after_ticks", "i8"),
        ("exact", "?"),
        ("by_template", "?"),  # if false, each lead is timed by its main peak
    ],
    align=True,
)


def make_plan(
    rate_hz: float, *, exact: bool, by_template: bool = True, time_scale: float = 1.0
) -> Records:
    """An array of one plan."""
    rate_hz /= time_scale
    plans = make_records(1, _PLAN)
    plan = plans[0]
    tick_samples = max(1, int(rate_hz / _LEAST_TICK_HZ))
    tick_hz = rate_hz / tick_samples
    block_samples = max(1, round(_BASELINE_BLOCK_S * rate_hz))
    real, pair = _design.bessel_poles(rate_hz)
    plan["exact"], plan["by_template"] = exact, by_template
    plan["rate_hz"], plan["tick_hz"], plan["tick_samples"] = rate_hz, tick_hz, tick_samples
    plan["block_samples"], plan["time_scale"] = block_samples, time_scale
    plan["real_pole"], plan["pair_sum"], plan["pair_product"] = real, 2 * pair.real, abs(pair) ** 2
    plan["gain"] = (1 - real) * abs(1 - pair) ** 2 / 8

    filter_delay = _design.band_taps(rate_hz).shape[1] // 2
    if exact:
        plan["baseline_delay_samples"] = block_samples * (BASELINE_BLOCKS + BASELINE_SMOOTHING) // 2
        plan["settling_samples"] = _design.bessel_settling_samples(rate_hz)
        plan["floor_ahead_ticks"] = round(FLOOR_BLOCKS * _FLOOR_BLOCK_S / 2 * tick_hz)
        filter_delay += plan["settling_samples"]
    else:
        filter_delay += _design.bessel_delay_samples(rate_hz)
    plan["delay_samples"] = plan["baseline_delay_samples"] + filter_delay
    plan["flag_delay_ticks"] = round(filter_delay / tick_samples)
    reach_s = _ENVELOPE_REACH_S if exact else _LIVE_ENVELOPE_REACH_S
    plan["envelope_reach_ticks"] = round(reach_s * tick_hz)
    plan["floor_block_ticks"] = round(_FLOOR_BLOCK_S * tick_hz)
    plan["before_ticks"] = round(_TEMPLATE_REACH_S * tick_hz)
    plan["after_ticks"] = round((_TEMPLATE_REACH_S if exact else _LIVE_TEMPLATE_AFTER_S) * tick_hz)
    return plans


@helper
def ticks(plan: Record, duration_s: float) -> int:
    return int(duration_s * plan.tick_hz + 0.5)


@helper
def ticks_in(plan: Record, sample_count: int) -> int:
    """How many ticks have their bands after so many samples. Envelopes lag by their reach."""
    return sample_count // plan.tick_samples


@helper
def tick_time_s(plan: Record, tick: float) -> float:
    """The time in the signal that a tick shows, with every filter's delay taken out."""
    return ((tick + 1) * plan.tick_samples - 1 - plan.delay_samples) / plan.rate_hz
