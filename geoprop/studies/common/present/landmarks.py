"""The user's overlays and the towns, clipped to a product's map and added as layers and tables."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import cycle

import numpy as np
import shapely
from numpy.typing import NDArray

from geoprop.export.product import Features, Landmark, Product, Row, features
from geoprop.export.styles import BLACK, WHITE, Entry
from geoprop.models.path import OUTSIDE_AREA
from geoprop.readers.overlay_layer import Overlay
from geoprop.readers.towns import CREDIT, Towns
from geoprop.runtime import journal
from geoprop.runtime.notices import Notice
from geoprop.studies.common.present.place_tables import PlaceTables
from geoprop.terrain.earth.geodesy import unwrap
from geoprop.terrain.earth.grid import Grid, Projection
from geoprop.terrain.vectors.polygons import in_pixels, source_bounds

MOST_TOWNS = 60  # The layer has at most this many. The table has them all.
_TOWNS_ACROSS = 15  # At most this many towns fit along the map's longer side.
# The keys of these two are a geometry's dimension: 0 for points, 1 for lines and 2 for areas.
_KINDS = {0: ("Point", "points"), 1: ("MultiLineString", "lines"), 2: ("MultiPolygon", "areas")}
_COLOURS = {0: (BLACK, "#b2182b", "#1b7837"), 1: ("#a50f15", "#303030", "#7f5a00"), 2: ("#6a1b7a", BLACK, "#1b5e20")}


def add_landmarks(
    product: Product, overlays: Sequence[Overlay], towns: Towns | None, serving_level: float | None
) -> None:
    """Add the overlays and the towns to a product.

    On a map that has no margins, `serving_level` is the lowest value of the first raster that counts as served.
    """
    tables = PlaceTables(product, serving_level)
    layers = _add_overlays(product, overlays, tables)
    if towns and (rows := _town_rows(product, towns)):
        journal.credit(CREDIT)
        rows = _spaced_towns(tables.add_table("towns", "Towns", rows), tables.grid)
        entry = Entry(None, WHITE, "Town", edge=BLACK)
        layers.append(
            _layer("towns", "Towns", 0, tables.grid, _town_features(rows, tables.grid), entry, only_named=True)
        )
    not_points = (index for index, vector in enumerate(product.vectors) if vector.kind != "Point")
    below_sites = next(not_points, len(product.vectors))
    product.vectors[below_sites:below_sites] = sorted(layers, key=lambda layer: layer.kind != "Point")


def _add_overlays(product: Product, overlays: Sequence[Overlay], tables: PlaceTables) -> list[Landmark]:
    """Add the table of the overlays' places, and return the overlays' layers."""
    grid = tables.grid
    colours = {dimension: cycle(options) for dimension, options in _COLOURS.items()}
    layers = []
    places: list[Row] = []
    drawn = set()
    for number, overlay in enumerate(overlays, start=1):
        parts = list(_clip_overlay(overlay, grid))
        for dimension, clipped in parts:
            kind = _KINDS[dimension][1]
            title = f"{overlay.title}: {kind}" if len(parts) > 1 else overlay.title
            entry = Entry(None, next(colours[dimension]), title, edge=None if dimension else WHITE)
            layers.append(_layer(f"overlay_{number}_{kind}", title, dimension, grid, clipped, entry))
            drawn.add(overlay.path)
            if not dimension:
                places += _place_rows(overlay, clipped, grid)
    for path in dict.fromkeys(overlay.path for overlay in overlays if overlay.path not in drawn):
        journal.warn(
            Notice(
                "overlay-off-map",
                f"Nothing of `overlay` {path} lies on the map.",
                remedy="If it should, check its coordinate system.",
                values={"file": str(path)},
            )
        )
    if places:
        tables.add_table("places", "Your places", places)
    return layers


def _layer(
    name: str, title: str, dimension: int, grid: Grid, clipped: Features, entry: Entry, only_named: bool = False
) -> Landmark:
    kind = _KINDS[dimension][0]
    layer = Landmark(name, title, kind, grid.crs, lambda: iter([clipped]), [entry], None, "name", pictured=True)
    return replace(layer, only_named=only_named, frame=_inside_frame(grid) if dimension == 2 else None)


def _inside_frame(grid: Grid) -> tuple[float, float, float, float]:
    """Return the bounds of a rectangle just inside the map's edge, in the map's coordinates."""
    x, y = grid.to_xy(np.array([-0.49, grid.width - 0.51]), np.array([-0.49, grid.height - 0.51]))
    return float(min(x)), float(min(y)), float(max(x)), float(max(y))


def _clip_overlay(overlay: Overlay, grid: Grid) -> Iterator[tuple[int, Features]]:
    """Yield each dimension of which the overlay has features on the map, with those features.

    Points keep the file's order. Lines and areas are sorted with the largest first.
    """
    parts, owners = _single_parts(overlay.shapes)
    projection = Projection(overlay.crs, grid.projection.near)
    for dimension in _KINDS:
        chosen = np.flatnonzero(shapely.get_dimensions(parts) == dimension)
        pieces, sources = _clip_parts(parts[chosen], dimension, projection, grid)
        if not dimension and len(chosen) > len(pieces) > 0:
            journal.remark(
                f"{len(chosen) - len(pieces):,} of the places of `overlay` {overlay.title!r} are off the map."
            )
        if not len(pieces):
            continue
        pieces = shapely.transform(pieces, grid.to_xy, interleaved=False)
        shape_indices = owners[chosen[sources]]
        if dimension:
            shape_indices, groups = np.unique(shape_indices, return_inverse=True)
            join = shapely.multipolygons if dimension == 2 else shapely.multilinestrings
            pieces = join(pieces, indices=groups)
            sizes = shapely.area(pieces) if dimension == 2 else shapely.length(pieces)
            order = np.argsort(-sizes, kind="stable")
            pieces = pieces[order]
            shape_indices = shape_indices[order]
        yield dimension, Features(pieces, {"name": overlay.names[shape_indices]})


def _single_parts(shapes: NDArray) -> tuple[NDArray, NDArray]:
    """Split shapes into single parts, and return these with the index of each part's shape.

    The shapes are split twice, because a collection may hold a multi-part geometry.
    """
    members, owners = shapely.get_parts(shapes, return_index=True)
    parts, inner = shapely.get_parts(members, return_index=True)
    filled = ~shapely.is_empty(parts)
    return parts[filled], owners[inner][filled]


def _clip_parts(parts: NDArray, dimension: int, projection: Projection, grid: Grid) -> tuple[NDArray, NDArray]:
    """Return the pieces of the parts that lie on the map, in pixels and in order, with each piece's part index."""
    frame = shapely.box(-0.5, -0.5, grid.width - 0.5, grid.height - 0.5)
    shapes = [np.empty(0, object)]
    sources = [np.empty(0, int)]
    all_bounds = source_bounds(projection, grid) if len(parts) else ()
    for bounds in all_bounds:
        near = np.flatnonzero(shapely.intersects(shapely.envelope(parts), shapely.box(*bounds)))
        pixels = in_pixels(parts[near], projection, bounds, grid)
        shapes.append(
            shapely.intersection(shapely.make_valid(pixels), frame) if dimension == 2 else _clip_lines(pixels, frame)
        )
        sources.append(near)
    pieces, owners = _single_parts(np.concatenate(shapes))
    origins = np.concatenate(sources)[owners]
    kept = np.flatnonzero(shapely.get_dimensions(pieces) == dimension)
    kept = kept[np.argsort(origins[kept], kind="stable")]
    return pieces[kept], origins[kept]


