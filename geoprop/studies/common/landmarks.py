"""Adding overlays and towns to the map of any study. They are read before the work, and added after it."""

from dataclasses import dataclass

from geoprop.export.formats.tables import plain
from geoprop.export.product import Product
from geoprop.settings import Settings
from geoprop.studies.common.settings.maps import MapOutputSettings
from geoprop.studies.common.setup.checks import warn_of_idle
from geoprop.studies.common.setup.landmarks import Landmarks, inherited_overlays, set_up_landmarks


@dataclass(frozen=True)
class PendingLandmarks:
    """Overlays and towns that have been read, and wait for the study's result."""

    settings: MapOutputSettings
    landmarks: Landmarks

    def add_to(self, product: Product) -> None:
        """Add the landmarks to a product's map, or warn that it has no map.

        The product's settings then say whether there were towns, so that the study repeats alike on any machine.
        """
        has_towns = product.grid is not None and self.landmarks.towns is not None
        product.settings["towns"] = "geonames" if has_towns else "none"
        if product.grid is None:
            requested = {"overlay": self.settings.overlay, "towns": self.settings.towns == "geonames"}
            warn_of_idle([name for name, value in requested.items() if value], "this study has no map")
            return
        overlays = self.landmarks.overlays or inherited_overlays(product.inherited_overlays)
        if overlays or has_towns:
            from geoprop.results.stored import least_level
            from geoprop.studies.common.present.landmarks import add_landmarks

            is_coverage = product.settings["study"] == "coverage"
            serving_level = least_level(plain(product.summary)) if is_coverage else None
            add_landmarks(product, overlays, self.landmarks.towns, serving_level)


def open_landmarks(settings: Settings) -> PendingLandmarks | None:
    """Read the landmarks that the settings ask for. Return None for a study that never has a map."""
    return PendingLandmarks(settings, set_up_landmarks(settings)) if isinstance(settings, MapOutputSettings) else None
