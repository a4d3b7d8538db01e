"""What a study returns."""

import dataclasses
import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from affine import Affine
from numpy.typing import NDArray
from pyproj import CRS

from geoprop.engine.layers import NO_CATEGORY
from geoprop.errors import InputError, nearest_hint
from geoprop.export.drawing.map_picture import map_chart
from geoprop.export.drawing.pictures import open_figure
from geoprop.export.folder import charts_of, full_summary, pictures_of, write_folder
from geoprop.export.product import Chart, Product
from geoprop.runtime import journal
from geoprop.settings import Outputs, Settings

Named = TypeVar("Named")


@dataclass(frozen=True)
class GeoArray:
    """A raster layer: `values[row, column]`, placed by `transform` in `crs` as in rasterio."""

    values: NDArray
    transform: Affine
    crs: CRS
    unit: str
    nodata: float

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> NDArray:
        return np.array(self.values, dtype=dtype, copy=copy or None)


class _SaveSettings(Settings):
    outputs: Outputs


class Result:
    """A finished study. Layers and tables go by the names of their files."""

    def __init__(self, product: Product) -> None:
        self._product = product
        self._saving_remarks: list[str] = []

    @property
    def summary(self) -> dict[str, Any]:
        """As in summary.json."""
        return full_summary(self._product, self._saving_remarks)

    @property
    def warnings(self) -> list[str]:
        return [notice.message for notice in self._product.warnings]

    @property
    def settings(self) -> dict[str, Any]:
        """As in study.toml, with every default filled in."""
        return dict(self._product.settings)

    def raster(self, name: str) -> GeoArray:
        raster, grid = _named(self._product.rasters, name, "raster"), self._product.grid
        assert grid
        values = raster.values.view()
        values.flags.writeable = False
        return GeoArray(
            values, grid.transform, grid.crs, raster.unit, NO_CATEGORY if values.dtype == np.uint16 else np.nan
        )

    def vector(self, name: str) -> Any:
        """A geopandas.GeoDataFrame."""
        import geopandas

        vector = _named(self._product.vectors, name, "vector layer")
        layer = vector.whole()
        return geopandas.GeoDataFrame(layer.columns, geometry=layer.geometry, crs=vector.crs)

    def table(self, name: str) -> Any:
        """A pandas.DataFrame."""
        import pandas

        return pandas.DataFrame(_named(self._product.tables, name, "table").rows)

    def plot(self, name: str | None = None) -> Any:
        """A matplotlib figure: the main picture, or the chart or the map of the raster named."""
        charts = charts_of(self._product)
        chosen = charts[0] if name is None else _named([*charts, *self._product.rasters], name, "picture")
        return open_figure(chosen if isinstance(chosen, Chart) else map_chart(self._product, chosen))  # type: ignore[arg-type]

    def save(
        self, folder: str | os.PathLike[str], *, overwrite: bool = False, outputs: Sequence[str] | str | None = None
    ) -> Path:
        """Write the result folder, whole or not at all. `outputs` replaces the study's own choice."""
        chosen = (
            self._product.settings["outputs"] if outputs is None else _SaveSettings.parse({"outputs": outputs}).outputs
        )
        product = dataclasses.replace(self._product, settings=self._product.settings | {"outputs": chosen})
        known = len(product.warnings)
        self._saving_remarks = write_folder(product, Path(folder), chosen, overwrite)
        journal.raise_warnings(product.warnings[known:])
        return Path(folder)

    def __repr__(self) -> str:
        product = self._product
        kinds = {"rasters": product.rasters, "vectors": product.vectors, "tables": product.tables}
        listed = [f"{kind}: {', '.join(item.name for item in items)}" for kind, items in kinds.items() if items]  # type: ignore[attr-defined]
        return f"<{'; '.join([product.title, *listed])}>"

    def _repr_html_(self) -> str:
        from geoprop.export.report.page import notebook_body

        return notebook_body(self._product, pictures_of(self._product))


def product_of(result: Result) -> Product:
    """Return the product behind a result, for geoprop's own packages. This is not a public function."""
    return result._product


def _named(items: Sequence[Named], name: str, kind: str) -> Named:
    by_name = {item.name: item for item in items}  # type: ignore[attr-defined]
    if name not in by_name:
        raise InputError(
            f"This result has no {kind} {name!r}{nearest_hint(name, by_name)}; it has: {', '.join(by_name) or 'none'}."
        )
    return by_name[name]
