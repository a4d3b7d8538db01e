"""The writer of a KMZ for Google Earth: the main raster as an overlay, its legend, and the vector layers."""

import io
import math
import zipfile
from html import escape
from pathlib import Path
from typing import Any
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import numpy as np
import shapely
from affine import Affine
from numpy.typing import NDArray

from geoprop.engine.layers import Backdrop
from geoprop.export.drawing.hillshade import SEA_VEIL
from geoprop.export.drawing.map_image import thinned
from geoprop.export.drawing.pictures import legend_patch, render_png, shortened
from geoprop.export.formats.qml import add
from geoprop.export.formats.tables import shown
from geoprop.export.formats.wgs84 import either_side, in_degrees
from geoprop.export.product import Chart, Landmark, Product, Raster, Vector
from geoprop.export.styles import rgba
from geoprop.runtime import journal
from geoprop.runtime.notices import Notice
from geoprop.terrain.earth.grid import LONLAT, Grid, Projection
from geoprop.terrain.rasters.mosaic import pick_nearest

KMZ = "map.kmz"
LONGEST_SIDE = 2048
MOST_VERTICES = 1_000_000  # Google Earth stalls on a layer with more.


def write_kmz(folder: Path, product: Product) -> None:
    root = Element("kml", xmlns="http://www.opengis.net/kml/2.2")
    document = add(root, "Document")
    add(document, "name", product.title)
    if product.credits:
        add(document, "description", " ".join(product.credits))
    with zipfile.ZipFile(folder / KMZ, "w", zipfile.ZIP_DEFLATED) as archive:
        raster = product.pictured_raster
        images = _add_overlay(document, raster, product.grid, product.backdrop) if product.grid and raster else {}
        for vector in product.vectors:
            if not _add_vector(document, vector):
                text = f"{vector.name} has too many points for Google Earth, and is not in {KMZ}."
                journal.warn(Notice("layer-too-large-for-kmz", text, values={"layer": vector.name}))
        archive.writestr("doc.kml", ElementTree.tostring(root, encoding="utf-8", xml_declaration=True))
        for name, png in images.items():
            archive.writestr(name, png, zipfile.ZIP_STORED)


def _add_overlay(document: Element, raster: Raster, grid: Grid, backdrop: Backdrop | None) -> dict[str, bytes]:
    """Add the raster as a ground overlay, and return the pictures by their names.

    A map that crosses the antimeridian gets one overlay on each side.
    """
    source = grid.coarsened(LONGEST_SIDE)
    values = thinned(raster.values, source).astype(np.float32)
    sea = thinned(backdrop.sea, source).astype(np.float32) if backdrop and backdrop.sea.any() else None
    west, south, east, north = _extent(grid)
    width, height = (min(2 * side, LONGEST_SIDE) for side in (source.width, source.height))
    images = {}
    for index, (left, right, shift) in enumerate(either_side(west, east)):
        columns = math.ceil(width * (right - left) / (east - west))
        transform = Affine((right - left) / columns, 0, left + shift, 0, (south - north) / height, north)
        target = Grid(Projection(LONLAT, grid.projection.near), transform, columns, height)
        name = f"overlay-{index + 1}.png" if index else "overlay.png"
        centres = target.centres_in(source)
        at_sea = False if sea is None else pick_nearest(sea, *centres, 0) > 0
        images[name] = _overlay_png(raster, pick_nearest(values, *centres, math.nan), at_sea)
        overlay = add(document, "GroundOverlay")
        add(overlay, "name", raster.heading)
        add(add(overlay, "Icon"), "href", name)
        box = add(overlay, "LatLonBox")
        for side, degrees in {"north": north, "south": south, "east": right, "west": left}.items():
            add(box, side, degrees)
    legend = add(document, "ScreenOverlay")
    add(legend, "name", "Legend")
    add(add(legend, "Icon"), "href", "legend.png")
    for anchor in ("overlayXY", "screenXY"):
        add(legend, anchor, x=0, y=1, xunits="fraction", yunits="fraction")
    return images | {"legend.png": _legend_png(raster)}


def _extent(grid: Grid) -> tuple[float, float, float, float]:
    """Return the grid's west, south, east and north in degrees. A map that holds a pole has every longitude."""
    west, south, east, north = grid.outline().bounds(grid.projection.near.lon)
    pole = math.copysign(90, grid.projection.near.lat)
    column, row = grid.to_pixels(grid.projection.near.lon, pole)
    if not grid.crs.is_geographic and -0.5 < column < grid.width - 0.5 and -0.5 < row < grid.height - 0.5:
        return -180, min(south, pole), 180, max(north, pole)
    return west, max(south, -90), east, min(north, 90)


