"""The map picture: its frame, titles, legend and scale, around the image and the vector layers."""

import math
import textwrap
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from contourpy import contour_generator
from numpy.typing import NDArray

from geoprop.export.drawing import hillshade
from geoprop.export.drawing.labels import Labels
from geoprop.export.drawing.map_image import MapImage
from geoprop.export.drawing.map_vectors import draw_vectors
from geoprop.export.drawing.pictures import DPI, add_titles, legend_patch, shortened, subtitle_lines
from geoprop.export.product import Chart, Product, Raster
from geoprop.export.styles import DISTINCT, GREY, OUTLINE
from geoprop.models.path import OUTSIDE_AREA
from geoprop.terrain.earth.geodesy import unwrap
from geoprop.terrain.earth.grid import Grid

MOST_CATEGORIES = len(DISTINCT) + 1  # The legend lists no more than this, since the colours then repeat.
# The page is laid out here, in inches: matplotlib's own layout would draw it twice.
_PAGE_IN = 10.0
_LEFT_IN = 0.75
_FRAME_IN = (7.0, 8.5)  # The greatest width and height of the map.
_LEGEND_CHARACTERS = 26
_CREDIT_CHARACTERS = 215
_LEAST_RING_PT = 5.0  # Around anything smaller, an outline would hide the colour.


def map_charts(product: Product) -> list[Chart]:
    """Return the main map, and also a map of the first raster if that is another raster and has categories."""
    main = product.pictured_raster
    others = [raster for raster in product.rasters[:1] if raster is not main and raster.style.categorical]
    return [map_chart(product, main), *(replace(map_chart(product, other), name=other.name) for other in others)]


def map_chart(product: Product, raster: Raster | None, title: str | None = None) -> Chart:
    """Return a map of one raster, or of the vector layers alone. By default, it has the product's title."""
    draw = partial(_draw, product, raster, title or product.title)
    return Chart("map", raster.title if raster else product.title, draw, (_PAGE_IN, 8.0))


def _draw(product: Product, raster: Raster | None, title: str, figure: Any) -> None:
    assert product.grid
    grid = product.grid
    across_m, down_m = grid.cell_size_m(grid.projection.near)
    ground_m = np.array([grid.width * across_m, grid.height * down_m])
    width_in, height_in = ground_m * min(_FRAME_IN / ground_m)
    figure.set_layout_engine(None)
    axes = figure.add_axes((0, 0, 1, 1))
    labels = Labels(axes, (grid.width, grid.height), (72 * width_in, 72 * height_in))
    image = MapImage.of(product, raster)
    extent = (-0.5, grid.width - 0.5, grid.height - 0.5, -0.5)
    pixels = image.pixels((math.ceil(DPI * height_in), math.ceil(DPI * width_in)))
    is_finer = pixels.shape[1] > DPI * width_in + 1
    axes.imshow(pixels, extent=extent, aspect="auto", interpolation="antialiased" if is_finer else "nearest")
    axes.set(xlim=extent[:2], ylim=extent[2:])
    _draw_scale_bar(axes, labels, ground_m[0])
    handles = _result_handles(image) + _draw_service_edge(axes, image, labels)
    handles += map(legend_patch, image.ground_entries())
    _draw_coast(axes, image, labels)
    _draw_area_edge(axes, image, labels)
    handles += draw_vectors(axes, grid, product.vectors, labels)
    _draw_graticule(axes, grid, (width_in, height_in))
    add_titles(axes, title, product.subtitle)
    legend_in = _draw_legend(axes, handles, raster.heading if raster else _graded_points_title(product))
    _lay_out(figure, product, (width_in, height_in), legend_in)


