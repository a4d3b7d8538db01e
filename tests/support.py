"""Test data, and calculations that share no code with geoprop."""

import ast
import csv
import json
import math
import os
import sys
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest
import rasterio
import shapely
from affine import Affine
from pyproj import Geod, Transformer
from scipy.ndimage import map_coordinates

import geoprop
from geoprop.runtime.notices import UNCODED

GEOD = Geod(ellps="WGS84")
COMMAND = [sys.executable, "-m", "geoprop"]
HILLS = {"dem": geoprop.sample_path("jacksboro_dem.tif"), "all_land": True, "step_m": 90}
PEOPLE = geoprop.sample_path("jacksboro_population_synthetic.tif")
STATIONS = geoprop.sample_path("jacksboro_stations.csv")
RIDGE = {"tx": (36.5858, -84.2667), "tx_height_m": 60, "frequency_mhz": 602}
SMALL = HILLS | RIDGE | {"radius_km": 6, "resolution_m": 300}
VALLEYS = {"bounds": [-84.38, 36.48, -84.11, 36.70], "resolution_m": 500}


class Ran(NamedTuple):
    status: int
    out: str
    err: str


def missing(reason):
    """Something that CI provides, and that other machines may lack."""
    (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(reason)


class Dem(NamedTuple):
    heights: np.ndarray
    transform: Affine

    @classmethod
    def read(cls, file):
        if Path(file).suffix != ".hgt":
            with rasterio.open(file) as dataset:
                return cls(dataset.read(1).astype(float), dataset.transform)
        south, west, cell = int(Path(file).stem[1:3]), int(Path(file).stem[4:7]), 1 / 1200
        return cls(
            np.fromfile(file, ">i2").reshape(1201, 1201).astype(float),
            Affine(cell, 0, west - cell / 2, 0, -cell, south + 1 + cell / 2),
        )

    def part(self, row, column, height, width):
        return Dem(
            self.heights[row : row + height, column : column + width].copy(),
            self.transform @ Affine.translation(column, row),
        )

    def at(self, lon, lat, order=1, values=None):
        columns, rows = ~self.transform @ (np.asarray(lon), np.asarray(lat))
        return map_coordinates(
            self.heights if values is None else values, [rows - 0.5, columns - 0.5], order=order, mode="nearest"
        )

    def write(self, file, **options):
        return write_raster(file, self.heights.astype(options.pop("dtype", "float32")), self.transform, **options)


def write_raster(file, values, transform, crs="EPSG:4326", driver="GTiff", **options):
    height, width = values.shape
    with rasterio.open(
        file,
        "w",
        driver=driver,
        width=width,
        height=height,
        count=1,
        dtype=values.dtype,
        crs=crs,
        transform=transform,
        **options,
    ) as dataset:
        dataset.write(values, 1)
    return file


def write_rows(file, rows):
    with Path(file).open("w", newline="", encoding="utf-8") as stream:
        writer = csv.DictWriter(stream, list(dict.fromkeys(name for row in rows for name in row)))
        writer.writeheader()
        writer.writerows(rows)
    return file


def read_rows(file):
    with Path(file).open(newline="", encoding="utf-8-sig") as stream:
        return list(csv.DictReader(stream))


def write_polygons(file, shapes, crs="EPSG:4326", **columns):
    import geopandas

    geopandas.GeoDataFrame(columns, geometry=list(shapes), crs="EPSG:4326").to_crs(crs).to_file(file)
    return file


def geodesic(start, end, step_m):
    """Distances in km, longitudes and latitudes, by the documented rule."""
    azimuth, _, length_m = GEOD.inv(start[1], start[0], end[1], end[0])
    along_m = np.linspace(0, length_m, max(math.ceil(length_m / step_m), 4) + 1)
    lon, lat, _ = GEOD.fwd(*(np.full(along_m.size, value) for value in (start[1], start[0], azimuth)), along_m)
    return along_m / 1000, lon, lat


def some_pixels(layer, count, seed=1, where=None):
    """Rows, columns and the latitude and longitude of random pixels that have a value."""
    rows, columns = np.nonzero(np.isfinite(layer.values) if where is None else where)
    chosen = np.random.default_rng(seed).choice(rows.size, min(count, rows.size), replace=False)
    rows, columns = rows[chosen], columns[chosen]
    lon, lat = Transformer.from_crs(layer.crs, 4326, always_xy=True).transform(
        *(layer.transform @ (columns + 0.5, rows + 0.5))
    )
    return list(zip(rows, columns, zip(lat, lon, strict=True), strict=True))


def values(result, name="field_strength"):
    return result.raster(name).values


@cache
def notice_calls():
    """Return the file and the literal code of each call of `Notice` in geoprop. The code is None if it is computed."""
    package = Path(geoprop.__file__).parent
    calls = []
    for file in sorted(package.rglob("*.py")):
        source = file.read_text("utf-8")
        if "Notice(" not in source:
            continue
        for node in ast.walk(ast.parse(source)):
            if isinstance(node, ast.Call) and ast.unparse(node.func).rpartition(".")[2] == "Notice":
                is_literal = node.args and isinstance(node.args[0], ast.Constant)
                calls.append((file.relative_to(package).as_posix(), node.args[0].value if is_literal else None))
    return calls


def _all_notices(result):
    summary = getattr(result, "summary", result)
    if isinstance(summary, dict):
        return summary["notices"]
    return [notice.as_dict() for notice in getattr(result, "warnings", result)]


def warning_codes(result):
    """Return the code of each warning, in order. `result` is as for `notices`."""
    return [notice["code"] for notice in _all_notices(result)]


def notices(result, code, /, **values):
    """Return the warnings that have this code and these values, in the form in which a summary lists them.

    `result` is a summary or a list of Notices, or has one as its `summary` or `warnings`, as a journal does.
    A code that geoprop never gives is an error, so that a mistyped one cannot pass for the absence of a warning.
    """
    if code != UNCODED and code not in {known for _, known in notice_calls() if known}:
        raise LookupError(f"No warning of geoprop has the code {code!r}.")
    return [
        notice
        for notice in _all_notices(result)
        if notice["code"] == code
        and all(key in notice["values"] and value == notice["values"][key] for key, value in values.items())
    ]


def warned(result, code, /, **values):
    """Return whether there is a warning with this code, whose values include those given."""
    return bool(notices(result, code, **values))


def raised_codes(raised):
    """Return the codes of geoprop's warnings among those that `pytest.warns` caught."""
    return [caught.message.code for caught in raised if caught.category is geoprop.GeopropWarning]


class Including:
    """An expected value that equals any list with these items in it."""

    __hash__ = None

    def __init__(self, *items):
        self.items = items

    def __eq__(self, other):
        return all(item in other for item in self.items)

    def __repr__(self):
        return f"Including{self.items}"


def add_db(*levels_db):
    return 10 * math.log10(sum(10 ** (level / 10) for level in levels_db))


def list_field(station, place, **settings):
    """The field of a station list's row at a place, from `geoprop.path`."""
    given = {
        "tx": (station["lat"], station["lon"]),
        "tx_height_m": station["height_m"],
        "frequency_mhz": station["frequency_mhz"],
        "erp_kw": station["erp_kw"],
    }
    return geoprop.path(**HILLS | given | settings, rx=place).field_strength_dbuvm


def write_shapes(file, **shapes):
    features = [
        {"type": "Feature", "properties": {"name": name}, "geometry": shapely.geometry.mapping(shape)}
        for name, shape in shapes.items()
    ]
    file.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    return file
