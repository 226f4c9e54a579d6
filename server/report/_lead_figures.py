"""Figures that compare the leads."""

import math

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.ticker import FuncFormatter, NullLocator

from ...acquisition.analysis import Collected, Summary
from . import _canvas as canvas
from ._canvas import BLUE, GREY, INK, RED, SKY, Plate
from ._wording import count, duration, number, percent

_MOST_COLUMNS = 900
_MOST_NUMBERED_LEADS = 16
_SDDRR = {1: "mode", 2: "median", 3: "mean", 4: "mean without outliers", 5: "maximum"}
_DEVIATIONS = {
    "rr_ms": "RR (ms)",
    "hr_bpm": "Heart rate (bpm)",
    "sdnn_ms": "SDNN (ms)",
    "rmssd_ms": "rMSSD (ms)",
    "sd1_ms": "SD1 (ms)",
    "sd2_ms": "SD2 (ms)",
}
# Darker is worse, so that it reads in grey as well.
_QUALITY_COLOURS = LinearSegmentedColormap.from_list(
    "quality", [(0, "#7a1f00"), (0.3, RED), (0.6, "#f3c36b"), (1, "#e3f1f8")]
).with_extremes(bad="#9aa3af")


def draw_quality(collected: Collected) -> Plate | None:
    qualities = collected.qualities()
    if len(qualities) < 2:
        return None
    step = math.ceil(collected.counts["quality"] / _MOST_COLUMNS)
    columns = np.round(collected.quality_times_s() / collected.block_s).astype(int) // step
    present, sums = np.zeros((2, math.ceil(collected.counts["quality"] / step), qualities.shape[1]))
    np.add.at(present, columns, np.isfinite(qualities))
    np.add.at(sums, columns, np.nan_to_num(qualities))
    means = sums / np.where(present, present, np.nan)

    leads = collected.info.leads
    figure = canvas.new_figure(max(1.3, 0.7 + 0.18 * len(leads)))
    axes = figure.subplots()
    extent = (0, len(means) * step * collected.block_s, len(leads) - 0.5, -0.5)
    image = axes.imshow(
        means.T,
        _QUALITY_COLOURS,
        aspect="auto",
        interpolation="none",
        extent=extent,
        vmin=0,
        vmax=1,
    )
    axes.hlines(np.arange(1, len(leads)) - 0.5, 0, extent[1], colors="white", linewidths=1.2)
    axes.set_yticks(range(len(leads)), [canvas.label(lead) for lead in leads])
    axes.grid(False)
    canvas.time_axis(axes, collected.duration_s)
    bar = figure.colorbar(
        image, ticks=(0, 0.5, 1), pad=0.012, aspect=4 + len(leads), label="Quality"
    )
    bar.outline.set(visible=False)
    caption = (
        f"From 0 (useless) to 1 (clean), in steps of {duration(step)}; grey is missing. "
        "A lead rates low until its first beats are found."
    )
    return canvas.finish(figure, "Quality over time", caption)


def draw_sddrr(summary: Summary) -> Plate | None:
    comparison = summary["lead_comparison"]
    if comparison["d2_ms"] is None:
        return None
    leads = [canvas.label(lead) for lead in comparison["leads"]]
    size = len(leads) - 1
    # The matrix is symmetric, so its lower triangle says it all.
    matrix = np.array(comparison["sddrr_ms"], np.float64)[1:, :-1]
    matrix[np.triu_indices(size, 1)] = np.nan
    top_ms = max(comparison["d5_ms"], 1e-3)

    figure = canvas.new_figure(min(8.0, 0.4 + 0.3 * size))
    axes, aside = figure.subplots(1, 2, width_ratios=(min(size, 12), 13 - min(size, 12)))
    aside.set_axis_off()
    colours = colormaps["Blues"]
    image = axes.imshow(matrix, colours, aspect="auto", interpolation="none", vmin=0, vmax=top_ms)
    numbered = len(leads) <= _MOST_NUMBERED_LEADS
    turned = not numbered or max(map(len, leads)) > 6
    axes.set_xticks(range(size), leads[:-1], rotation=90 if turned and size > 1 else 0)
    axes.set_yticks(range(size), leads[1:])
    axes.grid(False)
    axes.spines[:].set_visible(False)
    axes.tick_params(length=0)
    if numbered:
        for row, column in np.argwhere(np.isfinite(matrix)).tolist():
            value = matrix[row, column]
            colour = "white" if value > 0.6 * top_ms else INK
            axes.text(column, row, f"{value:.2f}", ha="center", va="center", color=colour, size=8)
    else:
        figure.colorbar(image, label="SDDRR (ms)")
    caption = "The SD, in ms, of the difference between two leads' measures of the same interval."
    if size > 1:
        figures = (f"{name} (D{d}) {number(comparison[f'd{d}_ms'])}" for d, name in _SDDRR.items())
        caption += f" Over the pairs: {', '.join(figures)}."
    caption += (
        f" Across leads, rmsDD varies by {percent(comparison['rmsdd_error_percent'])} and "
        f"approximate entropy by {percent(comparison['apen_error_percent'])}."
    )
    return canvas.finish(figure, "Disagreement on RR between leads (SDDRR)", caption)


