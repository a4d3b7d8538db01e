"""Interpret the values of a population raster as counts or densities, and find those that mean no data."""

import math
import re
from dataclasses import dataclass

import numpy as np

from geoprop.errors import InputError
from geoprop.runtime import journal
from geoprop.runtime.notices import Notice
from geoprop.terrain.earth.grid import Box
from geoprop.terrain.rasters.files import RasterFile
from geoprop.terrain.rasters.mosaic import Layer, Values
from geoprop.terrain.rasters.overlaps import Overlaps
from geoprop.terrain.sources.products import base_name, is_hillshade

AREA_KM2 = {"people": None, "per-km2": 1.0, "per-hectare": 0.01}  # the area that a value refers to; None for a cell
_PER = r"(?:/|\bper\b)[\s_]*"
_DECLARED = {
    "per-km2": re.compile(rf"(?i){_PER}(?:km[\s^*]*[2²]|(?:sq|square)[\s._]*k)|km[\s^*]*(?:-2|⁻²)|^km[2²]$"),
    "per-hectare": re.compile(rf"(?i){_PER}(?:ha\b|hectare)|\bha[\s^*]*-1"),
}
_DECLARED_COUNT = re.compile(r"(?i)pixel|cell|count|^(?:people|persons?|inhabitants|population|number.*)$")
_DENSITY_WORDS = re.compile(
    r"(?i)densi|dichte|(?<![a-z])(?:pd|pph|(?:pop)?dens?)(?![a-z])|per[-_ ]?(?:sq|km|ha)|/\s*(?:km|mi|m2)"
)
_COMMON_NODATA = (9999, 32767, 65535, 99999, 999999, 9999999)
BEYOND_ANY_COUNT = 1e9
DENSEST_TOWN_PER_KM2 = 100_000.0
DENSEST_BLOCK_PER_KM2 = 5_000_000.0


@dataclass(frozen=True)
class PeopleReader:
    """Reads a population raster, with NaN for negative values and for undeclared no-data."""

    unit_km2: float | None  # the area that a density is of; None for counts
    nodata_threshold: float = math.inf  # this value and all above it mark no data

    def __call__(self, file: RasterFile, box: Box) -> Values:
        values = file.read(box)
        values[(values < 0) | (values >= self.nodata_threshold)] = np.nan
        return values

    @classmethod
    def for_area(cls, layer: Layer, box: Box, unit: str | None) -> "PeopleReader":
        """Make a reader for an area.

        The whole area is read once, so that every error and warning comes before the map is computed.
        """
        files = [placed.file for placed in layer.files_in(box)]
        cell_km2 = math.prod(layer.grid.cell_size_m(layer.grid.projection.near)) / 1e6
        for file in files:
            if file.picture or is_hillshade(file.name):
                raise InputError(f"`population` {file.source} is a picture, not a raster of people.")
        units = {unit or _unit_of(file, cell_km2) for file in files}
        if len(units) > 1:
            raise InputError(f"`population` mixes files in {' and '.join(sorted(units))}; give those of one kind.")
        unit_km2 = AREA_KM2[units.pop()]
        statistics = _ValueStatistics()
        for block in layer.extent_in(box).blocks(2048):
            statistics.add(layer.read(block, statistics.read, Overlaps("population"))[0])
        reader = cls(unit_km2, statistics.nodata_threshold(files[0].dtype))
        source = str(files[0].source)
        _warn_of_undeclared_nodata(source, statistics, reader.nodata_threshold)
        _warn_if_too_dense(source, statistics, reader.nodata_threshold, unit_km2 or cell_km2)
        if unit_km2 and any("gpw" in base_name(file.name).lower() for file in files):
            journal.warn(
                Notice(
                    "population-density-of-land",
                    f"`population` {source} gives people for each km² of land, so cells that are partly water count "
                    "too many.",
                    remedy="Use GPW's raster of counts.",
                    values={"file": source},
                )
            )
        return reader


def suggests_density(name: str) -> bool:
    """Return whether a name or a unit suggests a density rather than a count."""
    return bool(_DENSITY_WORDS.search(name))