def _overlay_png(raster: Raster, values: NDArray[np.float32], at_sea: NDArray[np.bool_] | bool) -> bytes:
    from matplotlib.image import imsave

    colours = raster.style.colours(values)
    colours[..., 3] = colours[..., 3] * (raster.style.opacity * np.where(at_sea, 1 - SEA_VEIL, 1))
    picture = io.BytesIO()
    imsave(picture, colours, format="png", pil_kwargs={"compress_level": 3})
    return picture.getvalue()


def _legend_png(raster: Raster) -> bytes:
    entries = [entry for entry in raster.style.entries if entry.colour or raster.style.categorical][:20]

    def draw(figure: Any) -> None:
        figure.set_layout_engine(None)
        patches = [legend_patch(entry._replace(hatch="")) for entry in entries]
        figure.legend(
            patches,
            [f" {shortened(entry.label, 26)}" for entry in entries],
            title=raster.title,
            loc="center",
            frameon=False,
            fontsize=7,
        )

    return render_png(Chart("legend", "Legend", draw, (1.9, 0.4 + 0.16 * len(entries))))


def _add_vector(document: Element, vector: Vector) -> bool:
    """Add a layer and return True, or return False if it has too many vertices."""
    folder = Element("Folder")
    vertices = 0
    add(folder, "name", vector.title)
    add(folder, "visibility", int(vector.shown))
    for chunk in vector.chunks():
        vertices += shapely.get_num_coordinates(chunk.geometry).sum()
        if vertices > MOST_VERTICES:
            return False
        for index, shape in enumerate(shapely.orient_polygons(in_degrees(chunk.geometry, vector.crs))):
            _add_placemark(folder, vector, shape, {name: column[index] for name, column in chunk.columns.items()})
    document.append(folder)
    return True


def _add_placemark(folder: Element, vector: Vector, shape: Any, values: dict[str, Any]) -> None:
    entry = next(
        (entry for entry in vector.entries if vector.field and entry.value == values[vector.field]), vector.entries[0]
    )
    placemark = add(folder, "Placemark")
    is_landmark = isinstance(vector, Landmark)
    if vector.label_field and (vector.kind == "Point" or is_landmark):
        add(placemark, "name", values[vector.label_field])
    elif vector.kind != "Point":
        add(placemark, "name", entry.label)
    add(placemark, "visibility", int(vector.shown))
    # Google Earth reads a description as HTML, so text is escaped for that as well as for XML.
    add(placemark, "description", "<br>".join(escape(f"{name}: {shown(value)}") for name, value in values.items()))
    style = add(placemark, "Style")
    for part, colour in {
        "IconStyle": rgba(entry.colour),
        "LineStyle": rgba(entry.edge or entry.colour),
        "PolyStyle": rgba(entry.colour, 0 if is_landmark else 0.45),
    }.items():
        add(add(style, part), "color", bytes(colour[::-1]).hex())
    if is_landmark and vector.kind == "Point":
        add(style[0], "scale", 0.5)
        add(add(style, "LabelStyle"), "scale", 0.7)
    add(add(style, "BalloonStyle"), "text", "$[description]")
    holder = placemark if vector.kind == "Point" else add(placemark, "MultiGeometry")
    for part in shapely.get_parts(shape):
        element = add(holder, part.geom_type)
        if part.geom_type != "Polygon":
            _add_coordinates(element, part, tessellate=part.geom_type == "LineString")
            continue
        for index, ring in enumerate(shapely.get_rings(part)):
            boundary = "innerBoundaryIs" if index else "outerBoundaryIs"
            _add_coordinates(add(add(element, boundary), "LinearRing"), ring)


def _add_coordinates(parent: Element, shape: Any, tessellate: bool = False) -> None:
    if tessellate:
        add(parent, "tessellate", 1)
    degrees = shapely.get_coordinates(shape)
    # Coordinates are most of a large file, so they are formatted in one step and not checked for markup.
    text = " ".join(["%.6f,%.6f"] * len(degrees)) % tuple(degrees.ravel().tolist())
    ElementTree.SubElement(parent, "coordinates").text = text
