"""What is written over an ECG strip: beats with their classes, intervals, episodes and alarms.

Heights are in large squares, counted from the top of the grid.
"""

from itertools import groupby
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes

from ...acquisition.analysis import BEAT_CLASSES, Collected, by_urgency, kind_name
from ...processing.hrv import LABELS, NORMAL
from ._canvas import BLUE, CLASS_COLOURS, INK, RED, kind_colour
from ._excerpts import in_vf
from ._wording import capital

_BEAT_ROW = 0.55
_ROW = 0.85
_SIZE = 7
# The width of a character at that size, as a share of the strip's.
_CHARACTER = 0.0068


class _Bar(NamedTuple):
    """A named stretch of the strip; an alarm is one without a length."""

    start_s: float
    end_s: float
    text: str
    colour: str


class StripMarks:
    """Lays the marks out in rows, so that no word is cut or written over another."""

    def __init__(self, collected: Collected, start_s: float, length_s: float) -> None:
        self._collected = collected
        self._start_s, self._end_s = start_s, start_s + length_s
        self._character_s = _CHARACTER * length_s
        times_s, rr_ms = collected.intervals["time_s"], collected.intervals["rr_ms"]
        within = (times_s >= start_s) & (times_s - rr_ms / 1000 < self._end_s)
        self._shown = np.flatnonzero(within & ~in_vf(collected))
        self._rows = [*self._in_rows(self._labels()), *self._in_rows(self._rhythms())]

    @property
    def height(self) -> float:
        return _BEAT_ROW + _ROW * (len(self._rows) + 1) + 0.3

    def draw(self, axes: Axes, top: float) -> None:
        self._draw_beats(axes, top)
        for place, row in enumerate(self._rows):
            level = top + _BEAT_ROW + _ROW * (place + 1) + 0.05
            for bar in row:
                line = {"color": bar.colour, "clip_on": False, "solid_capstyle": "butt"}
                if bar.start_s == bar.end_s:
                    axes.plot([bar.start_s] * 2, [0, top], "--", linewidth=0.9, **line)
                    axes.plot(bar.start_s, level, marker=3, markersize=4, **line)
                else:
                    axes.plot([bar.start_s, bar.end_s], [level, level], linewidth=1.2, **line)
                middle_s = sum(self._text_extent(bar)) / 2
                place_of_text = {"ha": "center", "va": "bottom", "size": _SIZE}
                text = axes.text(middle_s, level + 0.1, bar.text, color=bar.colour, **place_of_text)
                text.set_bbox({"facecolor": "white", "linewidth": 0, "pad": 0})

    def _draw_beats(self, axes: Axes, top: float) -> None:
        beats_s = self._collected.beats["time_s"]
        beats_s = beats_s[(beats_s >= self._start_s) & (beats_s <= self._end_s)]
        axes.plot(beats_s, np.full(len(beats_s), top + 0.25), "v", color=BLUE, ms=4, clip_on=False)
        names = ("time_s", "rr_ms", "label", "beat_class")
        columns = (self._collected.intervals[name][self._shown] for name in names)
        text = {"size": _SIZE, "ha": "center", "va": "bottom"}
        for time_s, rr_ms, label, code in zip(*columns, strict=True):
            if time_s <= self._end_s:
                name = BEAT_CLASSES[int(code)]
                look = {"color": CLASS_COLOURS[name], "weight": "normal" if name == "N" else "bold"}
                axes.text(time_s, top + _BEAT_ROW, name, **look, **text)
            number = f"{rr_ms:.0f}"
            low_s, high_s = max(time_s - rr_ms / 1000, self._start_s), min(time_s, self._end_s)
            if high_s - low_s > (len(number) + 1) * self._character_s:
                colour = BLUE if label == NORMAL else RED
                axes.text((low_s + high_s) / 2, top + 0.05, number, color=colour, **text)

    def _labels(self) -> list[_Bar]:
        """One bar for each run of intervals that bear the same label."""
        names = ("time_s", "rr_ms", "label")
        columns = (self._collected.intervals[name][self._shown] for name in names)
        bars = []
        for label, intervals in groupby(zip(*columns, strict=True), key=lambda row: row[2]):
            run = list(intervals)
            if label != NORMAL:
                # A little short, so that two runs which touch can be told apart.
                start_s = run[0][0] - run[0][1] / 1000 + self._character_s / 3
                bars.append(self._bar(start_s, run[-1][0], LABELS[int(label)], RED))
        return bars

    def _rhythms(self) -> list[_Bar]:
        bars = []
        episodes = self._collected.episodes.by_kind()
        for kind in by_urgency(episodes):
            for _, start_s, end_s, _ in episodes[kind]:
                end_s = self._collected.duration_s if end_s is None else end_s
                if start_s < self._end_s and end_s > self._start_s:
                    name = capital(kind_name(kind))
                    bars.append(self._bar(start_s, end_s, name, kind_colour(kind)))
        for kind, alarms in self._collected.alarms.by_kind().items():
            name = f"{capital(kind_name(kind))} alarm"
            raised_s = [a.start_s for a in alarms if self._start_s <= a.start_s <= self._end_s]
            bars += [_Bar(time_s, time_s, name, INK) for time_s in raised_s]
        return bars

    def _bar(self, start_s: float, end_s: float, text: str, colour: str) -> _Bar:
        return _Bar(max(start_s, self._start_s), min(end_s, self._end_s), text, colour)

    def _text_extent(self, bar: _Bar) -> tuple[float, float]:
        half_s = len(bar.text) * self._character_s / 2
        middle_s = (bar.start_s + bar.end_s) / 2
        middle_s = min(max(middle_s, self._start_s + half_s), self._end_s - half_s)
        return middle_s - half_s, middle_s + half_s

    def _in_rows(self, bars: list[_Bar]) -> list[list[_Bar]]:
        """Put each in the lowest row that has room for it and its text."""

        def extent(bar: _Bar) -> tuple[float, float]:
            low_s, high_s = self._text_extent(bar)
            return min(low_s, bar.start_s), max(high_s, bar.end_s)

        rows: list[list[_Bar]] = []
        for bar in bars:
            low_s, high_s = extent(bar)
            for row in rows:
                if all(
                    high_s <= left_s or right_s <= low_s for left_s, right_s in map(extent, row)
                ):
                    row.append(bar)
                    break
            else:
                rows.append([bar])
        return rows
