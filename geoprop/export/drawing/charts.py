"""Plain charts that several studies use."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from numpy.typing import ArrayLike

from geoprop.export.drawing.pictures import add_titles, shortened
from geoprop.export.styles import BLUE, DISTINCT, RED


class Series(NamedTuple):
    """One line, or one set of points, in a chart."""

    label: str
    x: ArrayLike
    y: ArrayLike
    style: str = "-"  # A matplotlib format string.
    colour: int | None = None  # An index into the palette. By default, it is the series' position in the chart.


def draw_curves(
    figure: Any,
    curves: Sequence[Series],
    labels: tuple[str, str],
    titles: tuple[str, str],
    log_x: bool = False,
    level: float | None = None,
) -> None:
    """Draw a line chart. `labels` name the x and y axes, and `level` adds a horizontal line."""
    axes = figure.add_subplot()
    lines = []
    for index, curve in enumerate(curves):
        colour = DISTINCT[(index if curve.colour is None else curve.colour) % len(DISTINCT)]
        lines += axes.plot(
            curve.x, curve.y, curve.style, color=colour, markersize=4, alpha=0.5 if curve.style == "." else 1
        )
    if level is not None:
        axes.axhline(level, color="black", linewidth=0.8)
    if log_x:
        axes.set_xscale("log")
        axes.xaxis.set_major_formatter("{x:g}")
        narrow = axes.get_xlim()[1] < 30 * axes.get_xlim()[0]
        axes.xaxis.set_minor_formatter(lambda x, _: f"{x:g}" if narrow and f"{x:e}"[0] in "235" else "")
    axes.set(xlabel=labels[0], ylabel=labels[1])
    axes.grid(alpha=0.3)
    if len(curves) > 1:
        axes.legend(lines, [f" {shortened(curve.label)}" for curve in curves])
    add_titles(axes, *titles)


def draw_bars(
    figure: Any, values: Mapping[str, float], label: str, titles: tuple[str, str], limit: float | None = None
) -> None:
    """Draw a horizontal bar chart. With a `limit`, the bars start from it, and those above it are red."""
    axes = figure.add_subplot()
    base = limit or 0.0
    colours = [RED if limit is not None and value > limit else BLUE for value in values.values()]
    bars = axes.barh(
        range(len(values)), [value - base for value in values.values()], left=base, color=colours, height=0.6
    )
    decimals = 0 if label.endswith("people") else 1
    axes.bar_label(bars, [f"{value:,.{decimals}f}" for value in values.values()], padding=3)
    axes.set_yticks(range(len(values)), [shortened(name, 32) for name in values])
    axes.axvline(base, color="black", linewidth=0.8)
    axes.use_sticky_edges = limit is None
    axes.margins(x=0.12)
    axes.set(xlabel=label, ylim=(max(len(values), 4) - 0.4, -0.6))
    add_titles(axes, *titles)
