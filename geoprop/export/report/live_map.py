"""The data from which the page's script draws the live map.

The map lies in the grid's own pixels, as the still picture does. So no layer is warped, and neither 180° nor a pole is
an edge. The script finds a pixel's latitude and longitude from a mesh, and warps a base map by that.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import shapely
from affine import Affine
from pyproj import CRS

from geoprop.engine.layers import Backdrop
from geoprop.export.contours import contour_lines
from geoprop.export.drawing import hillshade
from geoprop.export.product import Product, Row, Vector
from geoprop.export.report.live_rasters import gaps_raster, raster_layers, relief_source, sea_raster
from geoprop.export.report.live_vectors import vector_layer
from geoprop.export.report.packing import size_bytes
from geoprop.export.report.prose import Prose
from geoprop.export.report.sketches import Sketch
from geoprop.export.report.transmitters import Transmitters
from geoprop.export.styles import Entry
from geoprop.terrain.earth.geodesy import Site
from geoprop.terrain.earth.grid import Grid, Projection

_MESH_NODES = 33
_SURROUNDINGS = 3  # A base map may fill this many map widths to each side.
_VECTOR_SHARE = 0.4  # The vector layers get at most this share of the bytes.
_RESERVED_BYTES = 20_000
_FRAME_PIXELS = 1000


class BaseMap(NamedTuple):
    """An online map that the reader may choose as a background."""

    title: str
    host: str
    max_zoom: int
    credit: str
    credit_url: str
    needs_referer: bool = False  # A page that is opened from a file sends no Referer header.


BASE_MAPS = (
    BaseMap(
        "OpenStreetMap",
        "https://tile.openstreetmap.org",
        19,
        "© OpenStreetMap contributors",
        "https://www.openstreetmap.org/copyright",
        needs_referer=True,
    ),
    BaseMap(
        "OpenTopoMap",
        "https://a.tile.opentopomap.org",
        17,
        "© OpenStreetMap contributors, SRTM; style © OpenTopoMap (CC BY-SA)",
        "https://opentopomap.org/about",
    ),
)


def live_map(
    product: Product, sketches: Sequence[Sketch], transmitters: Transmitters, prose: Prose, most_bytes: int
) -> Row | None:
    """Return the map's data within `most_bytes`, or None if there is nothing to show.

    `sketches` has one item for each vector layer, or is empty.
    """
    if not (grid := product.grid or _frame(product)):
        return None
    across_m, down_m = grid.cell_size_m(grid.projection.near)
    main = product.pictured_raster
    data: Row = {
        "size": [grid.width, grid.height],
        "aspect": down_m / across_m,
        "pixel_m": down_m,
        "meshes": [_mesh(grid, 0), _mesh(grid, _SURROUNDINGS)],
        "relief": relief_source(product.backdrop) if product.backdrop else None,
        "sea_opacity": 1 - hillshade.SEA_VEIL,
        "main": main.name if main else None,
        "base_maps": [base_map._asdict() for base_map in BASE_MAPS],
        "vectors": [],
    }
    available_bytes = most_bytes - size_bytes(data) - _RESERVED_BYTES
    vector_bytes = int(available_bytes * (_VECTOR_SHARE if product.rasters else 1))
    coastal = product.backdrop if product.backdrop and product.backdrop.sea.any() else None
    sketches = list(sketches) or [Sketch(vector, grid) for vector in product.vectors]
    if coastal:
        sketches.append(Sketch(_coast(coastal), grid))
    for index, sketch in enumerate(sketches):
        # Sites come first and matter most, so each layer may take more than its even share of what is left.
        share_bytes = min(2 * vector_bytes // (len(sketches) - index + 1), vector_bytes)
        if layer := vector_layer(sketch, transmitters, prose, share_bytes):
            data["vectors"].append(layer)
            vector_bytes -= size_bytes(layer)
    masks = {}
    if product.rasters and product.gaps is not None:
        masks["gaps"] = gaps_raster(product.gaps, prose)
    if product.rasters and coastal:
        masks["sea"] = sea_raster(coastal)
    available_bytes -= size_bytes(data["vectors"])
    kept, layers = raster_layers([*product.rasters, *masks.values()], grid, prose, available_bytes)
    return data | {
        "kept": [kept.width, kept.height] if layers else data["size"],
        "rasters": layers[: len(product.rasters)],
        **dict(zip(masks, layers[len(product.rasters) :], strict=True)),
    }


def _coast(backdrop: Backdrop) -> Vector:
    sea = np.where(np.isnan(backdrop.height_m), np.nan, backdrop.sea)
    line = contour_lines("coast", "Coast", backdrop.grid, sea, [0.5], "")
    return replace(line, entries=[Entry(None, hillshade.COAST_COLOUR, "Coast")], field=None, shown=True)


def _mesh(grid: Grid, margin: int) -> Row:
    """Return the upward unit vectors at evenly spaced nodes. Unlike degrees, these are smooth everywhere."""
    reach = margin * max(grid.shape)
    box = [-reach, -reach, grid.width + reach, grid.height + reach]
    columns, rows = np.meshgrid(np.linspace(box[0], box[2], _MESH_NODES), np.linspace(box[1], box[3], _MESH_NODES))
    lon, lat = np.radians(grid.to_lonlat(columns - 0.5, rows - 0.5))
    with np.errstate(invalid="ignore"):  # Some nodes may lie beyond the projection's range.
        upward = np.stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)], axis=-1).ravel()
    values = [round(value, 9) if np.isfinite(value) else None for value in upward.tolist()]
    return {"box": box, "nodes": _MESH_NODES, "upward": values}


def _frame(product: Product) -> Grid | None:
    """Return a grid around the vector layers of a study that has no grid, such as a path."""
    places = []
    for vector in product.vectors:
        xy = shapely.get_coordinates(vector.whole().geometry)
        places += np.transpose(Projection(vector.crs, Site(0, 0)).inverse(*xy.T)).tolist()
    known = np.array([place for place in places if np.isfinite(place).all()]).reshape(-1, 2)
    if len(np.unique(known, axis=0)) < 2:
        return None
    near = Site(known[0, 1], known[0, 0])
    projection = Projection(CRS(proj="aeqd", lat_0=near.lat, lon_0=near.lon, datum="WGS84"), near)
    x, y = projection.forward(*known.T)
    side_m = 1.3 * max(np.ptp(x), np.ptp(y), 100)
    corner = Affine.translation((x.min() + x.max() - side_m) / 2, (y.min() + y.max() + side_m) / 2)
    pixel_m = side_m / _FRAME_PIXELS
    return Grid(projection, corner @ Affine.scale(pixel_m, -pixel_m), _FRAME_PIXELS, _FRAME_PIXELS)
