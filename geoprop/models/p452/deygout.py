"""Diffraction in P.452-13 §4.2: a principal edge, one more on each side, and an empirical correction."""

import math
from typing import NamedTuple

from geoprop.models.clear_air import scans
from geoprop.models.clear_air.bullington import BETA0_BULGE, edge_loss_db
from geoprop.models.clear_air.climate import Climate
from geoprop.models.clear_air.delta_bullington import Diffraction
from geoprop.models.clear_air.geometry import Geometry
from geoprop.models.elementary import exp
from geoprop.runtime.compiled import kernel


class KnifeEdge(NamedTuple):
    """The strongest edge of a stretch at the median radius, with its `edge_measure` there and at the radius of β0."""

    length_km: float
    median: float
    beta0: float


class Edges(NamedTuple):
    main: KnifeEdge
    tx_side: KnifeEdge
    rx_side: KnifeEdge


@kernel
def find_edges(relief: scans.Relief, geometry: Geometry, radius_km: float) -> Edges:
    """Find the principal edge, and the strongest on each side of it."""
    last = relief.distance_km.size - 1
    tx_m, rx_m = geometry.tx_altitude_m, geometry.rx_altitude_m
    top, main = _edge(relief, 0, last, tx_m, rx_m, radius_km)
    tx_side = _edge(relief, 0, top, tx_m, relief.height_m[top], radius_km)[1]
    rx_side = _edge(relief, top, last, relief.height_m[top], rx_m, radius_km)[1]
    return Edges(main, tx_side, rx_side)


@kernel
def deygout(edges: Edges, length_km: float, climate: Climate, wavelength_m: float) -> Diffraction:
    """Return the diffraction loss for the median and for the required percentage of time."""
    main_db, main_beta_db = _losses_db(edges.main, wavelength_m)
    tx_db, tx_beta_db = _losses_db(edges.tx_side, wavelength_m)
    rx_db, rx_beta_db = _losses_db(edges.rx_side, wavelength_m)
    correction_db = 10 + 0.04 * length_km
    median_db = main_db + (1 - exp(-main_db / 6)) * (tx_db + rx_db + correction_db)  # eq. (23)
    beta_db = main_beta_db + (1 - exp(-main_beta_db / 6)) * (tx_beta_db + rx_beta_db + correction_db)  # eq. (30)
    return Diffraction(median_db, median_db + climate.beta0_weight * (beta_db - median_db), math.nan)  # eq. (31)


@kernel
def _edge(
    relief: scans.Relief, start: int, end: int, start_m: float, end_m: float, radius_km: float
) -> tuple[int, KnifeEdge]:
    """Return the point and the measures of the strongest edge between two points."""
    length_km = relief.distance_km[end] - relief.distance_km[start]
    if end - start < 2:
        return start, KnifeEdge(length_km, scans.NO_EDGE, scans.NO_EDGE)
    slope = (end_m - start_m) / length_km
    zeta_squared = 1 / (1 + (slope / 1000) ** 2)  # eq. (14); a measure goes as ν²
    median, point = scans.strongest_edge(relief, start, end, start_m, end_m, 500 / radius_km, True)
    near_km = relief.distance_km[point] - relief.distance_km[start]
    beta0 = scans.edge_measure(near_km, length_km, relief.height_m[point] - start_m, slope, BETA0_BULGE)  # eq. (24)
    return point, KnifeEdge(length_km, zeta_squared * median, zeta_squared * beta0)


@kernel
def _losses_db(edge: KnifeEdge, wavelength_m: float) -> tuple[float, float]:
    """Return an edge's loss at the median radius and at that of β0. Eq. (15), (16).

    An edge that has no loss at the median radius has none at the other.
    """
    median_db = edge_loss_db(edge.median, edge.length_km, wavelength_m)
    return median_db, edge_loss_db(edge.beta0, edge.length_km, wavelength_m) if median_db != 0 else 0.0
