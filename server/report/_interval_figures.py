"""What a report shows in place of ECG strips, if the source gives only beats."""

import numpy as np
from matplotlib.ticker import FuncFormatter, MaxNLocator

from ...acquisition.analysis import Collected, by_urgency, kind_name
from ...processing.basics import SUBJECTS
from ...processing.hrv import NORMAL
from . import _canvas as canvas
from ._canvas import BLUE, GREY, SKY, Plate
from ._rr_figures import plot_points, shade_gaps
from ._wording import capital, clock, number

_BEATS_IN_CLOSE_UP = 120
_MOST_CLOSE_UPS = 5
# The bins of the triangular index, for an adult.
_BIN_MS = 1000 / 128
_MOST_BINS = 200


def draw_close_ups(collected: Collected) -> Plate | None:
    """Stretches short enough to show each interval: episodes, and the most corrected one."""
    length_s = _BEATS_IN_CLOSE_UP * 60 / SUBJECTS[collected.settings.subject].usual_bpm
    if collected.duration_s < 3 * length_s or len(collected.intervals) < 3:
        return None
    stretches = list(_worth_showing(collected, length_s).items())[:_MOST_CLOSE_UPS]
    figure = canvas.new_figure(0.3 + 1.5 * len(stretches))
    beats_s, intervals = collected.beats["time_s"], collected.intervals
    for place, (title, (start_s, episode)) in enumerate(stretches):
        axes = figure.add_subplot(len(stretches), 1, place + 1)
        start_s = min(max(start_s, 0.0), collected.duration_s - length_s)
        inside = slice(*np.searchsorted(beats_s, (start_s, start_s + length_s)))
        axes.plot(beats_s[inside], collected.beats["rr_ms"][inside], color=SKY, linewidth=0.7)
        inside = slice(*np.searchsorted(intervals["time_s"], (start_s, start_s + length_s)))
        times_s, rr_ms, labels = (intervals[name][inside] for name in ("time_s", "rr_ms", "label"))
        for chosen, colour, shape in ((labels == NORMAL, BLUE, "o"), (labels != NORMAL, GREY, "x")):
            plot_points(axes, times_s[chosen], rr_ms[chosen], colour, shape)
        if episode:
            kind, from_s, to_s = episode
            axes.axvspan(from_s, to_s, color=canvas.kind_colour(kind), alpha=0.12, lw=0, zorder=0)
        shade_gaps(axes, collected)
        axes.set(title=capital(title), xlim=(start_s, start_s + length_s), ylabel="RR (ms)")
        axes.xaxis.set_major_locator(MaxNLocator(10, steps=[1, 2, 3, 6, 10], integer=True))
        axes.xaxis.set_major_formatter(FuncFormatter(lambda s, _: clock(s, collected.duration_s)))
    caption = "Dots are normal intervals, and crosses all others. An episode is shaded."
    return canvas.finish(figure, "Close-ups", caption)


def _worth_showing(
    collected: Collected, length_s: float
) -> dict[str, tuple[float, tuple[str, float, float] | None]]:
    """By title, the start of each stretch, and the kind, start and end of its episode."""
    found: dict[str, tuple[float, tuple[str, float, float] | None]] = {}
    kinds = collected.episodes.by_kind()
    for kind in by_urgency(kinds):
        longest = max(kinds[kind], key=lambda span: span.length_s(collected.duration_s))
        end_s = longest.start_s + longest.length_s(collected.duration_s)
        title = f"start of the longest {kind_name(kind)} episode"
        found[title] = (longest.start_s - length_s / 3, (kind, longest.start_s, end_s))
    times_s = collected.intervals["time_s"]
    odd_s = times_s[collected.intervals["label"] != NORMAL]
    if len(odd_s):
        following = np.searchsorted(odd_s, odd_s + 0.8 * length_s) - np.arange(len(odd_s))
        start_s = float(odd_s[np.argmax(following)]) - 0.1 * length_s
        found["most intervals that are not normal"] = (start_s, None)
    return found or {"middle of the recording": (float(np.median(times_s)) - length_s / 2, None)}


def draw_histogram(collected: Collected) -> Plate | None:
    """How often each length of interval occurs."""
    rr_ms, is_normal = collected.intervals["rr_ms"], collected.intervals["label"] == NORMAL
    if len(rr_ms) < 30:
        return None
    low_ms, high_ms = np.quantile(rr_ms, (0.001, 0.999), method="nearest")
    speed = SUBJECTS[collected.settings.subject].usual_bpm / SUBJECTS["adult"].usual_bpm
    # A bin holds a whole number of the source's steps, or some bins would get one more.
    step_ms = 1000 / collected.info.rate_hz
    bin_ms = step_ms * max(
        1, round(max(_BIN_MS / speed, (high_ms - low_ms) / _MOST_BINS) / step_ms)
    )
    edges_ms = np.arange(low_ms - step_ms / 2 - 2 * bin_ms, high_ms + 3 * bin_ms, bin_ms)
    figure = canvas.new_figure(2.3)
    axes = figure.subplots()
    groups = ((np.ones(len(rr_ms), bool), GREY, "other"), (is_normal, BLUE, "normal"))
    for chosen, colour, name in groups[int(is_normal.all()) :]:
        counts, _ = np.histogram(rr_ms[chosen], edges_ms)
        axes.stairs(counts, edges_ms, fill=True, color=colour, label=name)
    axes.set(xlabel="RR (ms)", ylabel="Intervals")
    canvas.legend_above(axes)
    caption = f"Each bin is {number(bin_ms, 2)} ms wide."
    if outside := int(np.sum((rr_ms < edges_ms[0]) | (rr_ms > edges_ms[-1]))):
        caption += f" {outside:,} lie outside this range."
    return canvas.finish(figure, "Distribution of the intervals", caption)
