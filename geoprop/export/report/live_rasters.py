"""The rasters of the live map. They hold real pixels, thinned if necessary, each with its value and its class."""

import io
import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from geoprop.engine.layers import Backdrop
from geoprop.export.drawing import hillshade
from geoprop.export.drawing.map_image import thinned
from geoprop.export.product import Raster, Row
from geoprop.export.report.packing import packed, size_bytes
from geoprop.export.report.prose import Prose
from geoprop.export.report.stills import data_url
from geoprop.export.styles import Entry, Style
from geoprop.models.path import CAUSES, OUTSIDE_AREA
from geoprop.terrain.earth.grid import Grid

MOST_SIDE = 4096  # Every browser allows a canvas with sides of this length.
MOST_VALUES = 10_000_000  # The limit is for all layers together, to keep writing and opening quick.
_SAMPLED_ROWS = 32
_MOST_CODE = 2**29
_OUTSIDE_COLOUR = "#d4d4d4"
_GAP_COLOUR = "#ffb3d6"


def raster_layers(rasters: Sequence[Raster], grid: Grid, prose: Prose, most_bytes: int) -> tuple[Grid, list[Row]]:
    """Encode the rasters within `most_bytes`. Return the grid of the pixels that were kept, and the layers."""
    longest = max(grid.shape)
    share = min(MOST_VALUES / (max(len(rasters), 1) * grid.width * grid.height), 1.0)
    side = min(int(longest * math.sqrt(share)), MOST_SIDE)
    is_estimate = len(rasters) * grid.width * grid.height > most_bytes / 4
    while True:
        kept = grid.coarsened(max(side, 1))
        # The size of a few rows gives an estimate for all of them.
        tried = (
            Grid(kept.projection, kept.transform, kept.width, min(_SAMPLED_ROWS, kept.height)) if is_estimate else kept
        )
        layers = [_layer(raster, tried, prose) for raster in rasters]
        pixel_bytes = sum(len(layer["classes"]) + len(layer.get("values", "")) for layer in layers)
        needed_bytes = size_bytes(layers) + pixel_bytes * (kept.height / tried.height - 1)
        if needed_bytes > most_bytes and side > 1:
            side = int(side * 0.97 * math.sqrt(most_bytes / needed_bytes))
        elif is_estimate:
            is_estimate = False
        else:
            return kept, layers


def gaps_raster(gaps: NDArray[np.uint8], prose: Prose) -> Raster:
    """Return a raster that says why each pixel has no result."""
    entries = [
        Entry(cause, _GAP_COLOUR, f"No result: {prose.message(words)}", hatch="x")
        for cause, (_, words) in CAUSES.items()
    ]
    outside = Entry(OUTSIDE_AREA, _OUTSIDE_COLOUR, "Outside the area studied")
    return Raster("no_result", "No result", "", gaps, Style([outside, *entries], categorical=True))


def sea_raster(backdrop: Backdrop) -> Raster:
    return Raster("sea", "Sea", "", backdrop.sea.view(np.uint8), hillshade.VEIL_STYLE)


def relief_source(backdrop: Backdrop) -> str:
    """Return the shaded relief as the data URL of a JPEG."""
    from PIL import Image

    relief = hillshade.shade(backdrop)
    colours = relief.style.colours(np.arange(256))[:, :3]
    stream = io.BytesIO()
    Image.fromarray(colours[relief.values]).save(stream, "JPEG", quality=70)
    return data_url("jpeg", stream.getvalue())


def _layer(raster: Raster, kept: Grid, prose: Prose) -> Row:
    """Encode one raster. Classes count from 1, and 0 means no data. They are found before the values are rounded."""
    values = np.asarray(raster.values) if raster.values.shape == kept.shape else thinned(raster.values, kept)
    entries = sorted(raster.style.entries, key=lambda entry: entry.value)
    keys = np.array([entry.value for entry in entries], dtype=float)
    layer: Row = {"name": raster.name, "title": prose.text(raster.title, 200), "unit": raster.unit}
    layer["opacity"] = raster.style.opacity
    if raster.style.categorical:
        lookup = np.zeros(2**16, np.int32)
        lookup[keys.astype(int)] = np.arange(1, keys.size + 1)
        classes = lookup[values]
        # Drop the categories that do not occur: of a thousand stations, few may have a pixel.
        is_present = np.bincount(classes.ravel(), minlength=keys.size + 1)[1:] > 0
        classes = np.r_[0, is_present.cumsum()].astype(np.int32)[classes]
        entries = [entry for entry, present in zip(entries, is_present, strict=True) if present]
    else:
        is_known = np.isfinite(values) if values.dtype.kind == "f" else values != np.iinfo(values.dtype).max
        classes = np.where(is_known, np.searchsorted(keys, values, side="right") + 1, 0)
        decimals = _decimals(raster, keys)
        codes = np.rint(np.where(is_known, values, 0).astype(float) * 10**decimals).clip(-_MOST_CODE, _MOST_CODE)
        layer |= {"decimals": decimals, "values": packed(codes)}
    legend = [[entry.colour, prose.text(entry.label, 120)] for entry in entries]
    if outlined := raster.style.outlined:  # As in the picture, the sea shows only what is served.
        layer["at_sea"] = [entry.value in outlined for entry in entries]
    layer["hatched"] = [entry.hatch == "x" for entry in entries]
    return layer | {"legend": legend, "classes": packed(classes)}


def _decimals(raster: Raster, breaks: NDArray) -> int:
    """Return how many decimals of the values to keep: one, or two where classes are less than 1 dB or 1° wide.

    A satellite's classes may be that narrow.
    """
    if raster.values.dtype.kind != "f":
        return 0
    steps = np.diff(breaks[np.isfinite(breaks)])
    is_fine = steps.size and np.median(steps) < 1 and raster.unit in ("dB", "°")
    return 2 if is_fine else 1
