"""Matplotlib figures as inline SVG, with the numbers that the page shows on hover."""

import io
import re
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler
from matplotlib.ticker import MaxNLocator
from matplotlib.tri import Triangulation

# Okabe and Ito's colours, which stay apart for colour-blind readers.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")
GREY = "#666666"
HEAT = "inferno"
MOST_HOVER_POINTS = 600
_STYLE: Any = {
    "svg.fonttype": "none",
    "text.parse_math": False,
    "font.size": 10,
    "axes.prop_cycle": cycler(linestyle=["-", "--", ":"]) * cycler(color=COLOURS),
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "legend.frameon": False,
    "lines.linewidth": 1.4,
}


@dataclass(frozen=True)
class Chart:
    title: str
    caption: str
    svg: str
    hover: dict[str, Any] | None


def chart(
    title: str,
    caption: str,
    labels: tuple[str, str],
    draw: Callable[[Axes], None],
    height: float = 3.6,
) -> Chart:
    """Whatever `draw` labels gets a legend entry; its labelled lines can be read on hover."""
    with mpl.rc_context(_STYLE | {"svg.hashsalt": title}), warnings.catch_warnings():
        # The browser draws the text, so letters that Matplotlib's font lacks do no harm.
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure = Figure(figsize=(9.5, height), layout="compressed")
        axes = figure.add_subplot(xlabel=labels[0], ylabel=labels[1])
        draw(axes)
        entries = [a for a in (*axes.lines, *axes.collections) if _label(a)]
        if entries:
            figure.legend(entries, [_label(a) for a in entries], loc="outside right upper")
        text = io.StringIO()
        figure.savefig(text, format="svg", dpi=130)
    svg = re.sub(r"<metadata>.*?</metadata>", "", text.getvalue(), count=1, flags=re.DOTALL)
    return Chart(title, caption, svg[svg.index("<svg") :], _hover(axes, labels))


def colour_map(
    axes: Axes, points: Any, triangles: Any, values: Any, label: str, **style: Any
) -> None:
    """Filled contours on a triangulation, which leave out triangles with a missing value."""
    known = np.isfinite(values)
    triangles = triangles[known[triangles].all(axis=1)]
    if not len(triangles):
        axes.text(0.5, 0.5, "Too few values to draw", transform=axes.transAxes, ha="center")
        return
    low, high = values[known].min(), values[known].max()
    levels = MaxNLocator(18).tick_values(low, max(high, low + 1e-2))
    grid = Triangulation(points[:, 0], points[:, 1], triangles)
    filled = axes.tricontourf(grid, np.where(known, values, low), levels=levels, **style)
    filled.set_rasterized(True)
    axes.figure.colorbar(filled, label=label, ax=axes)
    if 0.1 < np.ptp(points[:, 0]) / np.ptp(points[:, 1]) < 10:
        axes.set_aspect("equal")


def triangles_of(cells: Any) -> Any:
    """From triangles, or quadrilaterals in the solver's vertex order."""
    return cells if cells.shape[1] == 3 else np.concatenate([cells[:, :3], cells[:, [1, 3, 2]]])


def _label(artist: Any) -> str:
    return "" if re.fullmatch(r"_child\d+|_nolegend_", artist.get_label()) else artist.get_label()


def _hover(axes: Axes, labels: tuple[str, str]) -> dict[str, Any] | None:
    series = []
    for line in axes.lines:
        points = np.asarray(line.get_xydata())
        points = points[np.isfinite(points).all(axis=1)]
        if _label(line) and line.get_linestyle() != "None" and len(points) > 1:
            kept = np.unique(np.linspace(0, len(points) - 1, MOST_HOVER_POINTS).astype(int))
            x, y = ([float(f"{value:.5g}") for value in column] for column in points[kept].T)
            series.append({"name": _label(line), "x": x, "y": y})
    if not series:
        return None
    box = axes.get_position()
    return {"labels": labels, "box": [box.x0, box.x1], "limits": axes.get_xlim(), "series": series}