def _clip_lines(lines: NDArray, frame: shapely.Polygon) -> NDArray:
    """Clip lines or points to the frame. An intersection would break a track wherever it crosses itself."""
    return np.asarray(shapely.clip_by_rect(lines, *frame.bounds))


def _place_rows(overlay: Overlay, clipped: Features, grid: Grid) -> list[Row]:
    lon, lat = grid.projection.inverse(*shapely.get_coordinates(clipped.geometry).T)
    positions = zip(lat.round(7).tolist(), unwrap(lon, 0).round(7).tolist(), strict=True)
    return [
        {"name": name, "overlay": overlay.title, "lat": north, "lon": east}
        for name, (north, east) in zip(clipped.columns["name"], positions, strict=True)
    ]


def _town_rows(product: Product, towns: Towns) -> list[Row]:
    """Return a row for each town in the area that was studied."""
    assert product.grid
    grid = product.grid
    # Project only the towns at about the map's latitudes.
    centre = grid.projection.near
    farthest_deg = grid.span_from_m(centre)[1] / 110_000
    near = np.flatnonzero(np.abs(towns.lat - centre.lat) <= farthest_deg)
    columns, rows = np.floor(np.add(grid.to_pixels(towns.lon[near], towns.lat[near]), 0.5))
    inside = (columns >= 0) & (columns < grid.width) & (rows >= 0) & (rows < grid.height)
    if product.gaps is not None:
        inside[inside] = product.gaps[rows[inside].astype(int), columns[inside].astype(int)] != OUTSIDE_AREA
    return [
        {
            "name": towns.name(index),
            "country": towns.country[index].decode(),
            "population": int(towns.population[index]),
            "lat": float(towns.lat[index]),
            "lon": float(towns.lon[index]),
        }
        for index in near[inside].tolist()
    ]


def _spaced_towns(rows: list[Row], grid: Grid) -> list[Row]:
    """Choose the largest towns that are well apart, so that a city's suburbs do not crowd its name off the map."""
    pixels = np.stack(grid.to_pixels([row["lon"] for row in rows], [row["lat"] for row in rows]), axis=1)
    is_available = np.ones(len(rows), bool)
    chosen: list[Row] = []
    while is_available.any() and len(chosen) < MOST_TOWNS:
        index = int(is_available.argmax())
        chosen.append(rows[index])
        is_available &= np.hypot(*(pixels - pixels[index]).T) > max(grid.shape) / _TOWNS_ACROSS
    return chosen


def _town_features(rows: list[Row], grid: Grid) -> Features:
    x, y = grid.projection.forward([row["lon"] for row in rows], [row["lat"] for row in rows])
    text_columns = {name for row in rows for name, value in row.items() if isinstance(value, str)}
    return features(shapely.points(x, y), [row | {name: row[name] or "" for name in text_columns} for row in rows])
