"""The map picture: relief, coast, one result, sites, legend and scale."""

import math
import textwrap
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from geoprop.engine.layers import BACKDROP_PIXELS
from geoprop.export import hillshade
from geoprop.export.pictures import add_titles, shortened
from geoprop.export.product import Chart, Product, Raster, Vector
from geoprop.export.styles import OPACITY, rgba
from geoprop.models.path import OUTSIDE_AREA
from geoprop.terrain.earth.geodesy import unwrap
from geoprop.terrain.earth.grid import Grid, Projection
from geoprop.terrain.rasters.storage import release

MOST_LEGEND_ENTRIES = 24
MOST_LABELS = 40
_GAP_COLOUR = "#ff9ecb"


def map_charts(product: Product) -> list[Chart]:
    """The main map; and that of the first raster too, if it has categories that the main map does not show."""
    main = product.pictured_raster
    others = [raster for raster in product.rasters[:1] if raster is not main and raster.style.categorical]
    return [map_chart(product, main), *(replace(map_chart(product, other), name=other.name) for other in others)]


def map_chart(product: Product, raster: Raster | None) -> Chart:
    assert product.grid
    height_in = float(np.clip(7.2 * product.grid.height / product.grid.width, 3.5, 9.5)) + 1.0
    return Chart("map", raster.title if raster else product.title, partial(_draw, product, raster), (10.0, height_in))


def thinned(values: NDArray, target: Grid) -> NDArray:
    """The values under the centres of a coarser grid of the same extent."""
    rows, columns = (
        ((np.arange(new) + 0.5) * old / new).astype(int) for old, new in zip(values.shape, target.shape, strict=True)
    )
    parts = []
    for some_rows in np.array_split(rows, min(16, rows.size)):
        parts.append(values[np.ix_(some_rows, columns)])
        release(values)
    return np.concatenate(parts)


def _draw(product: Product, raster: Raster | None, figure: Any) -> None:
    from matplotlib.patches import Patch

    assert product.grid
    grid, axes = product.grid, figure.add_subplot()
    across_m, down_m = grid.cell_size_m(grid.projection.near)
    extent = (-0.5, grid.width - 0.5, grid.height - 0.5, -0.5)
    small = product.backdrop.grid if product.backdrop else grid.coarsened(BACKDROP_PIXELS)
    image = np.full((*small.shape, 3), 255, np.float32)
    handles = []
    if product.backdrop:
        relief = hillshade.shade(product.backdrop)
        _paint(image, relief.style.colours(relief.values), 1.0)
    if raster:
        values = thinned(raster.values, small)
        _paint(image, raster.style.colours(values), OPACITY)
        entries = raster.style.entries[::-1]
        if raster.style.categorical:
            present = np.unique(values)
            entries = [entry for entry in raster.style.entries if entry.value in present][:MOST_LEGEND_ENTRIES]
        for entry in entries:
            label = entry.label if raster.style.categorical else entry.label.removesuffix(raster.unit)
            handles.append(
                Patch(
                    facecolor=entry.colour or "none",
                    alpha=entry.colour and 0.8,
                    edgecolor="grey",
                    linewidth=0.4,
                    label=shortened(label, 26),
                )
            )
    if product.gaps is not None:
        cause = thinned(product.gaps, small)
        image[cause == OUTSIDE_AREA] += 0.55 * (255 - image[cause == OUTSIDE_AREA])
        if (cause > OUTSIDE_AREA).any():
            stripes = (
                np.add.outer(np.arange(small.height), np.arange(small.width)) // max(small.width // 200, 1) % 2 == 0
            )
            image[cause > OUTSIDE_AREA] = 255
            image[(cause > OUTSIDE_AREA) & stripes] = rgba(_GAP_COLOUR)[:3]
            handles.append(Patch(facecolor="white", edgecolor=_GAP_COLOUR, hatch="//////", label="No result"))
    axes.imshow(image.astype(np.uint8), extent=extent, aspect=down_m / across_m, interpolation="antialiased")
    if product.backdrop and min(small.shape) > 1 and product.backdrop.sea.any() and not product.backdrop.sea.all():
        sea = np.ma.array(product.backdrop.sea, mask=np.isnan(product.backdrop.height_m), dtype=np.float32)
        axes.contour(
            sea, [0.5], colors="#08306b", linewidths=0.6, extent=(*extent[:2], extent[3], extent[2]), origin="lower"
        )
        handles += axes.plot([], [], color="#08306b", linewidth=0.8, label="Coast")
    for vector in product.vectors[::-1]:
        if vector.pictured:
            handles += _draw_vector(axes, grid, vector)
    axes.set(xlim=extent[:2], ylim=extent[2:])
    _graticule(axes, grid)
    _scale_bar(axes, grid.width, across_m)
    add_titles(axes, product.title, product.subtitle)
    heading = f"{raster.title}\n{raster.unit}".strip() if raster else None
    axes.legend(
        handles,
        [f" {handle.get_label()}" for handle in handles],
        title=heading,
        loc="upper left",
        bbox_to_anchor=(1.01, 1),
        frameon=False,
        alignment="left",
    )
    axes.set_xlabel(f"{grid.crs.name} · geoprop", loc="right", fontsize=7, color="grey")
    if product.credits:
        figure.supxlabel(textwrap.fill(" ".join(product.credits), 220), x=0.01, ha="left", fontsize=5.5, color="grey")


