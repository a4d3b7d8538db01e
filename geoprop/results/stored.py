"""A saved result as another study reads it: its layers, their grid, and what it counted as served."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import rasterio
from pyproj import CRS
from rasterio.errors import RasterioError

from geoprop.errors import InputError, nearest_hint
from geoprop.radio.service import Fact, Service
from geoprop.runtime import journal
from geoprop.terrain.earth.geodesy import Site
from geoprop.terrain.earth.grid import Grid, Projection

# A result's main layer is the first of these that it has.
MAIN_LAYERS = ("field_strength", "margin", "interference_to_noise", "attenuation", "elevation")
EXTENT_LAYERS = ("best_server", "dominant_interferer", "effect", "elevation", *MAIN_LAYERS)
_JUDGED_LAYERS = ("field_strength", "margin", "interference_to_noise", "link_margin")
SERVICE_LAYERS = (*_JUDGED_LAYERS, "received_power")
_CEILINGS = ("interference_to_noise", "attenuation")  # In these layers, a lower value is better.


class Criterion(NamedTuple):
    """A pixel is served where a layer reaches a level, or where it stays at or under it."""

    file: str
    level: float
    is_ceiling: bool = False


class StoredLayer(NamedTuple):
    """The file, title, unit and grid of a saved raster, without its pixels."""

    name: str
    file: str
    title: str
    unit: str
    grid: Grid
    has_categories: bool


@dataclass(frozen=True)
class StoredResult:
    """A result folder that was opened for reading."""

    setting: str  # The setting that names this folder.
    folder: Path
    summary: Mapping[str, Any]  # The content of summary.json.
    settings: Mapping[str, Any]  # The content of study.toml.
    layer_names: list[str]
    inputs: Mapping[str, Any]  # Where its terrain, population, regions and overlay are now; None for any that is gone.

    @property
    def study(self) -> str:
        return str(self.summary["study"])

    @property
    def label(self) -> str:
        """The name of the result in messages. It is in capitals, as an argument of the command line is."""
        return self.setting.upper()

    def first_of(self, names: tuple[str, ...]) -> str | None:
        """Return the first of these layer names that the result has, or None."""
        return next((name for name in names if name in self.layer_names), None)

    @property
    def is_in_dbm(self) -> bool:
        """Whether it is a coverage whose levels are received powers."""
        return self.summary.get("level_unit") == "dBm"

    def main_layer(self) -> StoredLayer:
        if name := self.first_of(("received_power",) if self.is_in_dbm else MAIN_LAYERS):
            return self.layer(name)
        if "grid" not in self.summary:
            raise InputError(f"{self.label} is a result of '{self.study}' that has no map, so nothing to compare.")
        raise InputError(
            f"{self.label} {self.folder} lacks its rasters. Repeat its study with 'geoprop run', and with tif "
            "among the `outputs`."
        )

    def layer(self, name: str) -> StoredLayer:
        if name not in self.layer_names:
            raise InputError(
                f"{self.label} has no layer {name!r}{nearest_hint(name, self.layer_names)}; it has: "
                f"{', '.join(self.layer_names)}."
            )
        file = journal.read(self.folder / f"{name}.tif", self.setting)
        try:
            with rasterio.open(file) as dataset:
                if not dataset.crs:
                    raise InputError(f"{file} has no coordinate system. Repeat its study with 'geoprop run'.")
                lon, lat = dataset.lnglat()
                projection = Projection(CRS.from_user_input(dataset.crs), Site(lat, lon))
                grid = Grid(projection, dataset.transform, dataset.width, dataset.height)
                title = dataset.descriptions[0] or name
                return StoredLayer(name, str(file), title, dataset.units[0] or "", grid, dataset.dtypes[0] == "uint16")
        except RasterioError as error:
            raise InputError(f"{file} is damaged ({error}). Repeat its study with 'geoprop run'.") from None

    def criterion(self) -> Criterion | None:
        """Return the criterion by which the result's own tables count a pixel as served, or None if it has none."""
        if not (name := self.first_of(("received_power",) if self.is_in_dbm else _JUDGED_LAYERS)):
            return None
        level = 0.0
        if name in ("field_strength", "received_power"):
            level = least_level(self.summary)
        if name == "interference_to_noise":
            level = float(self.settings.get("max_interference_to_noise_db", -10))
        return criterion_at(self.layer(name), level)

    def levels(self, layer: str) -> list[float]:
        """Return the levels of a layer that it tabulates. Only a coverage has any."""
        own = "received_power" if self.is_in_dbm else "field_strength"
        rows = self.summary.get("levels", ()) if self.study == "coverage" and layer == own else ()
        return [float(row["level"]) for row in rows]


def least_level(summary: Mapping[str, Any]) -> float:
    """Return the level of a coverage that is nearest to the service's minimum field, or else its lowest level."""
    levels = [float(row["level"]) for row in summary["levels"]]
    criteria = (summary.get("service") or {}).get("criteria", ())
    service = Service("", {row["criterion"]: Fact(row["value"]) for row in criteria})
    least_dbuvm = service.at("min_field_dbuvm", summary["transmitter"]["frequency_mhz"])
    if least_dbuvm is None:
        return min(levels)
    return min(levels, key=lambda level: abs(level - least_dbuvm))


def criterion_at(layer: StoredLayer, level: float) -> Criterion:
    """Return the criterion that a layer reaches `level`, or stays at or under it if lower values are better."""
    return Criterion(layer.file, level, layer.name in _CEILINGS)
