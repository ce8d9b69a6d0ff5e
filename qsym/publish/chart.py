"""A chart as data, and how it is drawn. Matplotlib is imported only to draw."""

import io
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

from qsym.core.errors import InputError, QsymError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FORMATS = ("png", "svg", "pdf")
# Okabe and Ito's colours, which stay apart for colour-blind readers; markers do the same in grey.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
_MARKERS = "os^Dv<>"
_DASHES = ("-", "-.", ":")
_MOST_MARKERS = 60


@dataclass(frozen=True)
class Curve:
    """One labelled series. A ``guide`` is a bound or a slope to compare the others with."""

    label: str
    x: Sequence[float]
    y: Sequence[float]
    style: Literal["line", "points", "guide", "steps", "bars"] = "line"


@dataclass(frozen=True)
class Chart:
    """Labels are plain text with mathematics between dollar signs."""

    title: str
    subtitle: str
    x_label: str
    y_label: str
    curves: Sequence[Curve]
    log_x: bool = False
    log_y: bool = False


def plain(text: str) -> str:
    """Users' text as a label, so that none of it is read as mathematics."""
    return text.replace("$", r"\$")


def draw(chart: Chart) -> "Figure":
    """The chart as a Matplotlib figure. It does not touch pyplot or any global setting."""
    try:
        from matplotlib.figure import Figure
        from matplotlib.ticker import MaxNLocator
    except ImportError:
        raise QsymError(
            "plots need Matplotlib; install qsym with its plot extra, or pip install matplotlib."
        ) from None

    figure = Figure(figsize=(6.4, 4.2), layout="constrained")
    axes = figure.add_subplot()
    coloured = [curve for curve in chart.curves if curve.style != "guide"]
    for index, curve in enumerate(coloured):
        _draw_curve(axes, curve, index)
    for index, curve in enumerate(curve for curve in chart.curves if curve.style == "guide"):
        axes.plot(
            curve.x,
            curve.y,
            color="0.35",
            linestyle=("--", ":", "-.")[index % 3],
            linewidth=1,
            label=curve.label,
        )
    # Matplotlib knows these relations only by their long names.
    axes.set(xlabel=chart.x_label, ylabel=re.sub(r"\\(le|ge)\b", r"\\\1q", chart.y_label))
    axes.set(xscale="log" if chart.log_x else "linear", yscale="log" if chart.log_y else "linear")
    if not chart.log_x and all(float(x).is_integer() for x in chart.curves[0].x):
        axes.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(alpha=0.25, linewidth=0.5)
    axes.set_axisbelow(True)
    figure.suptitle(chart.title, fontsize=11, wrap=True)
    axes.set_title(chart.subtitle, fontsize=8.5, color="0.3", wrap=True)
    if labels := [curve.label for curve in chart.curves if curve.label]:
        columns = len(labels) if sum(len(label) + 9 for label in labels) < 95 else 3 if len(labels) > 4 else 2
        figure.legend(loc="outside lower center", ncols=columns, frameon=False, fontsize=9)
    return figure


def _draw_curve(axes: Any, curve: Curve, index: int) -> None:
    look = {"color": _COLOURS[index % len(_COLOURS)], "label": curve.label}
    if curve.style == "bars":
        axes.fill_between(curve.x, curve.y, step="mid", alpha=0.35, linewidth=0, **look)
    elif curve.style == "steps":
        axes.step(curve.x, curve.y, where="post", linewidth=0.9, **look)
    else:
        marked = curve.style == "points" and len(curve.x) <= _MOST_MARKERS
        marker = _MARKERS[index % len(_MARKERS)] if marked else ""
        dashes = _DASHES[index // len(_COLOURS) % len(_DASHES)]
        axes.plot(curve.x, curve.y, marker=marker, markersize=3.5, linewidth=1.4, linestyle=dashes, **look)


def file_format(path: str) -> str:
    suffix = path.rpartition(".")[2].lower()
    if suffix not in FORMATS:
        raise InputError(f"the name {path!r} must end in .png, .svg or .pdf.")
    return suffix


def image(figure: "Figure", suffix: str) -> bytes:
    content = io.BytesIO()
    figure.savefig(content, format=suffix, dpi=200)
    return content.getvalue()
