"""Read the layers of the vector formats that GDAL supports."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import shapely

from geoprop.errors import InputError
from geoprop.runtime.decoding import decode
from geoprop.terrain.vectors.layer import Bounds, Columns, VectorLayer, WkbFeatures

_BYTE_FOR_BYTE = "ISO-8859-1"
_BETWEEN_TEXTS = "\x1f"


class NotAVectorError(InputError):
    """The file holds no layer that can be read."""


@contextmanager
def refusing_damage(source: object) -> Iterator[None]:
    """Replace GDAL's errors, which speak of its drivers, with a cause and a remedy."""
    from pyogrio.errors import DataLayerError, DataSourceError

    try:
        yield
    except (DataSourceError, DataLayerError, UnicodeDecodeError):
        raise NotAVectorError(f"{source} is not a vector file that can be read. {_remedy(str(source))}") from None


def _remedy(source: str) -> str:
    if source.lower().endswith(".shp"):
        return "A shapefile needs its .shx and .dbf files beside it. If it has them, it is damaged; export it again."
    if source.lower().endswith(("json", "jsonl")):
        return (
            "It is cut short, or is JSON but not GeoJSON. Export it again as GeoJSON, or make a table (CSV) of it, "
            "with a row for each point and the columns lat and lon."
        )
    return (
        "It is damaged, or of another kind. Give a GeoPackage, a shapefile, GeoJSON or KML, or a table (CSV) with "
        "the shapes as WKT."
    )


def gdal_layers(
    source: str, dataset: str | bytes, encoding: str | None = None, lacks_code_page: bool = False
) -> list[VectorLayer]:
    """List the layers of a dataset, which is given by GDAL's name for it, or as its content."""
    import pyogrio

    with refusing_damage(source):
        listed = pyogrio.list_layers(dataset)
    return [GdalLayer(source, name, kind, dataset, encoding, lacks_code_page) for name, kind in listed]


@dataclass(frozen=True)
class GdalLayer(VectorLayer):
    """A layer that is read through GDAL when it is needed."""

    dataset: str | bytes
    encoding: str | None  # as the user gives it
    lacks_code_page: bool  # If so, its texts are read byte for byte, and decoded as a text file is.

    def declared_crs(self) -> str | None:
        return self._info["crs"]

    def count(self) -> int:
        count = self._info["features"]
        return int(count if count >= 0 else self._read_info(force_feature_count=True)["features"])

    def extent(self) -> Bounds:
        extent = self._info["total_bounds"] or self._read_info(force_total_bounds=True)["total_bounds"]
        return tuple(extent or shapely.total_bounds(self.read(fields=[]).shapes()))

    def read(self, bounds: Bounds | None = None, fields: Sequence[str] | None = None) -> WkbFeatures:
        return self._read(fields, bbox=bounds)

    def attributes(self, fields: Sequence[str] | None = None, most: int | None = None) -> Columns:
        if not len(self._info["fields"]) or fields == []:
            return {}
        return self._read(fields, read_geometry=False, max_features=most).columns

    @cached_property
    def _info(self) -> dict[str, Any]:
        return self._read_info()

    @property
    def _address(self) -> dict[str, Any]:
        """The arguments that select this layer.

        A layer in memory is chosen by number, since GDAL may give it a new name each time.
        """
        return {
            "layer": self.name if isinstance(self.dataset, str) else 0,
            "encoding": _BYTE_FOR_BYTE if self.lacks_code_page else None,
        }

    def _read_info(self, **options: bool) -> dict[str, Any]:
        import pyogrio

        with refusing_damage(self.source):
            return dict(pyogrio.read_info(self.dataset, **self._address, **options))

    def _read(self, fields: Sequence[str] | None, **options: Any) -> WkbFeatures:
        import pyogrio

        stored_names = list(self._info["fields"])
        names = dict(zip(stored_names, self._decoded(stored_names), strict=True))
        wanted = None if fields is None else [stored for stored, name in names.items() if name in fields]
        with refusing_damage(self.source):
            meta, _, wkb, values = pyogrio.raw.read(
                self.dataset, **self._address, columns=wanted, force_2d=True, **options
            )
        columns = {names[stored]: cells for stored, cells in zip(meta["fields"], values, strict=True)}
        if self.lacks_code_page:
            self._decode_in_place([cells for cells in columns.values() if cells.dtype == object])
        return WkbFeatures(np.full(len(values[0]) if len(values) else 0, None) if wkb is None else wkb, columns)

    def _decode_in_place(self, columns: list[np.ndarray]) -> None:
        """Decode all the texts together, since together they show best which code page they are in."""
        places = [
            (cells, row)
            for cells in columns
            for row, cell in enumerate(cells)
            if isinstance(cell, str) and not cell.isascii()
        ]
        for (cells, row), text in zip(places, self._decoded([cells[row] for cells, row in places]), strict=False):
            cells[row] = text

    def _decoded(self, texts: list[str]) -> list[str]:
        if not (self.lacks_code_page and texts):
            return texts
        return decode(_BETWEEN_TEXTS.join(texts).encode(_BYTE_FOR_BYTE), self.source, self.encoding).split(
            _BETWEEN_TEXTS
        )
