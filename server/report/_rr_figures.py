"""Figures of the RR series and its variability."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Ellipse

from ...acquisition.analysis import BEAT_CLASSES, Collected, Summary, kind_name, labelled_beats
from ...processing.basics import Floats, hrv_bands
from ...processing.events import FUSED
from ...processing.hrv import LABELS, NOISE, NORMAL, table_spectrum
from ...processing.papers import heart_rate_waveform
from . import _canvas as canvas
from ._canvas import BLUE, GREEN, GREY, INK, ORANGE, PURPLE, RED, SKY, Plate
from ._excerpts import in_vf
from ._wording import duration, number

# Colour and shape both tell them apart. An interval goes by its closing beat's class if that is
# one of these, and otherwise by its label.
_MARKS = {
    "normal": (BLUE, "o"),
    "ectopic": (SKY, "o"),
    "missed": (PURPLE, "s"),
    "extra": (INK, "v"),
    "noise": (GREY, "x"),
    "P": (GREEN, "P"),
    "S": (ORANGE, "D"),
    "V": (RED, "^"),
}
_SHADED_EPISODES = ("af", "vf")
_TRENDS = (
    ("hr_bpm", "hr_spread_bpm", "Heart rate (bpm)"),
    ("sdnn_ms", "sdnn_spread_ms", "SDNN (ms)"),
    ("rmssd_ms", "rmssd_spread_ms", "rMSSD (ms)"),
    ("sd2_ms", "sd2_spread_ms", "SD2 (ms)"),
    ("lf_ms2", "lf_spread_ms2", "LF power (ms²)"),
    ("hf_ms2", "hf_spread_ms2", "HF power (ms²)"),
)
_MOST_COLUMNS = 1500
_LEAST_WAVEFORM_POINTS = 200_000
_MOST_MARKERS = 12
_LONGEST_SHOWN_MS = 3000.0


def draw_tachogram(collected: Collected) -> Plate | None:
    """RR intervals by label, above the heart-rate waveform."""
    if len(collected.intervals) < 2:
        return None
    figure = canvas.new_figure(4.4)
    upper, lower = figure.subplots(2, sharex=True, height_ratios=(3, 2))
    times_s, rr_ms = collected.intervals["time_s"], collected.intervals["rr_ms"]
    shown_ms = np.minimum(rr_ms, _LONGEST_SHOWN_MS)
    if len(collected.beats) < canvas.MOST_VECTOR_POINTS:
        line_ms = np.minimum(collected.beats["rr_ms"], _LONGEST_SHOWN_MS)
        upper.plot(collected.beats["time_s"], line_ms, color=SKY, linewidth=0.7)
    names = np.array(LABELS)[collected.intervals["label"].astype(int)]
    classes = np.array(BEAT_CLASSES)[collected.intervals["beat_class"].astype(int)]
    names = np.where(np.isin(classes, [*_MARKS]), classes, names)
    names[in_vf(collected)] = ""
    for name, mark in _MARKS.items():
        if (chosen := names == name).any():
            place = "beside" if collected.info.beats_only else "after"
            text = f"{f'{place} ectopic' if name == 'ectopic' else name} ({chosen.sum():,})"
            plot_points(upper, times_s[chosen], shown_ms[chosen], *mark, text)
    shade_episodes(upper, collected, named=True)
    upper.set_ylabel("RR (ms)")
    canvas.legend_above(upper)
    averaged = _plot_heart_rate(lower, collected)
    lower.set_ylabel("Heart rate (bpm)")
    canvas.time_axis(lower, collected.duration_s)
    for axes in (upper, lower):
        shade_gaps(axes, collected)
    shade_episodes(lower, collected)
    _show_markers(upper, lower, collected)

    fused = "" if collected.info.beats_only else "fused "
    caption = [f"The {fused}intervals, uncorrected, and 60,000 / RR held over each interval."]
    any_odd = (collected.intervals["label"] != NORMAL).any()
    if any_odd and collected.info.beats_only:
        caption.append("“Missed” may be a pause.")
    elif any_odd:
        caption.append(
            "S, V and P are the classes of the beats that close an interval; “missed” may be a "
            "pause. No rate is drawn in noise or VF."
        )
    if averaged:
        caption.append("The line is the median of each column, and the band its range.")
    if np.any(rr_ms[names != ""] > _LONGEST_SHOWN_MS):
        caption.append("Longer intervals are drawn at 3,000 ms.")
    if collected.counts["gap"]:
        caption.append("Grey stretches are gaps.")
    return canvas.finish(figure, "Tachogram and heart-rate waveform", " ".join(caption))


def draw_variability(collected: Collected, summary: Summary) -> Plate | None:
    """The Poincaré plot beside the RR spectrum."""
    if len(collected.intervals) < 3 or summary["hrv"] is None:
        return None
    figure = canvas.new_figure(3.7)
    left, right = figure.subplots(1, 2, width_ratios=(2, 3))
    _plot_poincare(left, collected, summary["hrv"])
    _plot_spectrum(right, collected, summary["hrv"])
    caption = "Each interval against the one before; the ellipse has the half-axes SD1 and SD2."
    if (length_s := summary["hrv"]["spectrum_s"]) and summary["hrv"]["hf_ms2"] is not None:
        caption += f" The spectrum is of the longest unbroken stretch, {duration(length_s)}."
    return canvas.finish(figure, "Poincaré plot and RR spectrum", caption)


def draw_trends(collected: Collected) -> Plate | None:
    """The rolling indices, each with its spread across leads."""
    windows = collected.windows[FUSED]
    trends = [trend for trend in _TRENDS if np.isfinite(windows[trend[0]]).sum() > 1]
    if not trends:
        return None
    rows = math.ceil(len(trends) / 2)
    figure = canvas.new_figure(0.45 + 1.55 * rows)
    times_s, complete = windows["time_s"], windows["complete"] > 0
    # The dashed part reaches the first complete window, so that the line has no hole.
    early = np.arange(len(times_s)) <= np.count_nonzero(~complete)
    dense = len(times_s) > canvas.MOST_VECTOR_POINTS
    any_corrected = False
    for place, (name, spread_name, title) in enumerate(trends):
        axes = figure.add_subplot(rows, 2, place + 1)
        values, spread = windows[name], windows[spread_name]
        low, high = np.maximum(values - spread, 0), values + spread
        axes.fill_between(times_s, low, high, color=ORANGE, alpha=0.45, lw=0, rasterized=dense)
        line = {"color": BLUE, "rasterized": dense, "linewidth": 0.7 if dense else 1.2}
        axes.plot(times_s[early], values[early], linestyle="--", **line)
        axes.plot(times_s[complete], values[complete], **line)
        if name != "hr_bpm":
            corrected = np.where(windows["heavily_corrected"] > 0, values, np.nan)
            axes.plot(times_s, corrected, "x", color=RED, ms=3, mew=0.6, rasterized=dense)
            any_corrected |= bool(np.isfinite(corrected).any())
        shade_episodes(axes, collected)
        axes.set_title(title)
        canvas.time_axis(axes, collected.duration_s, most_ticks=7)
        if place < len(trends) - 2:
            axes.set_xlabel("")
    settings = collected.settings
    caption = (
        f"{'In' if collected.info.beats_only else 'Fused beats, in'} windows "
        f"of {duration(settings.hrv_window_s)} that end every "
        f"{duration(settings.hrv_step_s)}; dashed while the window is still filling."
    )
    if len(collected.info.leads) > 1:
        caption += " The orange band is ± 1 SD across the leads; where they agree it is hidden."
    if any_corrected:
        caption += " A red cross is a heavily corrected window."
    for kind, shade in (("af", "purple"), ("vf", "red")):
        if kind in collected.episodes.by_kind():
            caption += f" {kind_name(kind)} is shaded {shade}."
    return canvas.finish(figure, "HRV trends", caption)


def plot_points(axes: Axes, x: Floats, y: Floats, colour: str, shape: str, text: str = "") -> None:
    """A scatter whose points get smaller and fainter as they get more."""
    size = float(np.interp(math.log10(max(len(x), 1)), (2, 3.3, 5), (3.2, 2.0, 0.8)))
    style: dict[str, Any] = {"color": colour, "marker": shape, "linestyle": "none"}
    style["markeredgewidth"] = 0.7 if shape == "x" else 0
    many = len(x) > canvas.MOST_VECTOR_POINTS
    scale = 1 if shape == "o" else 1.4
    axes.plot(x, y, markersize=scale * size, alpha=0.6 if many else 0.9, rasterized=many, **style)
    if text:
        axes.plot([], [], markersize=5, label=text, **style)


def _plot_heart_rate(axes: Axes, collected: Collected) -> bool:
    """Returns whether there were too many beats to draw each."""
    averaged = len(collected.beats) > 2 * _MOST_COLUMNS
    beats_s, intervals = collected.beats["time_s"], collected.intervals
    noisy = np.isin(beats_s, intervals["time_s"][intervals["label"] == NOISE])
    rr_ms = np.where(noisy, np.nan, collected.beats["rr_ms"])
    # Long gaps must not make the waveform longer than the beats call for.
    most_hz = max(_LEAST_WAVEFORM_POINTS, 8 * len(beats_s)) / max(1.0, collected.duration_s)
    rate_hz = min(4.0 if averaged else 20.0, most_hz)
    times_s, rates = heart_rate_waveform(beats_s, rr_ms, rate_hz=rate_hz)
    for span in collected.episodes.by_kind().get("vf", ()):
        rates[(times_s >= span.start_s) & (times_s <= (span.end_s or math.inf))] = np.nan
    if not averaged:
        axes.plot(times_s, rates, color=BLUE, linewidth=0.8, rasterized=len(rates) > 12_000)
        return False
    step = math.ceil(len(rates) / _MOST_COLUMNS)
    # NaN sorts last, so each row's known values come first.
    rows = np.sort(rates[: len(rates) // step * step].reshape(-1, step))
    last = np.maximum(np.isfinite(rows).sum(axis=1) - 1, 0)
    columns, middles_s = np.arange(len(rows)), times_s[step // 2 :: step][: len(rows)]
    axes.fill_between(middles_s, rows[:, 0], rows[columns, last], color=SKY, lw=0, rasterized=True)
    axes.plot(middles_s, rows[columns, last // 2], color=BLUE, linewidth=0.7, rasterized=True)
    return True


def shade_episodes(axes: Axes, collected: Collected, named: bool = False) -> None:
    """Show where AF and VF change what the figures mean."""
    limits, kinds = axes.get_ylim(), collected.episodes.by_kind()
    for kind in filter(kinds.__contains__, _SHADED_EPISODES):
        spans = [(span.start_s, span.length_s(collected.duration_s)) for span in kinds[kind]]
        look = {"facecolor": canvas.kind_colour(kind), "alpha": 0.16, "lw": 0, "zorder": 0}
        name = kind_name(kind) if named else None
        axes.broken_barh(spans, (0, 1), transform=axes.get_xaxis_transform(), label=name, **look)
    axes.set_ylim(limits)


def shade_gaps(axes: Axes, collected: Collected) -> None:
    spans = [
        (gap["time_s"], gap["duration_s"])
        for gap in collected.listed["gap"]
        if len(gap["leads"]) == len(collected.info.leads)
    ]
    across = axes.get_xaxis_transform()
    limits = axes.get_ylim()
    axes.broken_barh(spans, (0, 1), transform=across, color="#d5d9df", lw=0.5, zorder=0)
    axes.set_ylim(limits)


def _show_markers(upper: Axes, lower: Axes, collected: Collected) -> None:
    for marker in collected.listed["marker"][:_MOST_MARKERS]:
        if 0 <= marker["time_s"] <= collected.duration_s:
            for axes in (upper, lower):
                axes.axvline(marker["time_s"], color=INK, linewidth=0.6, linestyle=":")
            place = {"rotation": 90, "ha": "right", "va": "top", "size": 7.5, "clip_on": True}
            across = upper.get_xaxis_transform()
            text = canvas.label(marker["label"])
            upper.text(marker["time_s"], 0.98, text, transform=across, **place)


def _plot_poincare(axes: Axes, collected: Collected, hrv: Summary) -> None:
    times_s, rr_ms = collected.intervals["time_s"], collected.intervals["rr_ms"]
    adjoining = np.abs(np.diff(times_s) - rr_ms[1:] / 1000) < 0.05
    adjoining &= np.maximum(rr_ms[:-1], rr_ms[1:]) <= _LONGEST_SHOWN_MS
    counted = (collected.intervals["label"] == NORMAL) | (not collected.settings.hrv_correction)
    normal = counted[:-1] & counted[1:]
    for chosen, colour, text in ((~normal, GREY, "left out"), (normal, BLUE, "counted")):
        if (chosen := chosen & adjoining).any():
            plot_points(axes, rr_ms[:-1][chosen], rr_ms[1:][chosen], colour, "o", text)
    if hrv["sd1_ms"] is not None and hrv["sd2_ms"] is not None:
        centre = (hrv["mean_nn_ms"], hrv["mean_nn_ms"])
        axes.add_patch(
            Ellipse(centre, 2 * hrv["sd2_ms"], 2 * hrv["sd1_ms"], angle=45, fill=False, zorder=3)
        ).set(edgecolor=RED, linewidth=1.4)
        text = f"SD1 {number(hrv['sd1_ms'])} ms\nSD2 {number(hrv['sd2_ms'])} ms"
        box = {"facecolor": "white", "alpha": 0.8, "linewidth": 0, "pad": 2}
        axes.text(0.03, 0.97, text, va="top", color=RED, bbox=box, transform=axes.transAxes)
    ends = (*axes.get_xlim(), *axes.get_ylim())
    limits = (min(ends) - 1, max(ends) + 1)
    axes.plot(limits, limits, color=GREY, linewidth=0.6, zorder=1)
    axes.set(xlim=limits, ylim=limits, aspect="equal", xlabel="RR (ms)", ylabel="Next RR (ms)")
    canvas.legend_above(axes)


def _plot_spectrum(axes: Axes, collected: Collected, hrv: Summary) -> None:
    bands_hz = hrv_bands(collected.settings)
    frequencies_hz, density = table_spectrum(labelled_beats(collected), collected.settings)
    if hrv["hf_ms2"] is None:
        canvas.leave_empty(axes, "No RR spectrum: the rhythm is too short or too often broken.")
        return
    for (band, (low_hz, high_hz)), colour in zip(
        bands_hz._asdict().items(), (GREY, ORANGE, SKY), strict=True
    ):
        if (power := hrv[f"{band}_ms2"]) is not None:
            inside = frequencies_hz[(frequencies_hz > low_hz) & (frequencies_hz < high_hz)]
            band_hz = np.array([low_hz, *inside, high_hz])
            text = f"{band.upper()} {number(power)} ms²"
            heights = np.interp(band_hz, frequencies_hz, density)
            axes.fill_between(band_hz, heights, color=colour, alpha=0.6, lw=0, label=text)
    axes.plot(frequencies_hz, density, color=INK, linewidth=0.9)
    # The slowest waves would otherwise flatten the two bands that most readers want.
    top = min(density.max(), 3 * density[frequencies_hz >= bands_hz.lf[0]].max())
    axes.set(xlim=(0, frequencies_hz[-1]), ylim=(0, max(1.05 * top, 1e-3)))
    axes.set(xlabel="Frequency (Hz)", ylabel="RR density (ms²/Hz)")
    canvas.legend_above(axes)
