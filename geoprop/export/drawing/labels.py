"""The placing of names on a map. A name is drawn only where it covers no other name and no marker."""

import unicodedata
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from geoprop.export.drawing.fonts import OWN_FONT
from geoprop.export.drawing.pictures import shortened

_MOST_CHARACTERS = 30
_LINE_HEIGHT = 1.3  # The unit is the font size.
_CLEARANCE_PT = 1.5
_HINTING_PT = 0.36  # A letter is aligned to whole pixels, and may gain half of one.
_LEADER_PT = 16.0
# Steps to the right and upwards, the best first.
_AROUND = ((1, 1), (-1, 1), (1, -1), (-1, -1), (1, 0), (-1, 0), (0, 1), (0, -1))


class Lettering(NamedTuple):
    """The font and the placing rules of one kind of label."""

    size_pt: float
    colour: str
    weight: str = "normal"
    slant: str = "normal"
    spacing_pt: float = 0.0  # The distance that it keeps from everything else, to leave the map visible.
    # The placings to try: False is beside the place, and True is at the end of a leader line.
    leaders: tuple[bool, ...] = (False,)


class Labels:
    """Places labels on a map, and remembers the space that is taken.

    Earlier labels have the first choice. A box is left, bottom, right and top, in points from the map's lower left
    corner.
    """

    def __init__(self, axes: Any, cells: tuple[int, int], size_pt: tuple[float, float]) -> None:
        """Start with an empty map, whose width and height are `cells` in pixels and `size_pt` in points."""
        self._axes = axes
        self.size_pt = np.array(size_pt)
        self._cell_pt = self.size_pt / cells * (1, -1)
        self._corner = np.array([-0.5, cells[1] - 0.5])
        self._taken = np.empty((0, 4))

    def in_points(self, pixels: NDArray) -> NDArray:
        return (pixels - self._corner) * self._cell_pt

    def in_pixels(self, points: NDArray) -> NDArray:
        return points / self._cell_pt + self._corner

    def reserve(self, boxes: NDArray) -> None:
        """Keep later labels out of these boxes."""
        self._taken = np.vstack([self._taken, boxes])

    def reserve_markers(self, pixels: NDArray, radius_pt: float) -> None:
        centres = self.in_points(pixels)
        self.reserve(np.hstack([centres - radius_pt, centres + radius_pt]))

    def is_free(self, pixel: NDArray, radius_pt: float) -> bool:
        centre = self.in_points(pixel)
        return not self._collides(np.r_[centre - radius_pt, centre + radius_pt])

    def add(self, name: object, pixel: NDArray, radius_pt: float, lettering: Lettering) -> bool:
        """Draw a name beside a marker of this radius, and return whether it fitted.

        With a radius of 0, the name is centred on the pixel if possible.
        """
        from matplotlib.patheffects import withStroke

        text = shortened(name or "", _MOST_CHARACTERS).strip()
        if not text:
            return False
        anchor = self.in_points(pixel)
        half = np.array([_width_pt(text, lettering), _LINE_HEIGHT * lettering.size_pt]) / 2
        for direction, distance_pt in _positions(radius_pt, lettering.leaders):
            centre = anchor + direction * (distance_pt + half)
            if direction.all() and distance_pt < _LEADER_PT:  # The label's side clears the marker already.
                centre[1] = anchor[1] + direction[1] * half[1]
            box = np.r_[centre - half, centre + half]
            is_inside = (box[:2] >= _CLEARANCE_PT).all() and (box[2:] <= self.size_pt - _CLEARANCE_PT).all()
            if is_inside and not self._collides(box, lettering.spacing_pt):
                break
        else:
            return False
        self.reserve(box + _CLEARANCE_PT * np.array([-1, -1, 1, 1]))
        if distance_pt >= _LEADER_PT:
            ends = self.in_pixels(np.array([anchor, anchor + direction * distance_pt]))
            self._axes.plot(*ends.T, color=lettering.colour, linewidth=0.6, zorder=2.4)
        self._axes.text(
            *self.in_pixels(centre - (direction[0] * half[0], 0)),
            text,
            ha=("center", "left", "right")[direction[0]],
            va="center",
            color=lettering.colour,
            fontsize=lettering.size_pt,
            fontweight=lettering.weight,
            fontstyle=lettering.slant,
            path_effects=[withStroke(linewidth=2.2, foreground="white")],
        )
        return True

    def _collides(self, box: NDArray, spacing_pt: float = 0.0) -> bool:
        overlaps = (self._taken[:, :2] < box[2:] + spacing_pt) & (self._taken[:, 2:] > box[:2] - spacing_pt)
        return bool(overlaps.all(axis=1).any())


def _positions(radius_pt: float, leaders: tuple[bool, ...]) -> Iterator[tuple[NDArray, float]]:
    """Yield each direction and distance at which to try a label, the best first."""
    if not radius_pt:
        yield np.array([0, 0]), 0.0
    for has_leader in leaders:
        distance_pt = radius_pt + 1 + (_LEADER_PT if has_leader else 0)
        for direction in _AROUND:
            yield np.array(direction), distance_pt


def _width_pt(text: str, lettering: Lettering) -> float:
    """Estimate the width of a text. The font of another script is chosen later, so its letters count as squares."""
    from matplotlib.font_manager import FontProperties, findfont, get_font

    style: Any = {"weight": lettering.weight, "style": lettering.slant}
    font = get_font(findfont(FontProperties(family=[OWN_FONT], **style)))
    font.set_size(lettering.size_pt, 72)
    width_pt = 0.0
    for character in text:
        if font.get_char_index(ord(character)):
            width_pt += font.load_char(ord(character)).linearHoriAdvance / 65536
        elif not unicodedata.combining(character):
            width_pt += 1.15 * lettering.size_pt
    return width_pt + _HINTING_PT * len(text)
