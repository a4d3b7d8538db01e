"""What a reader finds the way by, on the map of any study. It is opened before the work, and added after it."""

from typing import Protocol

from geoprop.export.product import Product
from geoprop.settings.base import Settings


class Landmarks(Protocol):
    def add_to(self, product: Product) -> None: ...


def open_landmarks(settings: Settings) -> Landmarks | None:
    """None if the study asks for none."""
    return None
