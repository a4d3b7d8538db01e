"""Layers that are no result, and only show the way: the user's own, and towns."""

from dataclasses import dataclass

from geoprop.export.product import Vector


@dataclass(frozen=True)
class Landmark(Vector):
    """Drawn plainly, with its features in the order in which they deserve a name."""

    only_named: bool = False  # whether a picture leaves out the points whose names do not fit
    frame: tuple[float, float, float, float] | None = None  # just inside where its areas were cut, and have no border
