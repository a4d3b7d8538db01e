"""The result of a study, as Python users see it."""

import dataclasses
import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Protocol, TypeVar

import numpy as np
from affine import Affine
from numpy.typing import NDArray
from pyproj import CRS

from geoprop.engine.layers import NO_CATEGORY
from geoprop.errors import InputError, nearest_hint
from geoprop.export.drawing.map_picture import map_chart
from geoprop.export.drawing.pictures import open_figure
from geoprop.export.folder import charts_of, full_summary, pictures_of, write_folder
from geoprop.export.product import Chart, Product, Raster
from geoprop.runtime import journal
from geoprop.settings import Outputs, Settings


class _HasName(Protocol):
    @property
    def name(self) -> str: ...


Named = TypeVar("Named", bound=_HasName)


@dataclass(frozen=True)
class GeoArray:
    """A raster layer with its position on the Earth, as `Result.raster` returns it.

    NumPy's functions accept it in place of its `values`.

    Attributes
    ----------
    values : numpy.ndarray
        The read-only pixels, indexed by row and then column: float32 for a quantity, or uint16 for categories.
    transform : affine.Affine
        The transform from column and row to coordinates in `crs`, as in rasterio.
    crs : pyproj.CRS
        The coordinate reference system.
    unit : str
        The unit of the values. It is empty if they have none.
    nodata : float
        The value of a pixel without a result: NaN for a quantity, or 65535 for categories.

    Examples
    --------
    >>> import geoprop
    >>> result = geoprop.coverage(
    ...     dem=geoprop.sample_path("jacksboro_dem.tif"), all_land=True, tx=(36.5858, -84.2667),
    ...     tx_height_m=60, frequency_mhz=602, erp_kw=1, radius_km=3,
    ... )
    >>> field = result.raster("field_strength")
    >>> field.unit, field.values.ndim
    ('dB(µV/m)', 2)
    """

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
    """A finished study, with its summary, layers, tables and pictures.

    Studies such as `geoprop.coverage` return it. No result folder is written until you call `save`. Each layer and
    table has the name of its file, without the suffix. Print the result to list those names.

    Examples
    --------
    >>> import geoprop
    >>> result = geoprop.coverage(
    ...     dem=geoprop.sample_path("jacksboro_dem.tif"), all_land=True, tx=(36.5858, -84.2667),
    ...     tx_height_m=60, frequency_mhz=602, erp_kw=1, radius_km=3,
    ... )
    >>> result.summary["study"]
    'coverage'
    >>> field = result.raster("field_strength")
    >>> contours = result.vector("contours")
    >>> areas = result.table("areas")
    >>> figure = result.plot()
    >>> folder = result.save("ridge", outputs=["tif"])
    """

    def __init__(self, product: Product) -> None:
        self._product = product
        self._saving_remarks: list[str] = []

    @property
    def summary(self) -> dict[str, Any]:
        """The study's figures, warnings and remarks, as in summary.json."""
        return full_summary(self._product, self._saving_remarks)

    @property
    def warnings(self) -> list[str]:
        """The text of each warning. `summary["notices"]` has the same warnings with their codes and values."""
        return [notice.message for notice in self._product.warnings]

    @property
    def settings(self) -> dict[str, Any]:
        """The study's settings as in study.toml, with every default filled in."""
        return dict(self._product.settings)

    def raster(self, name: str) -> GeoArray:
        """Return a raster layer.

        Parameters
        ----------
        name : str
            The layer's name, such as "field_strength".

        Returns
        -------
        GeoArray
            The read-only pixels, with their transform, coordinate system and unit.

        Raises
        ------
        InputError
            If the result has no such raster. The message lists those that it has.
        """
        raster = _named(self._product.rasters, name, "raster")
        grid = self._product.grid
        assert grid
        values = raster.values.view()
        values.flags.writeable = False
        return GeoArray(
            values, grid.transform, grid.crs, raster.unit, NO_CATEGORY if values.dtype == np.uint16 else np.nan
        )

    def vector(self, name: str) -> Any:
        """Return a vector layer.

        Parameters
        ----------
        name : str
            The layer's name, such as "contours".

        Returns
        -------
        geopandas.GeoDataFrame
            One row for each feature.

        Raises
        ------
        InputError
            If the result has no such layer. The message lists those that it has.
        """
        import geopandas

        vector = _named(self._product.vectors, name, "vector layer")
        layer = vector.whole()
        return geopandas.GeoDataFrame(layer.columns, geometry=layer.geometry, crs=vector.crs)

    def table(self, name: str) -> Any:
        """Return a table.

        Parameters
        ----------
        name : str
            The name of the table's CSV file, without the suffix.

        Returns
        -------
        pandas.DataFrame
            The same rows and columns as in the file.

        Raises
        ------
        InputError
            If the result has no such table. The message lists those that it has.
        """
        import pandas

        return pandas.DataFrame(_named(self._product.tables, name, "table").rows)

    def plot(self, name: str | None = None) -> Any:
        """Draw one of the result's pictures.

        Parameters
        ----------
        name : str, optional
            The name of a chart, or of a raster to draw as a map. By default, the study's main picture is drawn.

        Returns
        -------
        matplotlib.figure.Figure
            A figure that notebooks and `matplotlib.pyplot.show` display.
        """
        charts = charts_of(self._product)
        pictures: list[Chart | Raster] = [*charts, *self._product.rasters]
        chosen = charts[0] if name is None else _named(pictures, name, "picture")
        return open_figure(chosen if isinstance(chosen, Chart) else map_chart(self._product, chosen))

    def save(
        self, folder: str | os.PathLike[str], *, overwrite: bool = False, outputs: Sequence[str] | str | None = None
    ) -> Path:
        """Write the result folder. If writing fails, the folder is left as it was.

        Parameters
        ----------
        folder : str or PathLike
            The folder to write. It is created if it does not exist.
        overwrite : bool, default False
            Whether to replace an earlier result there. Your own files, and files that you edited, are never replaced.
        outputs : str or sequence of str, optional
            The kinds of file to write, in place of the study's own `outputs`: any of "tif", "shp", "gpkg", "png",
            "qgz", "html", "kmz" and "geojson".

        Returns
        -------
        pathlib.Path
            The folder.

        Raises
        ------
        InputError
            If the folder holds a result and `overwrite` is false, or if saving would replace one of your files.
        OSError
            If writing fails, for example because the disk is full.
        """
        chosen = (
            self._product.settings["outputs"] if outputs is None else _SaveSettings.parse({"outputs": outputs}).outputs
        )
        product = dataclasses.replace(self._product, settings=self._product.settings | {"outputs": chosen})
        earlier_warning_count = len(product.warnings)
        self._saving_remarks = write_folder(product, Path(folder), chosen, overwrite)
        journal.raise_warnings(product.warnings[earlier_warning_count:])
        return Path(folder)

    def __repr__(self) -> str:
        product = self._product
        kinds: dict[str, Sequence[_HasName]] = {
            "rasters": product.rasters,
            "vectors": product.vectors,
            "tables": product.tables,
        }
        listed = [f"{kind}: {', '.join(item.name for item in items)}" for kind, items in kinds.items() if items]
        return f"<{'; '.join([product.title, *listed])}>"

    def _repr_html_(self) -> str:
        from geoprop.export.report.page import notebook_body

        return notebook_body(self._product, pictures_of(self._product))


def product_of(result: Result) -> Product:
    """Return the product behind a result, for geoprop's own packages. This is not a public function."""
    return result._product


def _named(items: Sequence[Named], name: str, kind: str) -> Named:
    """Return the item of this name, or raise an InputError that lists the names."""
    by_name = {item.name: item for item in items}
    if name not in by_name:
        raise InputError(
            f"This result has no {kind} {name!r}{nearest_hint(name, by_name)}; it has: {', '.join(by_name) or 'none'}."
        )
    return by_name[name]
