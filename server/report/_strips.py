"""ECG strips on the usual grid, with their beats."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...acquisition.analysis import Collected
from ...processing.basics import Floats
from ._canvas import BLUE, INK, WIDTH_IN, Plate, finish, label
from ._excerpts import Excerpt, strip_length_s
from ._strip_marks import StripMarks
from ._wording import clock

# The strip is measured in large squares. It is so many wide, and at full gain each is 0.5 mV high.
_WIDTH_SQUARES = 50
_SQUARE_MV = 0.5
_LEFT_SQUARES, _BOTTOM_SQUARES = 3.2, 1.4
_MOST_POINTS = 2500
_GRID_COLOUR = "#f3d3d0"


def draw_strip(excerpt: Excerpt, collected: Collected, most_leads: int) -> Plate:
    """Draw the leads that matter most in this stretch, all at one gain."""
    info, length_s = collected.info, strip_length_s(collected)
    places = _choose_leads(excerpt, collected, most_leads)
    traces = [_centred(excerpt.samples_mv[:, place]) for place in places]
    square = _square_height(traces, info.calibrated, most_squares=max(16, 4.5 * len(places)))
    lanes = [_lane(trace / square) for trace in traces]
    height = sum(above + below for above, below in lanes)

    names = [label(info.leads[place]) for place in places]
    marks = StripMarks(collected, excerpt.start_s, length_s)
    left = max(_LEFT_SQUARES, 1 + 0.5 * max(map(len, names)))
    figure, axes = _paper(height, left, marks.height, excerpt.start_s, length_s)
    tick_s = length_s / 10
    first = excerpt.start_s / tick_s
    ticks_s = tick_s * np.arange(math.ceil(first - 0.05), first + 9.8)
    clocks = [_tick(time_s, length_s, collected.duration_s) for time_s in ticks_s]
    axes.set_xticks(ticks_s, clocks, fontsize=7.5)
    times_s = excerpt.start_s + np.arange(len(excerpt.samples_mv)) / info.rate_hz
    level = height
    for place, name, trace, (above, below) in zip(places, names, traces, lanes, strict=True):
        level -= above
        curve = level + trace / square
        axes.plot(*_thinned(times_s, curve), color=INK, linewidth=0.75, clip_on=False)
        beats_s = collected.lead_beats[info.leads[place]]["time_s"]
        beats_s = beats_s[(beats_s >= times_s[0]) & (beats_s <= times_s[-1])]
        axes.plot(beats_s, np.interp(beats_s, times_s, curve), "o", color=BLUE, ms=3, clip_on=False)
        axes.text(
            excerpt.start_s - 0.008 * length_s, level, name, ha="right", va="center", weight="bold"
        )
        level -= below
    marks.draw(axes, height)

    scale = f"{length_s / _WIDTH_SQUARES:g} s"
    scale += f" × {square:g} mV" if info.calibrated else "; the unit is unknown"
    shown = f" {len(places)} of {len(info.leads)} leads." if len(places) < len(info.leads) else ""
    title = f"{excerpt.title}, at {clock(excerpt.start_s + length_s / 20, collected.duration_s)}"
    return finish(figure, title, f"Squares are {scale}.{shown}")


def _choose_leads(excerpt: Excerpt, collected: Collected, most: int) -> list[int]:
    """The best leads of the stretch and its worst one, in the source's order."""
    first = int(np.searchsorted(collected.quality_times_s(), excerpt.start_s - 0.5))
    last = first + round(strip_length_s(collected))
    merits = np.nan_to_num(collected.qualities()[first:last]).sum(axis=0)
    ranking = np.argsort(-merits, kind="stable").tolist()
    return sorted({*ranking[: most - 1], ranking[-1]})


def _centred(trace: Floats) -> Floats:
    return trace if np.isnan(trace).all() else trace - np.nanmedian(trace)


def _square_height(traces: list[Floats], calibrated: bool, most_squares: float) -> float:
    """The standard gain, halved or doubled until the leads fit and can be read."""
    spans = [float(np.nanmax(trace) - np.nanmin(trace)) for trace in traces if np.nansum(trace**2)]
    if not spans:
        return _SQUARE_MV
    if not calibrated:
        return max(spans) / 4
    halvings = math.ceil(math.log2(sum(spans) / _SQUARE_MV / (most_squares - len(traces))))
    doublings = min(3, math.floor(math.log2(2.5 * _SQUARE_MV / max(spans))))
    return _SQUARE_MV * 2.0 ** (halvings if halvings > 0 else -max(doublings, 0))


def _lane(curve: Floats) -> tuple[int, int]:
    """The whole squares that a curve needs above and below its level."""
    known = np.nan_to_num(curve)
    return max(1, math.ceil(known.max() - 0.1)), max(1, math.ceil(-known.min() - 0.1))


def _paper(
    height: int, left_squares: float, top_squares: float, start_s: float, length_s: float
) -> tuple[Figure, Axes]:
    width = _WIDTH_SQUARES
    whole_width, whole_height = left_squares + width + 0.8, _BOTTOM_SQUARES + height + top_squares
    figure = Figure((WIDTH_IN, WIDTH_IN * whole_height / whole_width))
    figure.set_layout_engine("none")
    left, bottom = left_squares / whole_width, _BOTTOM_SQUARES / whole_height
    axes = figure.add_axes((left, bottom, width / whole_width, height / whole_height))
    axes.set(xlim=(start_s, start_s + length_s), ylim=(0, height), yticks=[])
    axes.grid(False)
    axes.spines[:].set_visible(False)
    columns_s = start_s + length_s / width * np.arange(width + 1)
    grid = {"colors": _GRID_COLOUR, "zorder": 0, "clip_on": False}
    axes.vlines(columns_s, 0, height, linewidths=np.where(np.arange(width + 1) % 5, 0.5, 1), **grid)
    axes.hlines(np.arange(height + 1), start_s, start_s + length_s, linewidths=0.5, **grid)
    axes.tick_params(length=0)
    return figure, axes


def _thinned(times_s: Floats, curve: Floats) -> tuple[Floats, Floats]:
    """Fewer points, but every peak."""
    step = math.ceil(2 * len(curve) / _MOST_POINTS)
    if step <= 2:
        return times_s, curve
    rows = curve[: len(curve) // step * step].reshape(-1, step)
    extremes = np.sort(np.column_stack([rows.argmin(axis=1), rows.argmax(axis=1)]))
    kept = (extremes + step * np.arange(len(rows))[:, None]).ravel()
    return times_s[kept], curve[kept]


def _tick(time_s: float, length_s: float, duration_s: float) -> str:
    whole_s, tenths = divmod(round(10 * time_s), 10)
    return clock(whole_s, duration_s) + (f".{tenths}" if length_s < 10 else "")
