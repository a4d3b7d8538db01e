"""Shaded relief, with the sea in blue. It is pale, so that no shadow passes for a result in grey print."""

import numpy as np

from geoprop.engine.layers import Backdrop
from geoprop.export.product import Raster
from geoprop.export.styles import Entry, Style

SEA_COLOUR = "#d1e6fa"
COAST_COLOUR = "#5b7f9e"
SEA_VEIL = 0.8  # The opacity of the sea's colour over a result.
SEA = 1  # The sea's value in the raster. The shades of land follow it.
_DARKEST = 2
_SHADES = 32
STYLE = Style(
    [
        Entry(0, None, "No terrain"),
        Entry(SEA, SEA_COLOUR, "Sea"),
        *(
            Entry(_DARKEST + shade, "#" + f"{round(175 + 80 * shade / (_SHADES - 1)):02x}" * 3, "")
            for shade in range(_SHADES)
        ),
    ],
    categorical=True,
    opacity=1.0,
)
VEIL_STYLE = Style([Entry(SEA, SEA_COLOUR, "Sea")], categorical=True, opacity=SEA_VEIL)


def shade(backdrop: Backdrop) -> Raster:
    """Return the relief, lit from the north-west. Coarse cells flatten slopes, so their heights are exaggerated."""
    height_m = backdrop.height_m
    grid = backdrop.grid
    across_m, down_m = grid.cell_size_m(grid.projection.near)
    light = np.full(height_m.shape, 0.7, np.float32)
    if min(height_m.shape) > 1:
        south, east = np.gradient(height_m * np.float32(max(down_m / 60, 1) ** 0.4), down_m, across_m)
        light = np.nan_to_num((0.7 + 0.5 * (east + south)) / np.sqrt(1 + east**2 + south**2), nan=0.7)
    values = (_DARKEST + np.clip(light / 0.85, 0, 1) * (_SHADES - 1) + 0.5).astype(np.uint8)
    values[backdrop.sea] = SEA
    values[np.isnan(height_m)] = 0
    return Raster("hillshade", "Hillshade", "", values, STYLE)
