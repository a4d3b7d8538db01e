"""What a product's own pixels say at towns and other places."""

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

_COLUMNS = {  # of the layers that a product may have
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
_UNSERVED = {TOO_WEAK: "too weak", JAMMED: "jammed", SELF_INTERFERED: "self-interference"}
_UNSERVED |= {LEFT_TO_OTHERS: "another station of its network is stronger"}
_OF_EVERY_PLACE = ("change", "effect")  # layers whose clear category is an answer too
_BY_PROPOSAL = {"not served": "not by the proposal"}
_GAPS = {OUTSIDE_AREA: "outside the area studied"} | {
    code: name.replace("_", " ") for code, (name, _) in CAUSES.items()
}
_METHOD = (
    "A town or place is judged by the one pixel that holds its centre. Other parts of it may fare otherwise, so its "
    "population is no count of people served."
)

Pixels = tuple[NDArray[np.intp], NDArray[np.intp]]  # rows and columns


class PlaceTables:
    def __init__(self, product: Product, serving_level: float | None) -> None:
        assert product.grid
        self.grid = product.grid
        self._product = product
        self._serving_level = serving_level
        self._rasters = {raster.name: raster for raster in product.rasters}

    def add_table(self, name: str, title: str, places: Sequence[Row]) -> list[Row]:
        """`places` lie on the map. Return their rows, with what was read before the position."""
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
        across, down = self.grid.to_pixels([it["lon"] for it in places], [it["lat"] for it in places])
        pixels = _cells(down, self.grid.height), _cells(across, self.grid.width)
        rasters = [self._rasters[name] for name in _COLUMNS if name in self._rasters]
        columns = {_column_of(raster): _read(raster, pixels) for raster in rasters}
        if causes := self._causes(pixels):
            gaps = [VALID] * len(places) if self._product.gaps is None else _at(self._product.gaps, pixels)
            states = ["not served" if cause else "served" for cause in causes]
            columns = {
                "state": [state if gap == VALID else "no result" for state, gap in zip(states, gaps, strict=True)],
                "cause": [_GAPS.get(gap, cause) for cause, gap in zip(causes, gaps, strict=True)],
                **columns,
            }
        if "effect" in columns:  # the place may well be served by others
            columns["state"] = [_BY_PROPOSAL.get(state, state) for state in columns["state"]]
        if "interferer" in columns:  # the strongest, where it matters
            harmed = (_UNSERVED[JAMMED], _UNSERVED[SELF_INTERFERED])
            pairs = zip(columns["interferer"], causes, strict=True)
            columns["interferer"] = [name if cause in harmed else None for name, cause in pairs]
        if backdrop := self._product.backdrop:
            height, width = backdrop.sea.shape
            at_sea = backdrop.sea[pixels[0] * height // self.grid.height, pixels[1] * width // self.grid.width]
            if at_sea.any():
                columns["note"] = ["its pixel is sea" if sea else None for sea in at_sea]
        return columns

    def _causes(self, pixels: Pixels) -> list[str | None]:
        """None where a place is served, and no list if the map does not say."""
        if SERVICE in self._rasters:
            return [_UNSERVED.get(value) for value in _at(self._rasters[SERVICE].values, pixels)]
        if self._serving_level is None:
            return []
        levels = _at(self._product.rasters[0].values, pixels)
        return [None if level >= np.float32(self._serving_level) else _UNSERVED[TOO_WEAK] for level in levels]


def _column_of(raster: Raster) -> str:
    """A difference has the unit of whatever was subtracted."""
    endings = [key for key, unit in UNITS.items() if unit == raster.unit and raster.name == "difference"]
    return "_".join([_COLUMNS[raster.name], *endings])


def _cells(positions: NDArray, count: int) -> NDArray[np.intp]:
    return np.clip(np.floor(positions + 0.5), 0, count - 1).astype(np.intp)


def _at(values: NDArray, pixels: Pixels) -> list:
    found = values[pixels].tolist()
    release(values)
    return list(found)


def _read(raster: Raster, pixels: Pixels) -> list:
    values = _at(raster.values, pixels)
    if raster.style.categorical:
        labels = {
            entry.value: entry.label for entry in raster.style.entries if entry.colour or raster.name in _OF_EVERY_PLACE
        }
        return [labels.get(value) for value in values]
    return [round(value, 2) if math.isfinite(value) else None for value in values]
