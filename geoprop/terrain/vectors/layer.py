"""A layer of a vector file, whatever its format."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray
from pyproj import CRS

from geoprop.errors import InputError

Shapes = NDArray[np.object_]
Columns = dict[str, NDArray]
Bounds = tuple[float, ...]  # west, south, east and north, in a layer's own coordinate system

_DIMENSIONS = {"Point": 0, "Line": 1, "Curve": 1, "Polygon": 2, "Surface": 2}


class WkbFeatures(NamedTuple):
    """The shapes and attributes that were read from a layer."""

    wkb: NDArray[np.object_]  # each shape as well-known binary, or None
    columns: Columns

    def shapes(self) -> Shapes:
        """Return the shapes, with None for one that is absent or damaged. An open ring is closed."""
        with np.errstate(invalid="ignore"):
            return shapely.from_wkb(self.wkb, on_invalid="fix")


@dataclass(frozen=True)
class VectorLayer(ABC):
    """A layer of features, or a plain table, in a vector file."""

    source: str  # the file, for messages
    name: str
    geometry_type: str | None  # as GDAL names it: "Unknown" may be any, and None is a plain table

    def may_hold(self, dimension: int) -> bool:
        """Return whether the layer can have points (0), lines (1) or polygons (2)."""
        if not self.geometry_type:
            return False
        declared = [shape_dimension for word, shape_dimension in _DIMENSIONS.items() if word in self.geometry_type]
        return not declared or max(declared) == dimension

    def crs(self, fallback: str | None = None) -> CRS:
        """Return the layer's coordinate system, or `fallback` if it declares none."""
        if not (declared := self.declared_crs() or fallback):
            raise InputError(
                f"{self.source} has no coordinate system. Assign one in QGIS; a shapefile or a table of WKT needs its "
                ".prj file."
            )
        return CRS.from_user_input(declared)

    @abstractmethod
    def declared_crs(self) -> str | None: ...

    @abstractmethod
    def count(self) -> int: ...

    @abstractmethod
    def extent(self) -> Bounds: ...

    @abstractmethod
    def read(self, bounds: Bounds | None = None, fields: Sequence[str] | None = None) -> WkbFeatures:
        """Read the features that reach into `bounds`, with the attributes that `fields` names. None means all."""

    @abstractmethod
    def attributes(self, fields: Sequence[str] | None = None, most: int | None = None) -> Columns:
        """Read the attributes of all features, or of the first `most`, without their shapes."""


@dataclass(frozen=True)
class LoadedLayer(VectorLayer):
    """A layer that is held in memory, because it was parsed here and not by GDAL."""

    shapes: Shapes
    columns: Columns
    crs_name: str | None

    @classmethod
    def of(
        cls, source: str, name: str, shapes: Sequence[Any] | Shapes, columns: Mapping[str, Any], crs_name: str | None
    ) -> "LoadedLayer":
        """Make a layer from shapes and columns, and work out its geometry type."""
        shape_array = np.array(shapes, object)
        dimensions = set(shapely.get_dimensions(shape_array).tolist()) - {-1}
        geometry_type = ("Point", "LineString", "Polygon")[dimensions.pop()] if len(dimensions) == 1 else "Unknown"
        arrays = {field: np.array(cells, object) for field, cells in columns.items()}
        return cls(source, name, geometry_type, shape_array, arrays, crs_name)

    def declared_crs(self) -> str | None:
        return self.crs_name

    def count(self) -> int:
        return len(self.shapes)

    def extent(self) -> Bounds:
        return tuple(shapely.total_bounds(self.shapes))

    def read(self, bounds: Bounds | None = None, fields: Sequence[str] | None = None) -> WkbFeatures:
        chosen = shapely.STRtree(self.shapes).query(shapely.box(*bounds)) if bounds else np.arange(self.count())
        chosen.sort()
        columns = {field: cells[chosen] for field, cells in self.attributes(fields).items()}
        return WkbFeatures(shapely.to_wkb(self.shapes[chosen], output_dimension=2), columns)

    def attributes(self, fields: Sequence[str] | None = None, most: int | None = None) -> Columns:
        return {field: cells[:most] for field, cells in self.columns.items() if fields is None or field in fields}