def _lay_out(figure: Any, product: Product, frame_in: tuple[float, float], legend_in: float) -> None:
    """Size the page and place the map on it, with the coordinate system and the credits at the foot."""
    assert product.grid
    notes = [f"{product.grid.crs.name} · geoprop", *textwrap.wrap(" ".join(product.credits), _CREDIT_CHARACTERS)]
    head_in = 0.42 + 0.155 * len(subtitle_lines(product.subtitle))
    foot_in = 0.38 + 0.1 * len(notes)
    page_in = head_in + max(frame_in[1], legend_in) + foot_in
    figure.set_size_inches(_PAGE_IN, page_in)
    bottom_in = page_in - head_in - frame_in[1]
    figure.axes[0].set_position(np.array([_LEFT_IN, bottom_in, *frame_in]) / ([_PAGE_IN, page_in] * 2))
    place = {"x": _LEFT_IN / _PAGE_IN, "y": 0.08 / page_in, "ha": "left"}
    figure.supxlabel("\n".join(notes), fontsize=5.5, color="#666666", **place)


def _result_handles(image: MapImage) -> list[Any]:
    from matplotlib.patches import Patch

    entries = image.result_entries()
    more = []
    if image.raster and image.raster.style.categorical and len(entries) > MOST_CATEGORIES:
        label = f"and {len(entries) - MOST_CATEGORIES:,} more; colours repeat"
        more = [Patch(facecolor="none", edgecolor="none", label=label)]
        entries = entries[:MOST_CATEGORIES]
    opacity = image.raster.style.opacity if image.raster else 1.0
    return [legend_patch(entry, opacity) for entry in entries] + more


def _graded_points_title(product: Product) -> str:
    """Return the title of the layer of points whose colours are the result, for a map without a raster."""
    graded = (
        layer
        for layer in product.vectors
        if layer.pictured and layer.kind == "Point" and layer.field and not layer.label_field
    )
    return next((vector.title for vector in graded), "")


def _draw_legend(axes: Any, handles: list[Any], title: str) -> float:
    """Draw the legend, and return its approximate height in inches."""
    texts = [textwrap.fill(shortened(handle.get_label(), 48), _LEGEND_CHARACTERS) for handle in handles]
    heading = textwrap.fill(shortened(title, 60), _LEGEND_CHARACTERS - 3)
    axes.legend(
        handles,
        [" " + text.replace("\n", "\n ") for text in texts],  # A leading underscore would hide the entry.
        title=heading or None,
        title_fontproperties={"weight": "bold", "size": 8.5},
        fontsize=8,
        loc="upper left",
        bbox_to_anchor=(1, 1),
        borderaxespad=0.8,
        borderpad=0.2,
        handleheight=1.1,
        handletextpad=0.4,
        frameon=False,
        alignment="left",
    )
    return sum(0.2 + 0.14 * text.count("\n") for text in [heading, *texts])


