"""The drawing of a map picture's sites, lines and landmarks, with their names."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from geoprop.export.drawing.labels import Labels, Lettering
from geoprop.export.product import Landmark, Vector
from geoprop.export.styles import BLACK, Entry
from geoprop.terrain.earth.grid import Grid, Projection

MOST_LABELS = 40  # The limit is for each layer of points.
_MOST_TOWNS = 18
_MOST_SHAPE_LABELS = 12
_MOST_TRIED = 300
_MOST_POINTERS = 5
_CROWD = 60  # With more sites of one kind than this, markers are smaller and fewer are named.
_MOST_IN_CROWD = 12
_DOT_PT = 3.6
_SITE = Lettering(8.5, BLACK, weight="bold", leaders=(False, True))
# Without a leader line, the name could be any neighbour's.
_IN_CROWD = Lettering(7.5, BLACK, weight="bold", leaders=(True,))
_BEYOND = Lettering(7.5, BLACK, slant="italic")
_PLACE = Lettering(8, BLACK, leaders=(False, True))
_TOWN = Lettering(7.5, BLACK, spacing_pt=0.5)


class _Layer(NamedTuple):
    """A vector layer, prepared for drawing."""

    vector: Vector
    shapes: NDArray  # They are in the map's pixels, and in the order of the legend's entries.
    names: NDArray
    kinds: NDArray  # The index of each shape's legend entry.
    on_map: NDArray
    frame: shapely.Polygon


def draw_vectors(axes: Any, grid: Grid, vectors: Sequence[Vector], labels: Labels) -> list[Any]:
    """Draw the pictured layers, and return the legend's handles.

    Sites are named first, then places, and then areas and lines.
    """
    layers = [_in_pixels(vector, grid) for vector in vectors if vector.pictured]
    points = [layer for layer in layers if layer.vector.kind == "Point"]
    shapes = [layer for layer in layers if layer.vector.kind != "Point"]
    results = [layer for layer in points if not isinstance(layer.vector, Landmark)]
    sites = [layer for layer in results if layer.vector.label_field]
    handles = []
    for layer in points:  # A station's name must not hide the user's own places, if they are few.
        if isinstance(layer.vector, Landmark) and not layer.vector.only_named and layer.on_map.sum() <= MOST_LABELS:
            labels.reserve_markers(shapely.get_coordinates(layer.shapes[layer.on_map]), _DOT_PT / 2)
    for crowded in (False, True):  # Sites of a rare kind are named even if that hides some of a crowded kind.
        groups = [part for layer in results[::-1] if (part := _select_by_crowding(layer, crowded)).on_map.any()]
        handles += [handle for group in groups for handle in _draw_points(axes, group, labels, crowded)]
        for group in groups[::-1]:
            if group.vector.label_field:
                _name_sites(group, labels, crowded)
    for layer in sites:
        handles += _draw_off_map_arrows(axes, layer, labels)
    for layer in points:
        if isinstance(layer.vector, Landmark):
            handles += _draw_places(axes, layer, labels, layer.vector.only_named)
    for layer in shapes[::-1]:
        handles += _draw_lines(axes, layer)
        if isinstance(layer.vector, Landmark):
            _name_shapes(layer, labels)
    return handles


def _in_pixels(vector: Vector, grid: Grid) -> _Layer:
    layer = vector.whole()
    projection = grid.projection if vector.crs is grid.crs else Projection(vector.crs, grid.projection.near)
    shapes = shapely.transform(layer.geometry, lambda xy: np.stack(grid.to_pixels(*projection.inverse(*xy.T)), axis=1))
    kinds = np.zeros(len(shapes), int)
    if vector.field:
        kinds[:] = -1
        for index, entry in enumerate(vector.entries):
            kinds[layer.columns[vector.field] == entry.value] = index
    names = layer.columns[vector.label_field] if vector.label_field else np.full(len(shapes), "")
    order = np.argsort(kinds, kind="stable")[np.count_nonzero(kinds < 0) :]
    frame = shapely.box(-0.5, -0.5, grid.width - 0.5, grid.height - 0.5)
    return _Layer(
        vector,
        shapes[order],
        names[order],
        kinds[order],
        shapely.intersects(frame, shapely.envelope(shapes[order])),
        frame,
    )


def _select_by_crowding(layer: _Layer, crowded: bool) -> _Layer:
    """Return the layer with only its crowded kinds of site on the map, or with only the other kinds."""
    counts = np.bincount(layer.kinds[layer.on_map], minlength=len(layer.vector.entries))
    is_crowd = (counts > _CROWD) & bool(layer.vector.label_field)
    return layer._replace(on_map=layer.on_map & (is_crowd[layer.kinds] == crowded))


def _marker_pt(layer: _Layer, crowded: bool) -> float:
    if not layer.vector.label_field:
        return 4.5
    return max(9 * (_CROWD / layer.on_map.sum()) ** 0.3, 4) if crowded else 9


def _draw_points(axes: Any, layer: _Layer, labels: Labels, crowded: bool) -> list[Any]:
    is_site = bool(layer.vector.label_field)
    size_pt = _marker_pt(layer, crowded)
    handles = []
    for rank, entry in enumerate(layer.vector.entries):
        pixels = shapely.get_coordinates(layer.shapes[layer.on_map & (layer.kinds == rank)])
        if len(pixels):
            look = {"marker": "^" if is_site else "o", "markersize": size_pt, "color": entry.colour, "mew": 0.6}
            zorder = (2.5 if is_site and not crowded else 2) + 0.4 / (1 + rank)  # The first kind lies on top.
            handles += axes.plot(*pixels.T, ls="", mec=BLACK, zorder=zorder, label=entry.label, **look)
            if is_site or len(layer.shapes) <= _MOST_TRIED:  # A dense track would leave no space for any name.
                labels.reserve_markers(pixels, size_pt / 2)
    return handles


def _name_sites(layer: _Layer, labels: Labels, crowded: bool) -> None:
    """Label the sites. Of several stations on one mast, only the first is named."""
    pixels = shapely.get_coordinates(layer.shapes[layer.on_map])[:_MOST_TRIED]
    points = labels.in_points(pixels)
    radius_pt = _marker_pt(layer, crowded) / 2
    most, lettering = (_MOST_IN_CROWD, _IN_CROWD) if crowded else (MOST_LABELS, _SITE)
    count = 0
    for index, (name, pixel) in enumerate(zip(layer.names[layer.on_map], pixels, strict=False)):
        shares_mast = (np.hypot(*(points[:index] - points[index]).T) < 1.5).any()
        if count < most and not shares_mast:
            count += labels.add(name, pixel, radius_pt, lettering)


def _draw_off_map_arrows(axes: Any, layer: _Layer, labels: Labels) -> list[Any]:
    """Draw arrows at the edge towards the nearest sites off the map, since they may cause what the map shows."""
    from matplotlib.lines import Line2D
    from matplotlib.markers import MarkerStyle

    beyond = np.flatnonzero(~layer.on_map & ~shapely.is_empty(layer.shapes))
    half = labels.size_pt / 2
    offsets = labels.in_points(shapely.get_coordinates(layer.shapes[beyond])) - half
    reach = np.abs(offsets / np.maximum(half - 8, 1)).max(axis=1)
    arrow = [(1, 0), (-0.8, 0.7), (-0.3, 0), (-0.8, -0.7), (1, 0)]
    look: Any = {"ls": "", "markersize": 10, "mec": BLACK, "mew": 0.6}
    handles = []
    for index in np.argsort(reach, kind="stable")[: min(_MOST_POINTERS, np.isfinite(reach).sum())]:
        pixel = labels.in_pixels(half + offsets[index] / reach[index])
        if labels.is_free(pixel, 5) and labels.add(layer.names[beyond[index]], pixel, 5, _BEYOND):
            labels.reserve_markers(pixel[None], 5)
            entry = layer.vector.entries[layer.kinds[beyond[index]]]
            marker = MarkerStyle(arrow).rotated(rad=np.arctan2(*offsets[index][::-1]))
            axes.plot(*pixel, marker=marker, color=entry.colour, zorder=2.5, **look)
            label = f"{entry.label}, off the map"
            handles.append(Line2D([], [], marker=MarkerStyle(arrow), color=entry.colour, label=label, **look))
    return list({handle.get_label(): handle for handle in handles}.values())


def _draw_places(axes: Any, layer: _Layer, labels: Labels, only_named: bool) -> list[Any]:
    pixels = shapely.get_coordinates(layer.shapes[layer.on_map])
    radius_pt = _DOT_PT / 2
    if not only_named:
        labels.reserve_markers(pixels, radius_pt)
    most, lettering = (_MOST_TOWNS, _TOWN) if only_named else (MOST_LABELS, _PLACE)
    named: list[int] = []
    for index, (name, pixel) in enumerate(zip(layer.names[layer.on_map][:_MOST_TRIED], pixels, strict=False)):
        if len(named) == most or (only_named and not labels.is_free(pixel, radius_pt)):
            continue
        if labels.add(name, pixel, radius_pt, lettering):
            labels.reserve_markers(pixel[None], radius_pt)
            named.append(index)
    drawn = pixels[named] if only_named else pixels
    if not len(drawn):
        return []
    entry = layer.vector.entries[0]
    look = {"marker": "s" if only_named else "D", "markersize": _DOT_PT, "mfc": entry.colour, "mec": entry.edge}
    # Places lie under the results.
    return list(axes.plot(*drawn.T, ls="", mew=0.7, zorder=1.95, label=entry.label, **look))


def _draw_lines(axes: Any, layer: _Layer) -> list[Any]:
    from matplotlib.patheffects import withStroke

    is_area = layer.vector.kind == "MultiPolygon"
    look: dict[str, Any] = {"linewidth": 1.2, "zorder": 1.9}
    if not is_area:  # The line is a route, whose colours are the result.
        look |= {"linewidth": 2.4, "path_effects": [withStroke(linewidth=3.2, foreground="#404040")]}
    if isinstance(layer.vector, Landmark):
        # A pale casing keeps the line visible on dark colours.
        casing = withStroke(linewidth=2.0, foreground="white", alpha=0.7, dashes={"dash_offset": 0, "dash_list": None})
        look = {"linewidth": 0.9, "zorder": 1.8, "path_effects": [casing], "linestyle": "-." if is_area else "-"}
    handles = []
    for rank, entry in enumerate(layer.vector.entries):
        chosen = layer.shapes[layer.on_map & (layer.kinds == rank)]
        if len(chosen):
            edges = shapely.boundary(chosen) if is_area else chosen
            # Where an area was cut at the frame, it has no border.
            lines = shapely.get_parts(shapely.clip_by_rect(edges, *layer.frame.buffer(-1e-3).bounds))
            handles += axes.plot(*_joined(lines).T, color=_line_colour(entry), label=entry.label, **look)
    return handles


def _line_colour(entry: Entry) -> str:
    return entry.edge or entry.colour or BLACK


def _joined(lines: NDArray) -> NDArray:
    """Join lines into one with NaN between them, which is far quicker to draw than many."""
    pixels, owner = shapely.get_coordinates(lines, return_index=True)
    return np.insert(pixels, np.flatnonzero(np.diff(owner)) + 1, np.nan, axis=0)


def _name_shapes(layer: _Layer, labels: Labels) -> None:
    """Label areas and lines. Each name appears once, in its largest area or along its longest line."""
    is_area = layer.vector.kind == "MultiPolygon"
    lettering = Lettering(8.5 if is_area else 7.5, _line_colour(layer.vector.entries[0]), slant="italic", spacing_pt=2)
    named: set[str] = set()
    for name, shape in zip(layer.names[:_MOST_TRIED], layer.shapes, strict=False):
        if name in named or len(named) == _MOST_SHAPE_LABELS:
            continue
        part = max(shapely.get_parts(shape), key=shapely.area if is_area else shapely.length)
        if np.hypot(*np.ptp(labels.in_points(shapely.get_coordinates(part)), axis=0)) < 20:
            continue
        if any(labels.add(name, pixel, 0, lettering) for pixel in _label_positions(part)):
            named.add(name)


def _label_positions(part: shapely.Geometry) -> NDArray:
    """Return the positions at which to try a shape's name, from the middle outwards."""
    if isinstance(part, shapely.LineString):
        return np.asarray(shapely.get_coordinates(part.interpolate([0.5, 0.3, 0.7, 0.15, 0.85], normalized=True)))
    middle = shapely.get_coordinates(part.point_on_surface())
    west, south, east, north = part.bounds
    steps = np.array([(across, down) for across in (0, -0.15, 0.15) for down in (0, -0.1, 0.1, -0.25, 0.25)])
    spots = middle + steps * (east - west, north - south)
    return np.asarray(spots[shapely.contains_xy(part, *spots.T)])
