"""Colours and legends, shared by QGIS, the pictures and KML. All palettes are safe for colour-blind readers."""

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

OPACITY = 0.7
HATCH_SHADE = 0.62  # Hatch lines have this fraction of the brightness of the colour under them.
# Stops of the viridis and magma ramps (van der Walt and Smith), and of ColorBrewer's PuOr.
VIRIDIS = ("#440154", "#414487", "#2a788e", "#22a884", "#7ad151", "#fde725")
MAGMA = ("#fcfdbf", "#fe9f6d", "#de4968", "#8c2981", "#3b0f70")
ORANGES, PURPLES = ("#7f3b08", "#e08214", "#fee0b6"), ("#d8daeb", "#8073ac", "#2d004b")
# Okabe and Ito's set, then Paul Tol's muted one.
DISTINCT = (
    *("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#f0e442"),
    *("#332288", "#999933", "#882255", "#44aa99", "#ddcc77", "#aa4499", "#117733"),
)
BLUE, ORANGE, GREEN, PINK, SKY, RED = DISTINCT[:6]
BLACK, WHITE, GREY = "#000000", "#ffffff", "#808080"
OUTLINE = "#0b1f3a"


class Entry(NamedTuple):
    """One entry of a legend."""

    value: Any  # A category, or the upper limit of a class.
    colour: str | None  # None is transparent.
    label: str
    edge: str | None = None  # The colour of a polygon's outline or a point's rim, if it is not the default.
    hatch: str = ""  # The hatching of a category in pictures: "/", "\\" or "x".


@dataclass(frozen=True)
class Style:
    """The colours of a raster, by category or by class.

    A class holds the values from the previous entry's value up to, but not including, its own.
    """

    entries: list[Entry]
    categorical: bool = False
    opacity: float = OPACITY
    outlined: tuple[int, ...] = ()  # The served categories, around which pictures draw a line.

    def colours(self, values: NDArray) -> NDArray[np.uint8]:
        """Return red, green, blue and alpha for each value."""
        entries = sorted(self.entries, key=lambda entry: entry.value)
        table = np.array([rgba(entry.colour) for entry in entries] + [rgba(None)], np.uint8)
        keys = np.array([entry.value for entry in entries], dtype=float)
        index = np.searchsorted(keys, values, side="left" if self.categorical else "right")
        return table[index]


def rgba(colour: str | None, opacity: float = 1.0) -> tuple[int, int, int, int]:
    """Convert a colour of the form #rrggbb to red, green, blue and alpha, each from 0 to 255."""
    if colour is None:
        return 255, 255, 255, 0
    red, green, blue = bytes.fromhex(colour[1:])
    return red, green, blue, round(255 * opacity)


def ramp(stops: Sequence[str], count: int) -> list[str]:
    """Return `count` colours, evenly spaced along a ramp through the `stops`."""
    channels = np.array([rgba(stop)[:3] for stop in stops]).T
    places = np.linspace(0, len(stops) - 1, count) if count > 1 else [(len(stops) - 1) / 2]
    return [
        "#" + bytes(round(np.interp(place, range(len(stops)), channel)) for channel in channels).hex()
        for place in places
    ]


def classes(breaks: Iterable[float], unit: str, stops: Sequence[str] = VIRIDIS, clear_lowest: bool = False) -> Style:
    """Return a style with a class between each two breaks, one below them all and one above."""
    edges = sorted(set(breaks))
    colours: list[str | None] = [None] * clear_lowest
    return _classes(edges, unit, [*colours, *ramp(stops, len(edges) + 1 - clear_lowest)])


def diverging(centre: float, steps: Sequence[float], unit: str, good_above: bool = True) -> Style:
    """Return classes on both sides of a threshold: orange on its bad side, and purple on its good side."""
    edges = [*(centre - step for step in reversed(steps)), centre, *(centre + step for step in steps)]
    colours = [*ramp(ORANGES, len(steps) + 1), *ramp(PURPLES, len(steps) + 1)]
    return _classes(edges, unit, colours if good_above else colours[::-1])


def spanning(values: NDArray, unit: str, stops: Sequence[str] = VIRIDIS) -> Style:
    """Return about eight classes with round limits, over the middle 98 % of the values."""
    stride = math.ceil(math.sqrt(values.size / 250_000))
    sample = values[(slice(None, None, stride),) * values.ndim]
    sample = sample[np.isfinite(sample)]
    low, high = np.percentile(sample, [1, 99]).tolist() if sample.size else (0.0, 1.0)
    rough = max(high - low, 1e-3) / 8
    power = 10 ** math.floor(math.log10(rough))
    step = next(factor * power for factor in (1, 2, 5, 10) if factor * power >= rough)
    first = math.floor(low / step) + 1
    return classes(
        [round(index * step, 9) for index in range(first, max(math.ceil(high / step), first + 1))], unit, stops
    )


def field_classes(levels: Sequence[float], unit: str = "dB(µV/m)") -> Style:
    """Return classes that break at the service levels, and then every 10 dB.

    Values below the lowest level are transparent.
    """
    above = 10 * math.floor(max(levels) / 10 + 1.5)
    return classes([*levels, *(above + 10 * step for step in range(max(6 - len(levels), 0)))], unit, clear_lowest=True)


def categories(names: Sequence[str], none: str) -> Style:
    """Return a style with the named categories numbered from 1. Category 0 is transparent, with the label `none`."""
    named = [Entry(number, DISTINCT[(number - 1) % len(DISTINCT)], name) for number, name in enumerate(names, start=1)]
    return Style([Entry(0, None, none), *named], categorical=True)


def xml_safe(text: object) -> str:
    """Replace with spaces the control characters that XML cannot hold, even escaped."""
    return re.sub("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]", " ", str(text))


def _classes(edges: list[float], unit: str, colours: Sequence[str | None]) -> Style:
    spans = [
        f"< {edges[0]:g}",
        *(f"{low:g} to {high:g}" for low, high in pairwise(edges)),
        f"≥ {edges[-1]:g}",
    ]
    return Style(
        [
            Entry(top, colour, f"{span} {unit}".strip())
            for top, colour, span in zip([*edges, math.inf], colours, spans, strict=True)
        ]
    )
