"""The writer of QGIS layer styles, in the form that QGIS 3.22 and later read."""

import math
from collections.abc import Mapping
from typing import Any
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import numpy as np
import shapely

from geoprop.export.product import Landmark, Raster, Vector
from geoprop.export.styles import BLACK, Entry, rgba, xml_safe

QGIS_VERSION = "3.22.0-Białowieża"


def add(parent: Element, tag: str, text: object = None, **attributes: Any) -> Element:
    """Add an XML element to `parent`, and return it. A trailing underscore is dropped from an attribute's name."""
    element = ElementTree.SubElement(
        parent, tag, {name.rstrip("_"): xml_safe(value) for name, value in attributes.items()}
    )
    element.text = None if text is None else xml_safe(text)
    return element


def document(root: Element) -> str:
    """Return an XML tree as the text of a QGIS file."""
    ElementTree.indent(root)
    return (
        "<!DOCTYPE qgis PUBLIC 'http://mrcc.com/qgis.dtd' 'SYSTEM'>\n"
        + ElementTree.tostring(root, encoding="unicode")
        + "\n"
    )


def style_file(layer: Raster | Vector) -> str:
    """Return the text of a layer's .qml file."""
    root = Element("qgis", version=QGIS_VERSION, styleCategories="Symbology|Labeling")
    add_style(root, layer)
    return document(root)


def add_style(parent: Element, layer: Raster | Vector) -> None:
    """Add a layer's renderer and labels to the XML of a style or a project."""
    if isinstance(layer, Vector):
        _vector_style(parent, layer)
        return
    pipe = add(parent, "pipe")
    opacity = layer.style.opacity
    if layer.style.categorical:
        palette = add(
            add(pipe, "rasterrenderer", type="paletted", band=1, opacity=opacity, alphaBand=-1), "colorPalette"
        )
        for entry in layer.style.entries:
            add(palette, "paletteEntry", value=entry.value, **_raster_colour(entry))
        return
    finite = [entry.value for entry in layer.style.entries[:-1]]
    limits = {"classificationMin": finite[0], "classificationMax": finite[-1]}
    renderer = add(
        pipe, "rasterrenderer", type="singlebandpseudocolor", band=1, opacity=opacity, alphaBand=-1, **limits
    )
    shader = add(
        add(renderer, "rastershader"), "colorrampshader", colorRampType="DISCRETE", classificationMode=2, clip=0
    )
    for entry in layer.style.entries:
        # A QGIS class includes its upper limit, with a tolerance of 1e-7. Ours includes only its lower limit.
        top = (
            "inf"
            if math.isinf(entry.value)
            else f"{min(float(np.nextafter(np.float32(entry.value), -np.inf)), entry.value - 1e-6):.9g}"
        )
        add(shader, "item", value=top, **_raster_colour(entry))
    add(shader, "rampLegendSettings", useContinuousLegend=0)


def _raster_colour(entry: Entry) -> dict[str, Any]:
    return {"color": entry.colour or "#ffffff", "alpha": 255 if entry.colour else 0, "label": entry.label}


def _vector_style(parent: Element, vector: Vector) -> None:
    if vector.field:
        renderer = add(
            parent, "renderer-v2", type="categorizedSymbol", attr=vector.field, symbollevels=1, enableorderby=0
        )
        listed = add(renderer, "categories")
        for index, entry in enumerate(vector.entries):
            value = f"{entry.value:.15g}" if isinstance(entry.value, float) else entry.value
            add(listed, "category", value=value, symbol=index, label=entry.label, render="true")
    else:
        renderer = add(parent, "renderer-v2", type="singleSymbol", symbollevels=0, enableorderby=0)
    symbols = add(renderer, "symbols")
    for index, entry in enumerate(vector.entries):
        _symbol(symbols, index, vector, entry)
    if vector.label_field:
        parent.set("labelsEnabled", "1")
        _labels(parent, vector)


def _colour(colour: str | None, opacity: float = 1.0) -> str:
    return ",".join(map(str, rgba(colour, opacity)))


def _symbol(symbols: Element, index: int, vector: Vector, entry: Entry) -> None:
    is_landmark = isinstance(vector, Landmark)
    marker = {
        "name": "circle",
        "color": _colour(entry.colour),
        "outline_color": _colour(entry.edge or BLACK),
        "size": 1.4 if is_landmark else 2.8,
    }
    line = {"line_color": _colour(entry.colour), "line_width": 0.4 if is_landmark else 0.2}
    fill = {
        "color": _colour(entry.colour, 0 if is_landmark else 0.45),
        "outline_color": _colour(entry.edge or entry.colour),
        "outline_width": 0.4 if is_landmark else 0.2,
        "outline_style": "dash dot" if is_landmark else "solid",
    }
    shape, implementation, options = {
        "Point": ("marker", "SimpleMarker", marker),
        "MultiLineString": ("line", "SimpleLine", line),
        "MultiPolygon": ("fill", "SimpleFill", fill),
    }[vector.kind]
    symbol = add(symbols, "symbol", name=index, type=shape, alpha=1, clip_to_extent=1)
    if isinstance(vector, Landmark) and vector.frame:
        borders = f"intersection(boundary($geometry), geom_from_wkt('{shapely.box(*vector.frame).wkt}'))"
        generator = _symbol_layer(
            symbol, "GeometryGenerator", index, {"SymbolType": "Line", "geometryModifier": borders}
        )
        drawn = add(generator, "symbol", name=f"@{index}@0", type="line", alpha=1, clip_to_extent=1)
        _symbol_layer(drawn, "SimpleLine", index, line | {"line_style": "dash dot"})
    else:
        _symbol_layer(symbol, implementation, index, options)


def _symbol_layer(symbol: Element, implementation: str, index: int, options: Mapping[str, object]) -> Element:
    layer = add(symbol, "layer", class_=implementation, pass_=index, enabled=1)
    holder = add(layer, "Option", type="Map")
    for name, value in options.items():
        add(holder, "Option", name=name, value=value, type="QString")
    return layer


def _labels(parent: Element, vector: Vector) -> None:
    on_line = vector.kind == "MultiLineString"
    is_site = vector.kind == "Point" and not isinstance(vector, Landmark)
    is_own_place = vector.kind == "Point" and isinstance(vector, Landmark) and not vector.only_named
    other_priority = 7 if is_own_place else 3
    settings = add(add(parent, "labeling", type="simple"), "settings")
    text = add(
        settings,
        "text-style",
        fieldName=vector.label_field,
        isExpression=0,
        allowHtml=0,
        fontSize=10 if is_site else 8,
        fontWeight=50,
        fontSizeUnit="Point",
        textColor="0,0,0,255",
        textOpacity=1,
    )
    add(
        text,
        "text-buffer",
        bufferDraw=1,
        bufferSize=0.8,
        bufferSizeUnits="MM",
        bufferColor="255,255,255,255",
        bufferOpacity=1,
    )
    add(settings, "text-format", formatNumbers=0)
    add(
        settings,
        "placement",
        placement=2 if on_line else 0,
        placementFlags=1,
        dist=0 if on_line else 1.5,
        distUnits="MM",
        priority=9 if is_site else other_priority,
    )
    add(
        settings,
        "rendering",
        drawLabels=1,
        labelPerPart=int(on_line),
        minFeatureSize=40 if on_line else 0,
        obstacle=int(vector.kind == "Point"),
    )
