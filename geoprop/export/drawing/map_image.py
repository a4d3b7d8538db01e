"""The pixels of a map picture: the relief, one raster, the sea over it, and the places without a result."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from geoprop.engine.layers import BACKDROP_PIXELS
from geoprop.export.drawing import hillshade
from geoprop.export.product import Product, Raster
from geoprop.export.styles import HATCH_SHADE, Entry, rgba
from geoprop.models.path import OUTSIDE_AREA, RX_TOO_LOW, VALID
from geoprop.terrain.earth.grid import Grid
from geoprop.terrain.rasters.storage import release

_NO_RESULT = Entry(None, "#ffdcec", "No result", hatch="x")
_OUTSIDE_VEIL = 0.7
_HATCH_PIXELS = 8


def thinned(values: NDArray, target: Grid) -> NDArray:
    """Return the values under the pixel centres of a coarser grid of the same extent."""
    rows, columns = _under_centres(values.shape, target.shape)
    parts = []
    for some_rows in np.array_split(rows, min(16, rows.size)):
        parts.append(values[np.ix_(some_rows, columns)])
        release(values)
    return np.concatenate(parts)


def _under_centres(old: tuple[int, ...], new: tuple[int, ...]) -> list[NDArray]:
    return [
        ((np.arange(count) + 0.5) * old_count / count).astype(int) for old_count, count in zip(old, new, strict=True)
    ]


@dataclass(frozen=True)
class MapImage:
    """The arrays from which a map picture is coloured.

    They share one grid, which has the map's extent and may be coarser.
    """

    raster: Raster | None
    values: NDArray  # The raster's values.
    relief: NDArray[np.uint8]  # Red, green, blue and alpha.
    sea: NDArray[np.bool_]
    gaps: NDArray[np.uint8]

    @classmethod
    def of(cls, product: Product, raster: Raster | None) -> "MapImage":
        assert product.grid
        backdrop = product.backdrop
        grid = backdrop.grid if backdrop else product.grid.coarsened(BACKDROP_PIXELS)
        relief = hillshade.shade(backdrop).values if backdrop else np.zeros(grid.shape, np.uint8)
        return cls(
            raster,
            thinned(raster.values, grid) if raster else np.zeros(grid.shape, np.uint8),
            hillshade.STYLE.colours(relief),
            relief == hillshade.SEA,
            np.full(grid.shape, VALID, np.uint8) if product.gaps is None else thinned(product.gaps, grid),
        )

    def pixels(self, shape: tuple[int, int]) -> NDArray[np.uint8]:
        """Return the image's red, green and blue.

        A hatched image is resampled to `shape`, the picture's own size, so that its lines are fine.
        """
        image = self.relief[..., :3].astype(np.float32)
        if self.raster:
            colours = self.raster.style.colours(self.values)
            if outlined := self.raster.style.outlined:  # A pale orange sea would be taken for land.
                colours[self.sea & ~np.isin(self.values, outlined)] = 0
            image += (colours[..., :3] - image) * (colours[..., 3:] * np.float32(self.raster.style.opacity / 255))
        image[self._without_result] = rgba(_NO_RESULT.colour)[:3]
        image[self.sea] += hillshade.SEA_VEIL * (rgba(hillshade.SEA_COLOUR)[:3] - image[self.sea])
        outside = self.gaps == OUTSIDE_AREA
        image[outside] += _OUTSIDE_VEIL * (255 - image[outside])
        pixels = image.astype(np.uint8)
        if not (hatched := self._hatched()):
            return pixels
        rows, columns = _under_centres(self.sea.shape, shape)
        pixels = pixels.take(rows, axis=0).take(columns, axis=1)
        for hatch, where in hatched:
            lines = np.nonzero(where.take(rows, axis=0).take(columns, axis=1) & _hatching(hatch, shape))
            pixels[lines] = pixels[lines] * HATCH_SHADE
        return pixels

    def result_entries(self) -> list[Entry]:
        """Return the raster's legend: its classes from the highest down, or those of its categories that occur."""
        if not self.raster:
            return []
        style = self.raster.style
        if style.categorical:
            present = set(np.flatnonzero(np.bincount(self.values.ravel())).tolist())
            return [entry for entry in style.entries if entry.value in present]
        return [entry._replace(label=entry.label.removesuffix(self.raster.unit)) for entry in style.entries[::-1]]

    def ground_entries(self) -> list[Entry]:
        """Return the legend entries for the sea and for pixels without a result, if the map has any."""
        entries = [_NO_RESULT] if self._without_result.any() else []
        if self.sea.any():
            label = "Sea"
            if (self.gaps[self.sea] == RX_TOO_LOW).any():
                label = "Sea: no result for so low a receiver"
            elif self.raster:
                label = "Sea, darker where served" if self.raster.style.outlined else "Sea, in paler colours"
            entries.append(Entry(None, hillshade.SEA_COLOUR, label, edge=hillshade.COAST_COLOUR))
        return entries

    @property
    def _without_result(self) -> NDArray[np.bool_]:
        """The pixels to mark as having no result.

        Sea where the receiver is too low is not marked, since no input could fill that gap.
        """
        return (self.gaps > OUTSIDE_AREA) & ~(self.sea & (self.gaps == RX_TOO_LOW))

    def _hatched(self) -> list[tuple[str, NDArray[np.bool_]]]:
        entries = self.raster.style.entries if self.raster else []
        masks = [(entry.hatch, (self.values == entry.value) & ~self.sea) for entry in entries if entry.hatch]
        masks.append((_NO_RESULT.hatch, self._without_result))
        return [(hatch, where) for hatch, where in masks if where.any()]


def _hatching(hatch: str, shape: tuple[int, int]) -> NDArray[np.bool_]:
    rows, columns = np.indices((_HATCH_PIXELS, _HATCH_PIXELS))
    rising = (rows + columns) % _HATCH_PIXELS == 0
    falling = rows == columns
    tile = {"/": rising, "\\": falling, "x": rising | falling}[hatch]
    return np.tile(tile, [side // _HATCH_PIXELS + 1 for side in shape])[: shape[0], : shape[1]]
