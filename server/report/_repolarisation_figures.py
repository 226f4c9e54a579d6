"""Figures of QT and of the QRS-T angle."""

from collections.abc import Iterator

import numpy as np
from matplotlib.axes import Axes

from ...acquisition.analysis import Collected, Summary
from ...processing.basics import InputError
from ...processing.offline import vector_loops
from . import _canvas as canvas
from ._canvas import BLUE, GREY, INK, ORANGE, RED, SKY, Plate
from ._excerpts import Excerpt
from ._rr_figures import plot_points
from ._wording import clock, count, number, percent

_PLANES = (("Frontal", 0, 1), ("Horizontal", 0, 2), ("Sagittal", 2, 1))
_QT_BANDS_HZ = {"LF": (0.04, 0.15), "HF": (0.15, 0.4)}
_MOST_REASONS = 3


def draw_repolarisation(
    summary: Summary, collected: Collected, cleanest: Excerpt | None
) -> tuple[list[Plate], list[str]]:
    """The figures that the data allow, and why any are missing."""
    found = summary["repolarisation"]
    plates: list[Plate | None] = []
    reasons = list(_reasons(found))
    if cleanest is not None and found["vector_method"]:
        try:
            plates.append(_draw_loops(cleanest, collected))
        except InputError as error:
            reasons.append(str(error))
    plates += (
        _draw_series(collected),
        _draw_against_rr(collected, found),
        _draw_spectrum(found, collected.duration_s),
    )
    return [plate for plate in plates if plate], reasons


def _reasons(found: Summary) -> Iterator[str]:
    for reason, beats in list(found["unavailable"].items())[:_MOST_REASONS]:
        yield f"{reason} ({count(beats, 'beat')})"
    for name, title in (("hysteresis", "Hysteresis"), ("qt_variability", "QT variability")):
        if found[name] and found[name]["unavailable"]:
            yield f"{title}: {found[name]['unavailable']}"


def _draw_loops(excerpt: Excerpt, collected: Collected) -> Plate:
    info = collected.info
    beats_s = collected.beats["time_s"] - excerpt.start_s
    loops = vector_loops(
        excerpt.samples_mv,
        info.rate_hz,
        info.leads,
        beats_s[(beats_s >= 0) & (beats_s < len(excerpt.samples_mv) / info.rate_hz)],
        vector_method=collected.settings.vector_method,
    )
    figure = canvas.new_figure(3.4)
    points = np.concatenate([loops.qrs_mv, loops.t_mv])
    middle = (points.max(axis=0) + points.min(axis=0)) / 2
    reach = 0.56 * float(np.ptp(points, axis=0).max()) or 1.0
    unit = " (mV)" if info.calibrated else ""
    anatomical = loops.method != "svd"
    for axes, (plane, across, down) in zip(figure.subplots(1, 3), _PLANES, strict=True):
        for loop_mv, colour, name in ((loops.qrs_mv, BLUE, "QRS"), (loops.t_mv, RED, "T")):
            peak_mv = loop_mv[np.linalg.norm(loop_mv, axis=1).argmax()]
            axes.plot(loop_mv[:, across], loop_mv[:, down], color=colour, label=name)
            axes.plot((0, peak_mv[across]), (0, peak_mv[down]), ":", color=colour, linewidth=0.9)
        axes.set_xlim(middle[across] - reach, middle[across] + reach)
        axes.set_ylim(middle[down] - reach, middle[down] + reach)
        # Y points to the feet.
        axes.yaxis.set_inverted(anatomical and down == 1)
        axes.set(aspect="equal", xlabel=loops.axes[across] + unit, ylabel=loops.axes[down] + unit)
        axes.set_title(plane if anatomical else "")
    canvas.legend_above(figure.axes[-1])
    caption = (
        "The median beat of the first strip, by the method "
        f"“{loops.method}”. Dotted lines lead to each loop's largest vector; cosRT is "
        f"{number(loops.cosrt)}."
    )
    return canvas.finish(figure, "Vector loops", caption)


def _draw_series(collected: Collected) -> Plate | None:
    beats = collected.repolarisation
    normal = beats["normal"] > 0
    known = {name: normal & np.isfinite(beats[name]) for name in ("cosrt", "qt_ms")}
    names = [name for name, chosen in known.items() if chosen.sum() > 1]
    if not names:
        return None
    figure = canvas.new_figure(0.5 + 1.7 * len(names))
    panels = figure.subplots(len(names), sharex=True, squeeze=False)[:, 0]
    for axes, name in zip(panels, names, strict=True):
        times_s, values = beats["time_s"][known[name]], beats[name][known[name]]
        if name == "cosrt":
            plot_points(axes, times_s, values, ORANGE, "o", "denoised with past beats")
            if len(both := collected.cosrt):
                plot_points(axes, both["time_s"], both["cosrt"], BLUE, "o", "with both sides")
        else:
            corrected = beats["qtc_fridericia_ms"][known[name]]
            plot_points(axes, times_s, corrected, ORANGE, "o", "QTc (Fridericia)")
            plot_points(axes, times_s, values, BLUE, "o", "QT")
        axes.set_ylabel("cosRT" if name == "cosrt" else "QT (ms)")
        canvas.legend_above(axes)
    canvas.time_axis(panels[-1], collected.duration_s)
    title = " and ".join("cosRT" if name == "cosrt" else "QT" for name in names)
    return canvas.finish(figure, f"{title} over time", "One point for each normal beat.")


