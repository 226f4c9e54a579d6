"""Comparison of a candidate with the templates, over all leads at once."""

import math

import numpy as np

from ..basics import Floats
from ..kernels import Record, Records, helper
from ._cycle import FAST_CYCLE_S
from ._pass_plan import ticks
from ._records import BANDS, SHAPES, TINIEST, WIDTH
from ._traces import copy_band

# The envelope of a wide beat can peak this far from where that of its template did.
_SEARCH_S = 0.045
# That of fast, wide beats is nearly level, and the live pass takes its earliest peak.
_AHEAD_IN_CYCLE_S = 0.075
# The usual shape is preferred by this much, so that its beats are all timed by one template.
_USUAL_BONUS = 0.08

MATCH = np.dtype(
    [
        ("template", "i8"),  # the shape that fits best, or -1
        ("fit", "f8"),  # its correlation
        ("origin", "i8"),  # the tick at which it fits
        ("usual_fit", "f8"),  # the correlation with the usual shape
    ],
    align=True,
)
MATCH_SCRATCH = np.dtype(
    [("window", "f8", 2 * WIDTH), ("products", "f8", WIDTH), ("energies", "f8", WIDTH)], align=True
)


@helper
def match(
    plan: Record, traces: Records, leads: Records, memory: Record, candidate: Record, ready: int
) -> None:
    """Set the candidate's best template, how well it fits and where. Needs the leads' weights."""
    found, scratch, reach = candidate.match, memory.match_scratch, ticks(plan, _SEARCH_S)
    first, lags = candidate.tick - reach, 2 * reach + 1
    if not plan.exact and 0 < candidate.lead_cycle_s < FAST_CYCLE_S:
        lags = reach + 1 + ticks(plan, _AHEAD_IN_CYCLE_S)
    found.template, found.fit, found.usual_fit, found.origin = -1, 0.0, 0.0, candidate.tick
    best = 0.0
    for turn in range(SHAPES):
        shape = (memory.shapes.usual + turn) % SHAPES
        if memory.shapes.use[shape] == 0:
            continue
        norm = _correlate(plan, traces, leads, scratch, shape, first, lags, ready)
        fit, origin = 0.0, candidate.tick
        for lag in range(lags):
            value = scratch.products[lag] / math.sqrt(scratch.energies[lag] * norm + TINIEST)
            if value > fit:
                fit, origin = value, first + lag
        merit = fit + _USUAL_BONUS if turn == 0 else fit
        if merit > best:
            best = merit
            found.template, found.fit, found.origin = shape, fit, origin
        if turn == 0:
            found.usual_fit = fit
            if merit >= 1:
                return


@helper
def _correlate(
    plan: Record,
    traces: Records,
    leads: Records,
    scratch: Record,
    shape: int,
    first_origin: int,
    lags: int,
    ready: int,
) -> float:
    """Fill the products and the signal's energies by lag, and return the template's energy."""
    width = plan.before_ticks + plan.after_ticks + 1
    first = first_origin - plan.before_ticks
    known = ready + plan.envelope_reach_ticks - first
    products, energies, window = scratch.products, scratch.energies, scratch.window
    for lag in range(lags):
        products[lag] = energies[lag] = 0.0
    norm = 0.0
    for index in range(len(leads)):
        trace, lead = traces[index], leads[index]
        for band in range(BANDS):
            if lead.fusion.weight[band] == 0 or lead.templates.beats[shape] == 0:
                continue
            # A lead that has died has a tiny level, which must not magnify its old template.
            level = max(lead.levels.qrs[band], lead.templates.level[shape, band] / 2)
            weight = lead.fusion.weight[band] / level**2
            template = lead.templates.bands[shape, band]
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
