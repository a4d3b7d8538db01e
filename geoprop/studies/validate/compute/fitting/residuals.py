"""Simple kriging of a trend's residuals, in cells, with a sparse matrix."""

import math
from typing import NamedTuple

import numpy as np
from scipy.sparse import diags_array
from scipy.sparse.linalg import cg
from scipy.spatial import KDTree

from geoprop.engine.calibration.kriging import Kriging, ResidualSurface, correlation
from geoprop.runtime.compiled import Floats
from geoprop.studies.validate.compute.fitting.observations import Observations
from geoprop.studies.validate.compute.measured_fields import Indices

SMALLEST_CELL_KM = 0.05
LARGEST_CELL_KM = 4.0
MOST_CELLS = 30_000
MOST_NEIGHBOURS = 120  # The mean number of cells within range of a cell. A map's time grows with it.
MOST_CROWDING = 4.0  # A range is not tried if the cells exceed their limits by more than this factor.
RANGES_KM = (0.25, 0.5, 1.0, 2.0, 4.0, 8.0)
SHARES = (0.15, 0.35, 0.55, 0.75, 0.92)  # The shares of the variance that neighbours may have in common.
LEAST_CELLS = 10
LEAST_LOG_LIKELIHOOD_GAIN = 2.0  # Akaike's penalty for two parameters.
_CONDITIONED_ON = 8
_MOST_TARGETS = 128  # The likelihood uses at most this many cells at each density.
_EMITTERS_APART_KM = 1e4


class _Cells(NamedTuple):
    """The mean residuals in square cells, each of one emitter."""

    places_km: Floats  # East, north, and a third axis that keeps the emitters apart.
    residual_db: Floats
    noise: Floats  # The variance of each cell's noise, relative to that of one point.
    emitter: Indices
    side_km: float


def krige(points: Observations, residuals_db: Floats) -> Kriging:
    """Fit a surface to each emitter's residuals. There are none if neighbouring residuals are uncorrelated."""
    placed = ~np.isnan(points.east_km)
    points = points.part(placed)
    residuals_db = residuals_db[placed]
    cells = _average_in_cells(points, residuals_db, SMALLEST_CELL_KM)
    if cells.noise.size < LEAST_CELLS or not residuals_db.any():
        return Kriging()
    cells = _coarsened(points, residuals_db, cells, RANGES_KM[0])
    # A long range would take coarse cells, and lose the detail that a dense survey has.
    ranges_km = [km for km in RANGES_KM[1:] if _crowding(cells, km) <= MOST_CROWDING]
    likeliest = _likeliest_parameters(cells, [RANGES_KM[0], *ranges_km])
    if likeliest is None:
        return Kriging()
    range_km, share = likeliest
    cells = _coarsened(points, residuals_db, cells, range_km)
    weight_db = (share * _solve(cells, range_km, share)).round(4)
    surfaces = []
    for index in np.unique(cells.emitter):
        own = cells.emitter == index
        east_km, north_km, _ = cells.places_km[own].T.copy()
        site, frequency_mhz = points.emitters[index]
        surfaces.append(ResidualSurface(site, frequency_mhz, east_km, north_km, weight_db[own]))
    explained = share**2 / (share + (1 - share) * cells.noise.mean())
    return Kriging(range_km, float(explained), tuple(surfaces))


def _average_in_cells(points: Observations, residuals_db: Floats, side_km: float) -> _Cells:
    """Average the residuals in cells of this size.

    Half of the variance that neighbours do not share is taken to be fading, which averages out within a cell.
    """
    cells = points.cells(side_km)
    emitter = points.emitter[cells.first]
    axes = [cells.mean(points.east_km), cells.mean(points.north_km), _EMITTERS_APART_KM * emitter]
    places_km = np.stack(axes, axis=1).round(4)
    return _Cells(places_km, cells.mean(residuals_db), 0.5 + 0.5 / cells.counts, emitter, side_km)


def _coarsened(points: Observations, residuals_db: Floats, cells: _Cells, range_km: float) -> _Cells:
    """Enlarge the cells until they are no longer too crowded for this range."""
    while (excess := _crowding(cells, range_km)) > 1 and cells.side_km < LARGEST_CELL_KM:
        cells = _average_in_cells(points, residuals_db, cells.side_km * max(math.sqrt(excess), 1.2))
    return cells


def _crowding(cells: _Cells, range_km: float) -> float:
    """Return the number of cells or of their neighbours, relative to its limit. Above 1, the cells must grow."""
    count = cells.noise.size
    sample_km = cells.places_km[:: math.ceil(count / 200)]
    neighbours = KDTree(cells.places_km).query_ball_point(sample_km, range_km, return_length=True).mean()
    return max(count / MOST_CELLS, float(neighbours) / MOST_NEIGHBOURS)


def _solve(cells: _Cells, range_km: float, share: float) -> Floats:
    """Solve the kriging equations for the weight of each cell."""
    tree = KDTree(cells.places_km)
    common = tree.sparse_distance_matrix(tree, range_km, output_type="coo_matrix")
    common.data = share * correlation(common.data, range_km)
    covariance = common.tocsr() + diags_array((1 - share) * cells.noise)
    return np.asarray(cg(covariance, cells.residual_db, rtol=1e-6)[0])


def _likeliest_parameters(cells: _Cells, ranges_km: list[float]) -> tuple[float, float] | None:
    """Return the likeliest range and share, or None if no correlation is clearly likelier than none.

    It uses Vecchia's likelihood, which is that of each cell given a few near cells that come before it.
    """
    groups = _neighbourhoods(cells.places_km)
    places_km = cells.places_km[groups]
    apart_km = np.linalg.norm(places_km[:, :, None] - places_km[:, None], axis=-1)
    noise = cells.noise[groups]
    residual_db = cells.residual_db[groups]
    diagonal = np.arange(groups.shape[1])
    best = None
    least_cost = _negative_log_likelihood(residual_db[:, 0], noise[:, 0]) - LEAST_LOG_LIKELIHOOD_GAIN
    for range_km in ranges_km:
        common = correlation(apart_km, range_km)
        for share in SHARES:
            covariance = share * common
            covariance[:, diagonal, diagonal] += (1 - share) * noise
            with_target = covariance[:, 0, 1:]
            weights = np.linalg.solve(covariance[:, 1:, 1:], with_target[..., None])[..., 0]
            unexplained_db = residual_db[:, 0] - np.sum(weights * residual_db[:, 1:], axis=1)
            cost = _negative_log_likelihood(unexplained_db, covariance[:, 0, 0] - np.sum(weights * with_target, axis=1))
            if cost < least_cost:
                best = range_km, share
                least_cost = cost
    return best


def _neighbourhoods(places_km: Floats) -> Indices:
    """Return rows of indices, each of a cell and its nearest earlier neighbours.

    The cells come in a shuffled order, so the first rows span long distances.
    """
    order = np.random.default_rng(0).permutation(len(places_km))
    rows = []
    known = _CONDITIONED_ON
    while known < order.size:
        stop = min(math.ceil(1.5 * known), order.size)
        targets = order[known:stop][:_MOST_TARGETS]
        nearest = KDTree(places_km[order[:known]]).query(places_km[targets], _CONDITIONED_ON)[1]
        rows.append(np.column_stack([targets, order[nearest]]))
        known = stop
    return np.concatenate(rows)


def _negative_log_likelihood(errors_db: Floats, variances: Floats) -> float:
    """Return the negative log-likelihood of the errors, at the best scale of the variances."""
    return float(errors_db.size * np.log(np.mean(errors_db**2 / variances) + 1e-12) + np.log(variances).sum()) / 2
