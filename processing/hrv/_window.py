"""All indices of one window, less those that it is too short or too damaged to support."""

import math
from collections.abc import Sequence

from ..basics import Floats, PipelineSettings, hrv_bands
from ..events import Hrv, Withheld
from ._nn import expected_rmssd_ms, select_nn
from ._nonlinear import dfa_alpha1, entropies
from ._spectrum import band_powers
from ._time_domain import is_irregular, time_domain

LEAST_BEATS = 3

_MOST_NOISE = 0.5
_MOST_EXCLUDED = 0.5
_MOST_EXCLUDED_NONLINEAR = 0.1
_HEAVY_CORRECTION = 0.05
# A long recording keeps its indices after a moment of fibrillation; a window of minutes does not.
_MOST_VF = 0.01
# The indices are uncertain if the beats of doubtful class would move rMSSD by this factor,
# and by this much.
_MOST_DOUBT = 1.7
_MOST_DOUBT_MS = 5.0
_LEAST_NONLINEAR_INTERVALS = 100
# Below this, what varies is the rounding of the beat times.
_LEAST_VARIATION_MS = 1e-3

_SPREADS = {
    "hr_bpm": "hr_spread_bpm",
    "sdnn_ms": "sdnn_spread_ms",
    "rmssd_ms": "rmssd_spread_ms",
    "sd1_ms": "sd1_spread_ms",
    "sd2_ms": "sd2_spread_ms",
    "lf_ms2": "lf_spread_ms2",
    "hf_ms2": "hf_spread_ms2",
}


def measure_window(
    table: Floats,
    lead: str,
    end_s: float,
    window_s: float,
    *,
    complete: bool,
    settings: PipelineSettings,
    rate_hz: float,
    af_share: float = 0.0,
    vf_share: float = 0.0,
    is_stale: bool = False,
) -> Hrv:
    """The event for a window's labelled beats. `is_stale` says that the beats have stopped."""
    times_s, nn_ms, tally = select_nn(table, settings.hrv_correction)
    intervals, excluded, joined, noisy, cycle_ms, ectopic, missed, extra, noise = tally
    intervals = max(intervals, 1.0)
    count, mean, sdnn, rmssd, sdsd, sd1, sd2, pnn50 = time_domain(nn_ms)
    covered_s = count * mean / 1000 if count else 0.0

    vlf = lf = hf = spectrum_s = apen = sampen = alpha1 = math.nan
    irregular = False
    withheld: Withheld | None = None
    if vf_share > _MOST_VF:
        withheld, cycle_ms = "vf", math.nan
    elif noisy > _MOST_NOISE * intervals:
        withheld, cycle_ms = "noise", math.nan
    elif is_stale or math.isnan(cycle_ms):
        withheld, cycle_ms = "no_signal", math.nan
    elif excluded > _MOST_EXCLUDED * intervals:
        withheld = "noise" if 2 * noisy > excluded else "ectopy"
    elif settings.hrv_correction and _is_uncertain(table, rmssd):
        withheld = "uncertain"
    if withheld:
        mean = sdnn = rmssd = sdsd = sd1 = sd2 = pnn50 = math.nan
    else:
        irregular = af_share > 0.5 or is_irregular(nn_ms, mean)
        vlf, lf, hf, spectrum_s = band_powers(times_s, nn_ms, hrv_bands(settings))
        if (
            count >= _LEAST_NONLINEAR_INTERVALS
            and excluded <= _MOST_EXCLUDED_NONLINEAR * intervals
            and sdnn > _LEAST_VARIATION_MS
        ):
            apen, sampen = entropies(nn_ms, sdnn)
            alpha1 = dfa_alpha1(nn_ms, mean, sdnn)

    return {
        "type": "hrv",
        "lead": lead,
        "time_s": end_s,
        "window_s": window_s,
        "complete": complete,
        "beats": len(table),
        "hr_bpm": _known(60_000 / cycle_ms),
        "sdnn_ms": _known(sdnn),
        "rmssd_ms": _known(rmssd),
        "sd1_ms": _known(sd1),
        "sd2_ms": _known(sd2),
        "lf_ms2": _known(lf),
        "hf_ms2": _known(hf),
        "vlf_ms2": _known(vlf),
        "lf_hf": _known(lf / hf) if hf > _LEAST_VARIATION_MS**2 else None,
        "mean_nn_ms": _known(mean),
        "sdsd_ms": _known(sdsd),
        "pnn50_percent": _known(pnn50),
        "apen": _known(apen),
        "sampen": _known(sampen),
        "dfa_alpha1": _known(alpha1),
        "nn_intervals": count,
        "coverage_percent": 100 * covered_s / window_s,
        "spectrum_s": _known(spectrum_s),
        "corrected_percent": 100 * joined / intervals,
        "excluded_percent": 100 * excluded / intervals,
        "ectopic_beats": int(ectopic),
        "missed_intervals": int(missed),
        "extra_beats": int(extra),
        "noise_beats": int(noise),
        "irregular": irregular,
        "rr_uncertainty_ms": 1000 / (rate_hz * math.sqrt(6)),
        "spread_leads": None,
        "hr_spread_bpm": None,
        "sdnn_spread_ms": None,
        "rmssd_spread_ms": None,
        "sd1_spread_ms": None,
        "sd2_spread_ms": None,
        "lf_spread_ms2": None,
        "hf_spread_ms2": None,
        "af_percent": 100 * af_share,
        "heavily_corrected": bool(excluded + joined > _HEAVY_CORRECTION * intervals),
        "withheld": withheld,
    }


def _is_uncertain(table: Floats, rmssd_ms: float) -> bool:
    expected_ms = expected_rmssd_ms(table)
    is_far = expected_ms > _MOST_DOUBT * rmssd_ms or rmssd_ms > _MOST_DOUBT * expected_ms
    return is_far and abs(expected_ms - rmssd_ms) > _MOST_DOUBT_MS


def add_spread(fused: Hrv, leads: Sequence[Hrv]) -> None:
    """Fill in the standard deviation across leads of each main index that two of them have."""
    fused["spread_leads"] = sum(lead["rmssd_ms"] is not None for lead in leads)
    for index, spread in _SPREADS.items():
        values = [value for lead in leads if (value := lead[index]) is not None]
        if len(values) > 1:
            distance = math.dist(values, [sum(values) / len(values)] * len(values))
            fused[spread] = distance / math.sqrt(len(values) - 1)


def _known(value: float) -> float | None:
    return None if math.isnan(value) else value