def _paint(image: NDArray, colours: NDArray[np.uint8], opacity: float) -> None:
    image += (colours[..., :3] - image) * (colours[..., 3:] * np.float32(opacity / 255))


def _draw_vector(axes: Any, grid: Grid, vector: Vector) -> list[Any]:
    from matplotlib.collections import LineCollection

    layer, projection, handles = vector.whole(), Projection(vector.crs, grid.projection.near), []
    shapes = shapely.transform(layer.geometry, lambda xy: np.stack(grid.to_pixels(*projection.inverse(*xy.T)), axis=1))
    for rank, entry in enumerate(vector.entries):
        chosen = shapes[layer.columns[vector.field] == entry.value] if vector.field else shapes
        if vector.kind != "Point" and len(chosen):
            lines = shapely.get_parts(shapely.boundary(chosen) if vector.kind == "MultiPolygon" else chosen)
            axes.add_collection(
                LineCollection([shapely.get_coordinates(line) for line in lines], colors=entry.colour, linewidths=1.2)
            )
            handles += axes.plot([], [], color=entry.colour, label=shortened(entry.label, 26))
        elif len(chosen):
            marker = {"marker": "^", "markersize": 9} if vector.label_field else {"marker": "o", "markersize": 4.5}
            handles += axes.plot(
                *shapely.get_coordinates(chosen).T,
                ls="",
                color=entry.colour,
                mec="black",
                mew=0.6,
                zorder=(2.5 if vector.label_field else 2) + 0.4 / (1 + rank),  # the first kind on top
                label=entry.label,
                **marker,
            )
    if vector.kind == "Point" and vector.label_field and len(shapes) <= MOST_LABELS:
        frame = shapely.box(-0.5, -0.5, grid.width - 0.5, grid.height - 0.5)
        shown = shapely.intersects_xy(frame, shapely.get_x(shapes), shapely.get_y(shapes))
        _label(axes, grid, layer.columns[vector.label_field][shown], shapes[shown])
    return handles


def _label(axes: Any, grid: Grid, names: NDArray, points: NDArray) -> None:
    """Each at a corner of its point that is free, if one is. A shared mast has its first name only."""
    from matplotlib.patheffects import withStroke

    letter = max(grid.width, grid.height / 1.3) / 100  # about one's width, in the map's pixels
    taken = [shapely.Polygon()]
    for index, (name, point) in enumerate(zip(names, points, strict=True)):
        if shapely.dwithin(points[:index], point, letter / 4).any():
            continue
        text = shortened(name, 30)
        sides = (-1, 1) if point.x > 0.7 * grid.width else (1, -1)  # clear of the legend
        corners = {
            (side, up): shapely.box(point.x, point.y, point.x + side * letter * len(text), point.y - up * 2.5 * letter)
            for side in sides
            for up in (1, -1)
        }
        side, up = min(corners, key=lambda corner: shapely.area(shapely.intersection(corners[corner], taken)).sum())
        taken.append(corners[side, up])
        axes.annotate(
            text,
            (point.x, point.y),
            xytext=(6 * side, 3 * up),
            textcoords="offset points",
            ha="left" if side > 0 else "right",
            va="bottom" if up > 0 else "top",
            path_effects=[withStroke(linewidth=2.5, foreground="white")],
        ).set_in_layout(False)


def _graticule(axes: Any, grid: Grid) -> None:
    """Ticks where round meridians meet the bottom edge, and round parallels the left one."""
    from matplotlib.ticker import MaxNLocator

    columns, rows = np.linspace(-0.5, grid.width - 0.5, 65), np.linspace(grid.height - 0.5, -0.5, 65)
    lon = unwrap(grid.to_lonlat(columns, np.full(65, rows[0]))[0], grid.projection.near.lon)
    lat = grid.to_lonlat(np.full(65, columns[0]), rows)[1]
    for axis, places, degrees, letters in ((axes.xaxis, columns, lon, "WE"), (axes.yaxis, rows, lat, "SN")):
        ticks = np.empty(0)
        if (np.diff(degrees) > 0).all():  # not so around a pole
            ticks = MaxNLocator(6, steps=[1, 2, 5, 10]).tick_values(degrees[0], degrees[-1])  # type: ignore[assignment]
            ticks = ticks[(ticks >= degrees[0]) & (ticks <= degrees[-1])]
        labels = [f"{abs(round(tick, 6)):g}°{letters[int(tick >= 0)]}" for tick in unwrap(ticks, 0)]
        axis.set_ticks(np.interp(ticks, degrees, places), labels, fontsize=8)


def _scale_bar(axes: Any, width: int, pixel_m: float) -> None:
    from mpl_toolkits.axes_grid1.anchored_artists import AnchoredSizeBar

    room_km = width * pixel_m / 4000
    power = 10 ** math.floor(math.log10(room_km))
    length_km = max(factor * power for factor in (1, 2, 5) if factor * power <= room_km)
    thickness = abs(np.diff(axes.get_ylim())[0]) / 200
    bar = AnchoredSizeBar(
        axes.transData,
        1000 * length_km / pixel_m,
        f"{length_km:g} km",
        "lower left",
        pad=0.4,
        borderpad=0.8,
        sep=3,
        size_vertical=thickness,
    )
    bar.patch.set(alpha=0.85, linewidth=0)
    axes.add_artist(bar)
