"""Convert a DEM file's values to heights in metres, and deal with undeclared no-data and small voids."""

from dataclasses import dataclass, field

import numpy as np
import scipy

from geoprop.errors import InputError
from geoprop.models.profile import HIGHEST_GROUND_M
from geoprop.terrain.earth.grid import Box
from geoprop.terrain.rasters.files import RasterFile
from geoprop.terrain.rasters.mosaic import Mask, Values

METRES_PER_UNIT = {"m": 1.0, "ft": 0.3048, "us-ft": 1200 / 3937}
_UNIT_NAMES = {
    **dict.fromkeys(("m", "metre", "meter", "metres", "meters"), 1.0),
    **dict.fromkeys(("ft", "foot", "feet", "international foot"), 0.3048),
    **dict.fromkeys(("us-ft", "ftus", "foot_us", "us survey foot", "us survey feet", "us_survey_foot"), 1200 / 3937),
    **dict.fromkeys(("dm", "decimetre", "decimeter"), 0.1),
    **dict.fromkeys(("cm", "centimetre", "centimeter"), 0.01),
    **dict.fromkeys(("km", "kilometre", "kilometer"), 1000.0),
}
_COMMON_NODATA = (-32768, -32767, -9999, 32767, 65535)
DEEPEST_SEA_BED_M = -11_100.0
LARGEST_VOID_CELLS = 16
EIGHT_NEIGHBOURS = np.ones((3, 3), bool)


def metres_per_unit(file: RasterFile, given_unit: str | None) -> float:
    """Return the metres in one unit of a file's heights.

    The user's setting decides first, then the band's unit, and then the unit of the vertical CRS.
    """
    if given_unit:
        return METRES_PER_UNIT[given_unit]
    declared = file.unit.strip().lower()
    for name in (declared, declared.partition(" ")[0]):
        if name in _UNIT_NAMES:
            return _UNIT_NAMES[name]
    axes = file.crs.axis_info
    if len(axes) > 2:
        return float(axes[2].unit_conversion_factor)
    if declared not in ("", "unknown", "none", "1"):
        raise InputError(
            f"{file.source} gives its heights in '{file.unit}'. Say what that is with `dem_height_unit` m or ft."
        )
    if file.crs.is_projected and axes[0].unit_conversion_factor != 1:
        raise InputError(
            f"{file.source} has coordinates in {axes[0].unit_name} and does not say whether its heights are in feet or "
            "metres. Give `dem_height_unit`: m, ft or us-ft."
        )
    return 1.0


@dataclass
class HeightReader:
    """Reads heights in metres, and remembers files that have undeclared no-data or look like hillshades."""

    given_unit: str | None
    undeclared: dict[str, float] = field(default_factory=dict)
    suspected_hillshades: set[str] = field(default_factory=set)

    def __call__(self, file: RasterFile, box: Box) -> Values:
        values = file.read(box)
        factor = metres_per_unit(file, self.given_unit)
        lowest = np.fmin.reduce(values, axis=None)
        highest = np.fmax.reduce(values, axis=None)
        markers = (np.array(_COMMON_NODATA) * file.scale + file.offset).astype(np.float32)
        if lowest <= markers[2] or highest >= markers[3]:
            marked = np.isin(values, markers) | (values < DEEPEST_SEA_BED_M / factor) | (values > 1e6)
            if marked.any():
                self.undeclared[str(file.source)] = float(values[marked][0])
                values[marked] = np.nan
                highest = np.fmax.reduce(values, axis=None)
        if highest * factor > HIGHEST_GROUND_M:
            raise InputError(
                f"{file.source} holds a height of {highest * factor:g} m, above any mountain. If its heights are "
                "in feet, give `dem_height_unit` ft; if that value means no data, declare it in the file."
            )
        if lowest >= 0 and 181 < highest <= 255 and _is_shading(values):
            self.suspected_hillshades.add(str(file.source))
        return values if factor == 1 else (values * np.float64(factor)).astype(np.float32)


def _is_shading(values: Values) -> bool:
    """Return whether values look like a hillshade.

    A hillshade is about 180 on flat ground, and varies around that within a few cells, as no real ground does.
    """
    step = max(len(values) // 64, 1)
    rows = values[::step].astype(float)
    known = rows[np.isfinite(rows)]
    changes = np.abs(np.diff(rows, axis=1))
    changes = changes[np.isfinite(changes)]
    if changes.size < 1000:
        return False
    return bool(150 <= np.median(known) <= 200 and known.std() > 5 and changes.mean() > 0.25 * known.std())


def fill_voids(height_m: Values, inside: Mask) -> Mask:
    """Interpolate small voids and seams in place, and return which cells they were. They are then `inside`."""
    filled = _fill_small_voids(height_m, inside)
    for _ in range(2):  # The second pass fills the cells where two seams cross.
        filled |= _fill_seams(height_m)
    inside |= filled
    return filled


def _fill_seams(height_m: Values) -> Mask:
    """Interpolate gaps that are one cell wide, and return their cells.

    Joining or reprojecting tiles leaves such gaps, of any length.
    """
    missing = np.isnan(height_m)
    seams = np.zeros_like(missing)
    if not missing.any():
        return seams
    for heights, gaps, filled_cells in ((height_m, missing, seams), (height_m.T, missing.T, seams.T)):
        rows, columns = np.nonzero(gaps[1:-1] & ~gaps[:-2] & ~gaps[2:])
        heights[rows + 1, columns] = (heights[rows, columns] + heights[rows + 2, columns]) / 2
        filled_cells[rows + 1, columns] = True
    return seams


def _fill_small_voids(height_m: Values, inside: Mask) -> Mask:
    """Interpolate voids of up to LARGEST_VOID_CELLS in place, and return which cells they were."""
    missing = np.isnan(height_m)
    voids = missing & inside
    if not voids.any():
        return voids
    labels, _ = scipy.ndimage.label(missing, EIGHT_NEIGHBOURS)  # A void that opens to the outside is not small.
    voids &= (np.bincount(labels.ravel()) <= LARGEST_VOID_CELLS)[labels]
    rows, columns = np.nonzero(voids)
    if not rows.size:
        return voids
    last_row, last_column = height_m.shape[0] - 1, height_m.shape[1] - 1
    neighbours = (
        np.clip(rows + np.array([[-1], [1], [0], [0]]), 0, last_row),
        np.clip(columns + np.array([[0], [0], [-1], [1]]), 0, last_column),
    )
    # Relax towards the mean of the four neighbours: a smooth patch, which continues a slope exactly.
    for _ in range(80):
        around = height_m[neighbours].astype(np.float64)
        with np.errstate(invalid="ignore"):
            height_m[rows, columns] = np.nansum(around, axis=0) / np.isfinite(around).sum(axis=0)
    return voids
