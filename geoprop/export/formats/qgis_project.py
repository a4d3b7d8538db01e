"""The writer of the QGIS project, which works without QGIS."""

import zipfile
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from xml.etree.ElementTree import Element

import shapely
from pyproj import CRS

from geoprop.export.drawing.hillshade import VEIL_STYLE
from geoprop.export.formats.qml import QGIS_VERSION, add, add_style, document
from geoprop.export.formats.vectors import PACKAGE
from geoprop.export.product import Landmark, Product, Raster, Vector

PROJECT = "project.qgz"
_GEOMETRY_NAMES = {"Point": "Point", "MultiLineString": "Line", "MultiPolygon": "Polygon"}


def write_project(folder: Path, product: Product, hillshade: Raster | None) -> None:
    crs = product.grid.crs if product.grid else product.vectors[0].crs
    root = Element("qgis", version=QGIS_VERSION, projectname="")
    add(root, "title", product.title)
    _add_crs(add(root, "projectCrs"), crs)
    tree = add(root, "layer-tree-group")
    layers = add(root, "projectlayers")
    results = [vector for vector in product.vectors if not isinstance(vector, Landmark)]
    # The hillshade's file is used twice: its sea is also drawn over the results, partly transparent.
    has_sea = product.backdrop and product.backdrop.sea.any()
    veil = replace(hillshade, title="Sea, paler", style=VEIL_STYLE) if hillshade and has_sea else None
    groups: dict[str, list[Raster | Vector]] = {
        "Sites": [vector for vector in results if vector.kind == "Point"],
        "Landmarks": [vector for vector in product.vectors if isinstance(vector, Landmark)],
        "Sea": [veil] if veil and product.rasters else [],
        "Contours and areas": [vector for vector in results if vector.kind != "Point"],
        "Results": sorted(product.rasters, key=lambda raster: raster is not product.pictured_raster),
        "Terrain": [hillshade] if hillshade else [],
    }
    for name, members in groups.items():
        if members:
            group = add(tree, "layer-tree-group", name=name, checked="Qt::Checked", expanded=1)
            for layer in members:
                _add_layer(
                    group, layers, layer, crs, shown=layer.shown if isinstance(layer, Vector) else layer is members[0]
                )
    _add_view(root, product, crs)
    properties = add(root, "properties")
    add(add(properties, "Paths"), "Absolute", "false", type="bool")
    add(add(properties, "SpatialRefSys"), "ProjectionsEnabled", 1, type="int")
    add(add(properties, "Measure"), "Ellipsoid", "EPSG:7030", type="QString")
    with zipfile.ZipFile(folder / PROJECT, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("project.qgs", document(root))


def _add_layer(group: Element, layers: Element, layer: Raster | Vector, crs: CRS, shown: bool) -> None:
    if isinstance(layer, Vector):
        kind = "vector"
        provider = "ogr"
        source = f"./{PACKAGE}|layername={layer.name}"
        title = layer.title
        element = add(layers, "maplayer", type=kind, geometry=_GEOMETRY_NAMES[layer.kind])
        crs = layer.crs
    else:
        kind = "raster"
        provider = "gdal"
        source = f"./{layer.name}.tif"
        title = layer.heading
        element = add(layers, "maplayer", type=kind)
    is_veil = isinstance(layer, Raster) and layer.style is VEIL_STYLE
    identity = "geoprop_sea" if is_veil else f"geoprop_{kind}_{layer.name}"
    state = {
        "checked": "Qt::Checked" if shown else "Qt::Unchecked",
        "expanded": int(shown and layer.name != "hillshade"),
    }
    add(group, "layer-tree-layer", id=identity, name=title, source=source, providerKey=provider, **state)
    add(element, "id", identity)
    add(element, "datasource", source)
    add(element, "layername", title)
    _add_crs(add(element, "srs"), crs)
    add(element, "provider", provider, encoding="UTF-8")
    if kind == "raster":
        add(add(element, "noData"), "noDataList", bandNo=1, useSrcNoData=1)
    add_style(element, layer)


def _add_crs(parent: Element, crs: CRS) -> None:
    system = add(parent, "spatialrefsys")
    add(system, "wkt", crs.to_wkt())
    add(system, "authid", _authority(crs))
    add(system, "description", crs.name)
    add(system, "geographicflag", str(crs.is_geographic).lower())


@lru_cache(maxsize=4)
def _authority(crs: CRS) -> str:
    """Return a code such as EPSG:4326, or empty text. It is cached, since PROJ searches its database each time."""
    return ":".join(crs.to_authority(min_confidence=100) or ())


def _add_view(root: Element, product: Product, crs: CRS) -> None:
    """Set the view that the project opens with to the whole result, with a margin."""
    if grid := product.grid:
        (west, east), (north, south) = grid.to_xy([-0.5, grid.width - 0.5], [-0.5, grid.height - 0.5])
    else:
        west, south, east, north = shapely.total_bounds(
            [shape for vector in product.vectors for shape in vector.whole().geometry]
        )
    margin = 0.05 * max(east - west, north - south) or (0.01 if crs.is_geographic else 1000)
    corners = {"xmin": west - margin, "ymin": south - margin, "xmax": east + margin, "ymax": north + margin}
    canvas = add(root, "mapcanvas", name="theMapCanvas")
    extent = add(canvas, "extent")
    for name, value in corners.items():
        add(extent, name, float(value))
    _add_crs(add(canvas, "destinationsrs"), crs)
    _add_crs(
        add(
            add(root, "ProjectViewSettings"),
            "DefaultViewExtent",
            **{name: float(value) for name, value in corners.items()},
        ),
        crs,
    )