def _edges(inside: NDArray[np.bool_], known: NDArray[np.bool_], labels: Labels, least_pt: float = 0.0) -> NDArray:
    """Return the outlines of the cells that are `inside`, in the map's pixels, with NaN between the lines."""
    if min(inside.shape) < 2 or inside.all() or not inside.any():
        return np.empty((0, 2))
    # A contour cuts corners, which shows where cells are large.
    split = int(np.clip(500 // max(inside.shape), 1, 12))
    inside, known = (mask.repeat(split, axis=0).repeat(split, axis=1) for mask in (inside, known))
    values: Any = np.ma.array(inside, mask=~known, dtype=np.float32)
    traced: Any = contour_generator(z=values, line_type="ChunkCombinedOffset").lines(0.5)
    (cells,), (starts,) = traced
    if cells is None:
        return np.empty((0, 2))
    points = (cells + 0.5) * labels.size_pt / inside.shape[::-1]
    points[:, 1] = labels.size_pt[1] - points[:, 1]
    starts = starts.astype(int)
    sizes_pt = np.maximum.reduceat(points, starts[:-1]) - np.minimum.reduceat(points, starts[:-1])
    points[np.repeat(sizes_pt.max(axis=1) < least_pt, np.diff(starts))] = np.nan
    return np.insert(labels.in_pixels(points), starts[1:-1], np.nan, axis=0)


def _draw_service_edge(axes: Any, image: MapImage, labels: Labels) -> list[Any]:
    """Outline the served area, boldly on land and faintly at sea. Return the legend's handles."""
    if not (image.raster and image.raster.style.outlined):
        return []
    inside = np.isin(image.values, image.raster.style.outlined)
    known = np.isin(image.values, [entry.value for entry in image.raster.style.entries])
    axes.plot(*_edges(inside, known & image.sea, labels, _LEAST_RING_PT).T, color=OUTLINE, linewidth=0.4, alpha=0.35)
    on_land = _edges(inside, known & ~image.sea, labels, _LEAST_RING_PT)
    lines = axes.plot(*on_land.T, color=OUTLINE, linewidth=0.55, zorder=1.5, label="Edge of service")
    return list(lines) if len(on_land) else []


def _draw_coast(axes: Any, image: MapImage, labels: Labels) -> None:
    has_terrain = image.relief[..., 3] > 0
    axes.plot(*_edges(image.sea, has_terrain, labels).T, color=hillshade.COAST_COLOUR, linewidth=0.6, zorder=1.4)


def _draw_area_edge(axes: Any, image: MapImage, labels: Labels) -> None:
    """Outline the study area, so that ground which was not studied is not taken for ground without a signal."""
    studied = image.gaps != OUTSIDE_AREA
    axes.plot(*_edges(studied, np.ones_like(studied), labels).T, color=GREY, linewidth=0.5, zorder=1.3)


def _draw_graticule(axes: Any, grid: Grid, frame_in: tuple[float, float]) -> None:
    """Draw ticks where round meridians meet the bottom edge, and where round parallels meet the left edge."""
    from matplotlib.ticker import MaxNLocator

    columns, rows = np.linspace(-0.5, grid.width - 0.5, 65), np.linspace(grid.height - 0.5, -0.5, 65)
    lon = unwrap(grid.to_lonlat(columns, np.full(65, rows[0]))[0], grid.projection.near.lon)
    lat = grid.to_lonlat(np.full(65, columns[0]), rows)[1]
    sides = ((axes.xaxis, columns, lon, "WE"), (axes.yaxis, rows, lat, "SN"))
    for (axis, places, degrees, letters), side_in in zip(sides, frame_in, strict=True):
        ticks = np.empty(0)
        if (np.diff(degrees) > 0).all():  # Around a pole, the degrees do not rise steadily along an edge.
            locator = MaxNLocator(int(np.clip(1.2 * side_in, 1, 7)), steps=[1, 2, 5, 10], min_n_ticks=1)
            ticks = np.asarray(locator.tick_values(degrees[0], degrees[-1]))
            ticks = ticks[(ticks >= degrees[0]) & (ticks <= degrees[-1])]
        labels = [f"{abs(round(tick, 6)):.9g}°{letters[int(tick >= 0)]}" for tick in unwrap(ticks, 0)]
        axis.set_ticks(np.interp(ticks, degrees, places), labels, fontsize=8)


def _draw_scale_bar(axes: Any, labels: Labels, width_m: float) -> None:
    longest_km = width_m / 4000
    power = 10 ** math.floor(math.log10(longest_km))
    length_km = max(factor * power for factor in (1, 2, 5) if factor * power <= longest_km)
    length_pt = labels.size_pt[0] * 1000 * length_km / width_m
    right_pt = 14 + max(length_pt, 30)
    box = labels.in_pixels(np.array([(5, 5), (right_pt, 5), (right_pt, 25), (5, 25)]))
    axes.fill(*box.T, color="white", alpha=0.85, linewidth=0, zorder=2.2)
    bar = labels.in_pixels(np.array([(9.5, 9.5), (9.5 + length_pt, 9.5)]))
    axes.plot(*bar.T, color="black", linewidth=2.5, solid_capstyle="butt", zorder=2.2)
    axes.text(*labels.in_pixels(np.array([9.5, 14])), f"{length_km:g} km", fontsize=8)
    labels.reserve(np.array([5, 5, right_pt, 25]))
