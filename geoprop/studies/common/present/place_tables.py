"""Tables of a map's values at towns and other places."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from geoprop.export.product import Product, Raster, Row, Table
from geoprop.models.path import CAUSES, OUTSIDE_AREA, VALID
from geoprop.runtime.wording import UNITS
from geoprop.service.exposure import JAMMED, SELF_INTERFERED, TOO_WEAK
from geoprop.studies.common.present.service_classes import LEFT_TO_OTHERS, SERVICE
from geoprop.terrain.rasters.storage import release

_COLUMNS = {  # The column for each raster that a product may have.
    "margin": "margin_db",
    "field_strength": "field_dbuvm",
    "received_power": "received_power_dbm",
    "wanted": "field_dbuvm",
    "best_field": "field_dbuvm",
    "best_server": "server",
    "dominant_interferer": "interferer",
    "effect": "effect",
    "victim": "victim",
    "change": "change",
    "difference": "difference",
    "interference_to_noise": "interference_to_noise_db",
    "link_margin": "link_margin_db",
    "attenuation": "attenuation_db",
    "elevation": "elevation_deg",
}
_CAUSE_NAMES = {
    TOO_WEAK: "too weak",
    JAMMED: "jammed",
    SELF_INTERFERED: "self-interference",
    LEFT_TO_OTHERS: "another station of its network is stronger",
}
_ALWAYS_LABELLED = ("change", "effect")  # In these rasters, the transparent category is reported too.
_IMPACT_STATES = {"not served": "not by the proposal"}
_GAP_NAMES = {OUTSIDE_AREA: "outside the area studied"} | {
    code: name.replace("_", " ") for code, (name, _) in CAUSES.items()
}
_METHOD = (
    "A town or place is judged by the one pixel that holds its centre. Other parts of it may fare otherwise, so its "
    "population is no count of people served."
)

Pixels = tuple[NDArray[np.intp], NDArray[np.intp]]  # The rows, and then the columns.


class PlaceTables:
    """Reads a product's rasters at places, and adds the values to the product as tables.

    On a map that has no margins, `serving_level` is the lowest value of the first raster that counts as served.
    """

    def __init__(self, product: Product, serving_level: float | None) -> None:
        assert product.grid
        self.grid = product.grid
        self._product = product
        self._serving_level = serving_level
        self._rasters = {raster.name: raster for raster in product.rasters}

    def add_table(self, name: str, title: str, places: Sequence[Row]) -> list[Row]:
        """Add a table of places that lie on the map, and return its rows. The position is in the last columns."""
        columns = self._columns(places) if self._rasters else {}
        rows = [
            {key: value for key, value in place.items() if key not in ("lat", "lon")}
            | {key: values[index] for key, values in columns.items()}
            | {"lat": place["lat"], "lon": place["lon"]}
            for index, place in enumerate(places)
        ]
        if "state" in columns:
            served = "served by the proposal" if "effect" in columns else "served"
            title += f": {columns['state'].count('served'):,} of {len(rows):,} {served}"
            if self._serving_level is not None:
                title += f" with {self._serving_level:.1f} {self._product.rasters[0].unit} or more"
        if columns and _METHOD not in self._product.method:
            self._product.method.append(_METHOD)
        title += ", by the pixel at the centre of each"
        self._product.tables.append(Table(name, title, rows, shown=bool(columns), printed=False))
        return rows

    def _columns(self, places: Sequence[Row]) -> dict[str, list]:
        across, down = self.grid.to_pixels([place["lon"] for place in places], [place["lat"] for place in places])
        pixels = _pixel_indices(down, self.grid.height), _pixel_indices(across, self.grid.width)
        rasters = [self._rasters[name] for name in _COLUMNS if name in self._rasters]
        columns = {_column_name(raster): _table_cells(raster, pixels) for raster in rasters}
        if causes := self._causes(pixels):
            gaps = [VALID] * len(places) if self._product.gaps is None else _values_at(self._product.gaps, pixels)
            states = ["not served" if cause else "served" for cause in causes]
            columns = {
                "state": [state if gap == VALID else "no result" for state, gap in zip(states, gaps, strict=True)],
                "cause": [_GAP_NAMES.get(gap, cause) for cause, gap in zip(causes, gaps, strict=True)],
                **columns,
            }
        if "effect" in columns:  # This is an impact study, and other stations may serve the place.
            columns["state"] = [_IMPACT_STATES.get(state, state) for state in columns["state"]]
        if "interferer" in columns:  # Name the strongest interferer only where interference stops the service.
            harmed = (_CAUSE_NAMES[JAMMED], _CAUSE_NAMES[SELF_INTERFERED])
            pairs = zip(columns["interferer"], causes, strict=True)
            columns["interferer"] = [name if cause in harmed else None for name, cause in pairs]
        if backdrop := self._product.backdrop:
            height, width = backdrop.sea.shape
            at_sea = backdrop.sea[pixels[0] * height // self.grid.height, pixels[1] * width // self.grid.width]
            if at_sea.any():
                columns["note"] = ["its pixel is sea" if sea else None for sea in at_sea]
        return columns

    def _causes(self, pixels: Pixels) -> list[str | None]:
        """Return why each place is not served, or None where it is. The list is empty if the map does not say."""
        if SERVICE in self._rasters:
            return [_CAUSE_NAMES.get(value) for value in _values_at(self._rasters[SERVICE].values, pixels)]
        if self._serving_level is None:
            return []
        levels = _values_at(self._product.rasters[0].values, pixels)
        return [None if level >= np.float32(self._serving_level) else _CAUSE_NAMES[TOO_WEAK] for level in levels]


def _column_name(raster: Raster) -> str:
    """Return the name of a raster's column. A difference takes the unit of the layers that were subtracted."""
    if raster.name != "difference":
        return _COLUMNS[raster.name]
    endings = [key for key, unit in UNITS.items() if unit == raster.unit]
    return "_".join([_COLUMNS[raster.name], *endings])


def _pixel_indices(positions: NDArray, count: int) -> NDArray[np.intp]:
    return np.clip(np.floor(positions + 0.5), 0, count - 1).astype(np.intp)


def _values_at(values: NDArray, pixels: Pixels) -> list:
    picked = values[pixels].tolist()
    release(values)
    return list(picked)


def _table_cells(raster: Raster, pixels: Pixels) -> list:
    """Return a raster's values at the pixels, as labels of categories or as rounded numbers."""
    values = _values_at(raster.values, pixels)
    if raster.style.categorical:
        labels = {
            entry.value: entry.label
            for entry in raster.style.entries
            if entry.colour or raster.name in _ALWAYS_LABELLED
        }
        return [labels.get(value) for value in values]
    return [round(value, 2) if math.isfinite(value) else None for value in values]
