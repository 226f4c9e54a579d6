"""The numbers that follow from the sampling rate, for one pass.

After filtering, the detector looks at the signal in *ticks*: every so many samples, 120 to 240
times a second. Its cost and its behaviour then hardly depend on the rate.
"""

import numpy as np

from ..kernels import Records
from . import _design

_LEAST_TICK_HZ = 120.0
_BASELINE_BLOCK_S = 0.02
BASELINE_BLOCKS = 31
BASELINE_SMOOTHING = 7
_FLOOR_BLOCK_S = 0.05
FLOOR_BLOCKS = 28

_PLAN = np.dtype(
    [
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


def make_plan(rate_hz: float, *, exact: bool, by_template: bool = True) -> Records:
    """An array of one plan."""
    plans = np.zeros(1, _PLAN)
    plan = plans[0]
    tick_samples = max(1, int(rate_hz / _LEAST_TICK_HZ))
    tick_hz = rate_hz / tick_samples
    block_samples = max(1, round(_BASELINE_BLOCK_S * rate_hz))
    real, pair = _design.bessel_poles(rate_hz)
    plan["exact"], plan["by_template"] = exact, by_template
    plan["rate_hz"], plan["tick_hz"], plan["tick_samples"] = rate_hz, tick_hz, tick_samples
    plan["block_samples"] = block_samples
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
    # The live pass looks less far past a beat: all of it is delay.
    plan["envelope_reach_ticks"] = round((0.04 if exact else 0.033) * tick_hz)
    plan["floor_block_ticks"] = round(_FLOOR_BLOCK_S * tick_hz)
    plan["before_ticks"] = round(0.075 * tick_hz)
    plan["after_ticks"] = round((0.075 if exact else 0.045) * tick_hz)
    return plans
