"""Comparison of a candidate with the templates, over all leads at once."""

import math

from ..basics import Floats
from ..kernels import Record, Records, helper
from ._memory import SHAPES
from ._traces import BANDS, copy_band, ticks

_SEARCH_S = 0.045
_USUAL_BONUS = 0.08


@helper
def match(
    plan: Record, traces: Records, leads: Records, heart: Record, candidate: Record, ready: int
) -> None:
    """Set the candidate's best template, how well it fits and where. Needs the leads' weights."""
    reach = ticks(plan, _SEARCH_S)
    lags = 2 * reach + 1
    candidate.shape, candidate.fit, candidate.usual_fit = -1, 0.0, 0.0
    candidate.origin = candidate.tick
    best = 0.0
    for turn in range(SHAPES):
        shape = (heart.usual + turn) % SHAPES
        if heart.shape_use[shape] == 0:
            continue
        products, energies = heart.products, heart.energies
        norm = _correlate(plan, traces, leads, heart, shape, candidate.tick - reach, lags, ready)
        fit, origin = 0.0, candidate.tick
        for lag in range(lags):
            value = products[lag] / math.sqrt(energies[lag] * norm + 1e-300)
            if value > fit:
                fit, origin = value, candidate.tick - reach + lag
        # The usual shape is preferred, so that its beats are all timed by one template.
        merit = fit + _USUAL_BONUS if turn == 0 else fit
        if merit > best:
            best = merit
            candidate.shape, candidate.fit, candidate.origin = shape, fit, origin
        if turn == 0:
            candidate.usual_fit = fit
            if merit >= 1:
                return


@helper
def _correlate(
    plan: Record,
    traces: Records,
    leads: Records,
    heart: Record,
    shape: int,
    first_origin: int,
    lags: int,
    ready: int,
) -> float:
    """Fill the products and the signal's energies by lag, and return the template's energy."""
    width = plan.before_ticks + plan.after_ticks + 1
    first = first_origin - plan.before_ticks
    known = ready + plan.envelope_reach_ticks - first
    products, energies, window = heart.products, heart.energies, heart.window
    for lag in range(lags):
        products[lag] = energies[lag] = 0.0
    norm = 0.0
    for index in range(len(leads)):
        trace, lead = traces[index], leads[index]
        for band in range(BANDS):
            if lead.weight[band] == 0 or lead.template_beats[shape] == 0:
                continue
            # A lead that has died has a tiny level, which must not magnify its old template.
            level = max(lead.level[band], lead.template_level[shape, band] / 2)
            weight = lead.weight[band] / level**2
            template = lead.template[shape, band]
            copy_band(trace, band, first, min(width + lags + 3, known), window)
            for place in range(max(known, 0), width + lags + 3):
                window[place] = 0.0
            energy = 0.0
            for place in range(width):
                norm += weight * template[place] * template[place]
                energy += window[place] ** 2
            _add_products(template, weight, width, window, lags, products)
            for lag in range(lags):
                energies[lag] += weight * max(energy, 0.0)
                energy += window[lag + width] ** 2 - window[lag] ** 2
    return norm


@helper
def _add_products(
    template: Floats, weight: float, width: int, window: Floats, lags: int, products: Floats
) -> None:
    """Add the weighted template's product with the window at each lag, and at up to three more."""
    # Four sums at a time stay in registers, and do not wait for each other.
    for group in range((lags + 3) // 4):
        sums, shifted = products[4 * group :], window[4 * group :]
        first, second, third, fourth = sums[0], sums[1], sums[2], sums[3]
        for place in range(width):
            value = weight * template[place]
            first += value * shifted[place]
            second += value * shifted[place + 1]
            third += value * shifted[place + 2]
            fourth += value * shifted[place + 3]
        sums[0], sums[1], sums[2], sums[3] = first, second, third, fourth