def draw_deviations(summary: Summary) -> Plate | None:
    comparison = summary["lead_comparison"]
    leads = comparison["leads"]
    if len(leads) < 2 or not comparison["intervals"]:
        return None
    figure = canvas.new_figure(0.9 + 0.2 * len(leads))
    panels = figure.subplots(1, len(_DEVIATIONS), sharey=True)
    for axes, (name, title) in zip(panels, _DEVIATIONS.items(), strict=True):
        _plot_boxes(axes, [comparison["deviations"][lead][name] for lead in leads])
        axes.set_title(title)
    panels[0].set_yticks(range(len(leads)), [canvas.label(lead) for lead in leads])
    panels[0].set_ylim(len(leads) - 0.5, -0.5)
    caption = (
        f"Median, quartiles and range over {count(comparison['intervals'], 'normal interval')} "
        f"for RR and heart rate, and over {count(comparison['frames'], 'frame')} of up to 5 "
        "minutes for the rest."
    )
    return canvas.finish(figure, "Each lead's deviation from the mean of the leads", caption)


def draw_ecg_spectrum(summary: Summary) -> Plate | None:
    spectra = {lead: found for lead, found in summary["ecg_spectrum"]["leads"].items() if found}
    if not spectra:
        return None
    chosen = summary["recommended_lead"] if summary["recommended_lead"] in spectra else min(spectra)
    frequencies_hz = summary["ecg_spectrum"]["frequencies_hz"]
    figure = canvas.new_figure(2.7)
    left, right = figure.subplots(1, 2, width_ratios=(5, 2))
    for lead, spectrum in spectra.items():
        style = {"color": BLUE, "zorder": 3} if lead == chosen else {"color": GREY, "alpha": 0.4}
        density = np.maximum(spectrum["density_mv2_per_hz"], spectrum["power_mv2"] * 1e-12)
        left.plot(frequencies_hz, 10 * np.log10(density), linewidth=0.8, **style)
    unit = "mV²" if summary["calibrated"] else "unit²"
    left.set(xlim=(0, frequencies_hz[-1]), xlabel="Frequency (Hz)")
    left.set_ylabel(f"Density (dB re 1 {unit}/Hz)")

    spectrum = spectra[chosen]
    names = [f"{band['from_hz']:.3g}–{band['to_hz']:.3g} Hz" for band in spectrum["bands"]]
    bars = right.barh(names, [band["share_percent"] for band in spectrum["bands"]], color=SKY)
    right.bar_label(bars, fmt="%.1f", padding=3)
    right.invert_yaxis()
    right.margins(x=0.2)
    right.grid(False)
    right.xaxis.set_major_locator(NullLocator())
    right.set_xlabel("Share of the power (%)")
    others = ", and the other leads in grey" if len(spectra) > 1 else ""
    caption = (
        f"Unfiltered lead {chosen}{others}. Its peak is at {spectrum['peak_hz']:.2f} Hz, and 99 % "
        f"of its power above 0.5 Hz lies below {spectrum['bandwidth_hz']:.0f} Hz."
    )
    return canvas.finish(figure, "ECG spectrum", caption)


def _plot_boxes(axes: Axes, boxes: list[dict[str, float] | None]) -> None:
    rows = [row for row, box in enumerate(boxes) if box]
    low, q1, middle, q3, high = (
        [box[point] for box in boxes if box] for point in ("min", "q1", "median", "q3", "max")
    )
    axes.axvline(0, color=GREY, linewidth=0.8)
    axes.hlines(rows, low, high, colors=GREY, linewidths=0.8)
    axes.hlines(rows, q1, q3, colors=SKY, linewidths=6)
    axes.plot(middle, rows, "|", color=INK, markersize=7, markeredgewidth=1.3)
    reach = 1.1 * max([1e-3, *np.abs(low), *np.abs(high)])
    tick = float(f"{0.65 * reach:.1g}")
    axes.set(xlim=(-reach, reach), xticks=(-tick, 0, tick))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}".replace("-", "−")))
    axes.tick_params(axis="y", length=0)
    axes.spines["left"].set_visible(False)