def _draw_against_rr(collected: Collected, found: Summary) -> Plate | None:
    beats, hysteresis = collected.repolarisation, found["hysteresis"]
    chosen = (beats["normal"] > 0) & np.isfinite(beats["qt_ms"] + beats["rr_ms"])
    binned = hysteresis and (hysteresis["exercise"] or hysteresis["recovery"])
    if chosen.sum() < 2 and not binned:
        return None
    figure = canvas.new_figure(3.2)
    left, right = figure.subplots(1, 2)
    caption = "Left, each normal beat's QT against the interval before it."
    plot_points(left, beats["rr_ms"][chosen], beats["qt_ms"][chosen], BLUE, "o")
    left.set(xlabel="RR (ms)", ylabel="QT (ms)")
    if binned:
        _plot_hysteresis(right, hysteresis)
        split = "the marker" if hysteresis["split_by"] == "marker" else "peak heart rate"
        caption += (
            f" Right, mean ± SD of cosRT in 50 ms bins, before and after {split} at "
            f"{clock(hysteresis['split_s'], collected.duration_s)}; it is meant for exercise tests."
        )
        if hysteresis["area_ms"] is not None:
            caption += f" The hysteresis area is {number(hysteresis['area_ms'])} ms."
    else:
        canvas.leave_empty(right, "There is no cosRT to plot against RR.")
    return canvas.finish(figure, "QT against RR, and cosRT hysteresis", caption)


def _plot_hysteresis(axes: Axes, hysteresis: Summary) -> None:
    means = []
    for phase, colour, style in (("exercise", RED, "^-"), ("recovery", BLUE, "o--")):
        rr_ms, mean, sd = ([row[k] for row in hysteresis[phase]] for k in ("rr_ms", "mean", "sd"))
        means.append(dict(zip(rr_ms, mean, strict=True)))
        if rr_ms:
            axes.errorbar(
                rr_ms, mean, sd, fmt=style, color=colour, ms=4, elinewidth=0.7, label=phase
            )
    shared_ms = sorted(means[0].keys() & means[1].keys())
    exercise, recovery = ([phase[rr_ms] for rr_ms in shared_ms] for phase in means)
    axes.fill_between(shared_ms, exercise, recovery, color=GREY, alpha=0.25, linewidth=0)
    axes.set(xlabel="RR (ms)", ylabel="cosRT")
    canvas.legend_above(axes)


def _draw_spectrum(found: Summary, duration_s: float) -> Plate | None:
    model = found["qt_variability"]
    if not model or not model["spectrum"]:
        return None
    spectrum = model["spectrum"]
    figure = canvas.new_figure(2.7)
    axes = figure.subplots()
    parts = np.array([spectrum["rr_driven_ms2_per_hz"], spectrum["other_ms2_per_hz"]])
    frequencies_hz = np.array(spectrum["frequency_hz"])
    axes.stackplot(frequencies_hz, parts, colors=(SKY, ORANGE), labels=("driven by RR", "other"))
    in_bands = parts.sum(axis=0)[frequencies_hz >= _QT_BANDS_HZ["LF"][0]]
    axes.set_ylim(0, 1.3 * in_bands.max())
    axes.set_xlim(0, min(0.5, frequencies_hz[-1]))
    for band, edges_hz in _QT_BANDS_HZ.items():
        share = percent(model[f"{band.lower()}_rr_driven_percent"])
        mark = "" if model[f"{band.lower()}_applicable"] else " *"
        across = axes.get_xaxis_transform()
        axes.vlines(edges_hz, 0, 1, transform=across, colors=INK, linewidths=0.6, linestyles=":")
        text = f"{band}: {share} from RR{mark}"
        axes.text(sum(edges_hz) / 2, 0.97, text, transform=across, ha="center", va="top")
    axes.set(xlabel="Frequency (Hz)", ylabel="QT density (ms²/Hz)")
    canvas.legend_above(axes)
    caption = (
        f"The last of {count(found['qt_models'], 'accepted model')}: {model['beats']} beats up to "
        f"{clock(model['time_s'], duration_s)}, with an SNR of {number(model['snr_db'])} dB "
        f"and a QT SD of {number(model['qt_sd_ms'])} ms."
    )
    if not (model["lf_applicable"] and model["hf_applicable"]):
        caption += " * Outside the range in which the method was shown to hold."
    return canvas.finish(figure, "QT spectrum, split by its source", caption)