def _unit_of(file: RasterFile, cell_km2: float) -> str:
    """Return a file's unit. Only a declared unit makes it a density; if a name suggests one, the user is asked."""
    unit = file.unit.strip()
    if declared := next((name for name, pattern in _DECLARED.items() if pattern.search(unit.replace("_", " "))), None):
        return declared
    if _DECLARED_COUNT.search(unit):
        return "people"
    hints = [text for text in (unit, file.title, *map(base_name, (file.name, *file.parts))) if suggests_density(text)]
    same_either_way = abs(cell_km2 - 1) < 0.01 and not re.search(r"(?i)pph|ha\b|hect|mi\b|/\s*m2", " ".join(hints))
    if (hints or "km" in unit.lower()) and not same_either_way:
        raise InputError(
            f"`population` {file.source} declares no unit that is known, and '{(hints or [unit])[0]}' suggests a "
            f"density. Its cells are {cell_km2:.3g} km². Give `population_unit`: per-km2, per-hectare, or people if it "
            "counts the people in each cell."
        )
    journal.remark("`population` declares no unit, and was taken as the people in each cell.")
    return "people"


class _ValueStatistics:
    """The extremes of the values read, with how often each of the highest occurs."""

    KEPT = 8

    def __init__(self) -> None:
        self.lowest = 0.0
        self.highest: dict[float, int] = {}
        self.medians: list[float] = []

    def read(self, file: RasterFile, box: Box) -> Values:
        values = file.read(box)
        self.lowest = float(np.fmin.reduce(values, axis=None, initial=self.lowest))
        values[values < 0] = np.nan
        return values

    def add(self, values: Values) -> None:
        positive = values[values > 0]
        if not positive.size:
            return
        distinct, counts = np.unique(positive, return_counts=True)
        for value, count in zip(distinct[-self.KEPT :].tolist(), counts[-self.KEPT :].tolist(), strict=True):
            self.highest[value] = self.highest.get(value, 0) + count
        self.medians.append(float(np.median(distinct)))

    def nodata_threshold(self, dtype: str) -> float:
        """Return the value from which on all values mean no data.

        The highest value means no data if it is commonly used so, and it either recurs or is far above the rest.
        """
        descending = sorted((value for value in self.highest if value < BEYOND_ANY_COUNT), reverse=True)
        highest, second, *_ = [*descending, 0, 0]
        is_common = highest in _COMMON_NODATA or (dtype == "uint8" and highest == 255)
        return highest if is_common and (self.highest[highest] >= 3 or highest > 2 * second) else BEYOND_ANY_COUNT


def _warn_of_undeclared_nodata(source: str, statistics: _ValueStatistics, nodata_threshold: float) -> None:
    nodata_values = {statistics.lowest, *(value for value in statistics.highest if value >= nodata_threshold)} - {0}
    for value in sorted(nodata_values)[:3]:
        journal.warn(
            Notice(
                "population-undeclared-nodata",
                f"`population` {source} uses {value:g} for no data without declaring it; nobody was counted in such "
                "cells.",
                values={"file": source, "nodata": f"{value:g}"},  # This is text, because it may be infinite.
            )
        )


def _warn_if_too_dense(source: str, statistics: _ValueStatistics, nodata_threshold: float, area_km2: float) -> None:
    highest = max((value for value in statistics.highest if value < nodata_threshold), default=0)
    typical = min(float(np.median(statistics.medians or [0])), highest)
    highest_per_km2 = highest / area_km2
    if highest_per_km2 > DENSEST_BLOCK_PER_KM2 or typical / area_km2 > DENSEST_TOWN_PER_KM2:
        journal.warn(
            Notice(
                "population-too-dense",
                f"`population` {source} holds values up to {highest:g}, which makes {highest_per_km2:,.0f} people a "
                "km², more than any city has.",
                remedy="If it is a density, give `population_unit`; if that value means no data, declare it in the "
                "file.",
                values={"file": source, "highest": highest, "people_per_km2": round(highest_per_km2)},
            )
        )
