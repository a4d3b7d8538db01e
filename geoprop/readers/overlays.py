"""The user's own borders, roads and places, to draw on a map."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import shapely

from geoprop.errors import InputError
from geoprop.readers.feature_names import labels
from geoprop.readers.overlay_layer import Overlay
from geoprop.readers.places import table_places
from geoprop.runtime import journal
from geoprop.runtime.notices import Notice
from geoprop.terrain.earth.geodesy import Site
from geoprop.terrain.earth.grid import LONLAT, Projection, parse_crs
from geoprop.terrain.vectors.files import file_of, is_raster_name, is_vector_file, layer_named, open_layers
from geoprop.terrain.vectors.layer import VectorLayer

MOST_FEATURES = 500_000  # The limit is for one file.
_SETTING = "overlay"


def read_overlays(path: str, encoding: str | None = None) -> list[Overlay]:
    """Read every layer, or the one that GPKG:file:layer names, or a table of places."""
    layers = open_layers(path, _SETTING, encoding) if is_vector_file(path) or is_raster_name(Path(path)) else []
    if layers := [layer for layer in layers if layer.geometry_type]:
        overlays = list(_overlays(path, layers))
    else:
        places = table_places(path, _SETTING, encoding)
        points = np.array([shapely.Point(place.lon, place.lat) for place in places], object)
        overlays = [Overlay(path, Path(path).stem, LONLAT, points, np.array([place.name for place in places], object))]
    overlays = [overlay for overlay in overlays if len(overlay.shapes)]
    if not overlays:
        raise InputError(f"`{_SETTING}` is {path}, which holds no point, line or polygon.")
    for overlay in overlays:
        _check_on_earth(overlay)
    return overlays


def _overlays(path: str, layers: list[VectorLayer]) -> Iterator[Overlay]:
    if (count := sum(layer.count() for layer in layers)) > MOST_FEATURES:
        raise InputError(
            f"`{_SETTING}` is {path}, which has {count:,} features, and the limit is {MOST_FEATURES:,}. Save those "
            "near the map, or the main roads, in a file of their own."
        )
    for layer in layers:
        crs = parse_crs(_SETTING, layer.crs())
        features = layer.read()
        shapes = features.shapes()
        names = labels(features.columns, len(shapes))
        drawable = shapely.get_num_coordinates(shapes) > 0
        if shapeless_count := int((~drawable).sum()):
            journal.warn(
                Notice(
                    "features-without-shape",
                    f"{path}: {shapeless_count:,} of the features of {layer.name!r} have no shape, and were left out.",
                    values={"file": str(path), "layer": layer.name, "features": shapeless_count},
                )
            )
        if drawable.any() and not any(names):
            journal.remark(f"`{_SETTING}` {layer.name!r} has no column of names, such as 'name', so it has no labels.")
        title = layer.name if len(layers) > 1 or layer_named(path) else file_of(path).stem
        yield Overlay(path, title, crs, shapes[drawable], np.array(names, object)[drawable])


def _check_on_earth(overlay: Overlay) -> None:
    """Refuse an overlay whose positions are not on the Earth, which suggests a wrong coordinate system."""
    west, south, east, north = shapely.total_bounds(overlay.shapes)
    x, y = np.array([west, east]), np.array([south, north])
    if not overlay.crs.is_geographic:  # The corners of a world map may lie outside its projection.
        x, y = x.mean(keepdims=True), y.mean(keepdims=True)
    lon, lat = Projection(overlay.crs, Site(0, 0)).inverse(x, y)
    is_finite = np.isfinite(shapely.get_coordinates(overlay.shapes)).all()
    if not (is_finite and ((np.abs(lat) <= 90.001) & (np.abs(lon) <= 360.001)).all()):
        raise InputError(f"{overlay.path} has positions that are not on the Earth; check its coordinate system.")
