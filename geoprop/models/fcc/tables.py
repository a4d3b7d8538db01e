"""The digitised curves, and Akima's bivariate interpolation of 1974 between their values, in linear km and metres."""

import csv
from dataclasses import dataclass
from functools import cache
from importlib.resources import files

import numpy as np
import scipy

from geoprop.runtime.compiled import Floats

_FLAT = 1e-7  # Smaller changes of slope count as none.


@dataclass(frozen=True)
class CurveTable:
    """The interpolated curves of one band and percentage of time.

    A bicubic Hermite patch is a spline in distance, through values and slopes that are splines in height.
    """

    nodes: "scipy.interpolate.CubicHermiteSpline"  # by height: the field at each tabulated distance, then its slope
    weights: "scipy.interpolate.CubicHermiteSpline"  # by distance: the weight of each of those values

    def field_dbuvm(self, haat_m: Floats, distance_km: Floats) -> Floats:
        """Return the field of 1 kW. The arguments broadcast. Beyond the table, the nearest patch is extended."""
        return np.einsum("...n,...n->...", self.nodes(haat_m), self.weights(distance_km))


@cache
def load_table(band: str, time_pct: int) -> CurveTable:
    lines = files(__package__).joinpath("curves.csv").read_text(encoding="utf-8").splitlines()
    header, *rows = csv.reader(line for line in lines if not line.startswith("#"))
    heights_m = np.array([float(name.removeprefix("h")) for name in header[3:]])
    numbers = np.array([row[2:] for row in rows if row[:2] == [band, str(time_pct)]], dtype=float)
    distances_km = numbers[:, 0]
    fields = numbers[:, 1:]
    per_km, per_m, twist = _derivatives(distances_km, heights_m, fields)
    nodes = scipy.interpolate.CubicHermiteSpline(heights_m, np.vstack([fields, per_km]).T, np.vstack([per_m, twist]).T)
    of_values, of_slopes = np.split(np.eye(2 * distances_km.size), 2)
    return CurveTable(nodes, scipy.interpolate.CubicHermiteSpline(distances_km, of_values, of_slopes))


def _derivatives(distances_km: Floats, heights_m: Floats, fields: Floats) -> tuple[Floats, Floats, Floats]:
    """Return the field's derivatives at each node: by distance, by height, and by both."""
    by_distance = np.diff(fields, axis=0) / np.diff(distances_km)[:, None]
    by_height = np.diff(fields, axis=1) / np.diff(heights_m)
    by_both = _extended(_extended(np.diff(by_distance, axis=1) / np.diff(heights_m)).T).T
    per_km, nearer = _akima_slopes(by_distance)
    per_m, lower = (values.T for values in _akima_slopes(by_height.T))
    between = nearer * by_both[:-1, :-1] + (1 - nearer) * by_both[1:, :-1]
    above = nearer * by_both[:-1, 1:] + (1 - nearer) * by_both[1:, 1:]
    return per_km, per_m, lower * between + (1 - lower) * above


def _akima_slopes(slopes: Floats) -> tuple[Floats, Floats]:
    """Return each node's slope along the first axis, and the share that the interval before the node has in it."""
    slopes = _extended(_extended(slopes))
    changes = np.abs(np.diff(slopes, axis=0))
    total = changes[2:] + changes[:-2]
    share = np.divide(changes[2:], total, out=np.full(total.shape, 0.5), where=total >= _FLAT)
    return share * slopes[1:-2] + (1 - share) * slopes[2:-1], share


def _extended(values: Floats) -> Floats:
    """Add one row at each end, by linear extrapolation."""
    return np.vstack([2 * values[0] - values[1], values, 2 * values[-1] - values[-2]])
