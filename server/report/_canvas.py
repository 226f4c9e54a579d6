"""The look that all figures share, and their way into the page."""

import base64
import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MultipleLocator

from ...acquisition.plaintext import one_line

INK = "#1b2533"
GREY = "#8b95a3"
FAINT = "#e6e9ee"
# Okabe and Ito's colours, which stay apart for colour-blind readers.
BLUE = "#0072b2"
SKY = "#56b4e9"
ORANGE = "#e69f00"
RED = "#d55e00"
GREEN = "#009e73"
PURPLE = "#cc79a7"
CLASS_COLOURS = {"N": BLUE, "S": ORANGE, "V": RED, "P": GREEN, "Q": GREY}
_KIND_COLOURS = {"vf": RED, "vt": RED, "af": PURPLE, "pause": INK, "bigeminy": GREEN}

WIDTH_IN = 10.0
# Above this many, points are drawn as an image, whose size does not grow with their number.
MOST_VECTOR_POINTS = 600

_TICK_STEPS_S = (1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10_800, 21_600)
_LONGEST_LABEL = 16
_STYLE: Any = {
    # The browser sets the text, so it can be in any script. Names are never formulas.
    "svg.fonttype": "none",
    "text.parse_math": False,
    "svg.hashsalt": "leadwise",
    "font.sans-serif": ["DejaVu Sans", "Verdana"],
    "font.size": 8.5,
    "text.color": INK,
    "axes.labelcolor": INK,
    "axes.edgecolor": GREY,
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.titlesize": 9,
    "axes.titleweight": "bold",
    "axes.titlelocation": "left",
    "axes.formatter.useoffset": False,
    "grid.color": FAINT,
    "grid.linewidth": 0.6,
    "xtick.color": GREY,
    "ytick.color": GREY,
    "xtick.labelcolor": INK,
    "ytick.labelcolor": INK,
    "lines.linewidth": 1.2,
    "legend.frameon": False,
    "legend.handletextpad": 0.4,
    "legend.columnspacing": 1.2,
    "figure.constrained_layout.use": True,
}


@dataclass(frozen=True)
class Plate:
    """A finished figure: its title, how to read it, and the image as a data URI."""

    title: str
    caption: str
    image: str


@contextmanager
def report_style() -> Iterator[None]:
    """Draw in our style, whatever the user's own matplotlibrc says."""
    with matplotlib.rc_context(), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        matplotlib.rcdefaults()
        matplotlib.rcParams.update(_STYLE)
        yield


def new_figure(height_in: float) -> Figure:
    return Figure(figsize=(WIDTH_IN, height_in))


def finish(figure: Figure, title: str, caption: str) -> Plate:
    svg = io.BytesIO()
    figure.savefig(svg, format="svg", dpi=150, metadata={"Date": None, "Creator": None})
    figure.clear()
    encoded = base64.b64encode(svg.getvalue()).decode("ascii")
    return Plate(title, caption, f"data:image/svg+xml;base64,{encoded}")


def kind_colour(kind: str) -> str:
    """The colour of a kind of episode."""
    return _KIND_COLOURS.get(kind, BLUE)


def label(name: str) -> str:
    """A user's name, short and plain enough for an axis."""
    name = one_line(name)
    return name if len(name) <= _LONGEST_LABEL else f"{name[: _LONGEST_LABEL - 1]}…"


def time_axis(axes: Axes, duration_s: float, most_ticks: int = 11) -> None:
    """Span the whole recording, in data units of seconds."""
    fitting = (step_s for step_s in _TICK_STEPS_S if duration_s / step_s <= most_ticks)
    step_s = next(fitting, 86_400 * (1 + duration_s // (86_400 * most_ticks)))
    unit_s, units = (60, "h:min") if duration_s > 3600 else (1, "min:s")
    axes.set_xlim(0, duration_s)
    axes.xaxis.set_major_locator(MultipleLocator(step_s))
    axes.xaxis.set_major_formatter(
        FuncFormatter(lambda time_s, _: "{}:{:02d}".format(*divmod(round(time_s / unit_s), 60)))
    )
    axes.set_xlabel(f"Time ({units})")


def legend_above(axes: Axes) -> None:
    handles, _ = axes.get_legend_handles_labels()
    if handles:
        axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=len(handles), borderaxespad=0)


def leave_empty(axes: Axes, reason: str) -> None:
    axes.set_axis_off()
    axes.text(0.5, 0.5, reason, ha="center", va="center", color=GREY, transform=axes.transAxes)
