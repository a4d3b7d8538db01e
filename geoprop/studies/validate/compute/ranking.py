"""The ranking of the models on the points that all of them predict, beside two baselines without terrain."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from geoprop.engine.features import FEATURES, blank_features
from geoprop.models.geostationary import free_space_loss_db
from geoprop.models.registry import MODELS
from geoprop.runtime import journal
from geoprop.runtime.compiled import Floats
from geoprop.runtime.notices import Notice
from geoprop.studies.validate.compute.comparison import NOISE_FLOOR, USED, Comparison
from geoprop.studies.validate.compute.errors import ErrorStats, rounded
from geoprop.studies.validate.compute.fitting.held_out import fit_and_test
from geoprop.studies.validate.compute.fitting.observations import rms
from geoprop.studies.validate.compute.point_groups import GroupedPoints
from geoprop.terrain.rasters.mosaic import Mask

FREE_SPACE = "free_space"
LOG_DISTANCE = "log_distance"


class RankingEntry(NamedTuple):
    """The errors of a model or a baseline at the points that all models predict."""

    name: str
    errors: ErrorStats
    held_out_rms_db: float | None  # The error of a new fit on held-out blocks. The log-distance baseline is such a fit.
    uncalibrated_rms_db: float  # It differs from that of `errors` only with a given calibration.


def rank(grouped: GroupedPoints, held_out_errors_db: Mapping[str, Floats]) -> list[RankingEntry]:
    """Rank the models and baselines, starting with the least RMS error.

    `held_out_errors_db` has a value at every point, for each model that has predictions.
    """
    comparison = grouped.comparison
    errors_db = {model: comparison.errors_db(model) for model in held_out_errors_db}
    held_out_db = dict(held_out_errors_db)
    predicted = ~np.isnan([comparison.by_model[model].field_dbuvm for model in errors_db]).any(axis=0)
    common = predicted & (comparison.status == USED)
    if not common.any():
        journal.warn(Notice("models-not-ranked", "No point has a prediction from every model, so they are not ranked."))
        return []
    free_dbuvm = _free_space_dbuvm(comparison, list(errors_db))
    if free_dbuvm is None:
        journal.remark("The ranking has its baselines only beside a model that follows the terrain.")
    else:
        errors_db[FREE_SPACE] = free_dbuvm - comparison.measured_dbuvm
        fitted = common | (predicted & (comparison.status == NOISE_FLOOR))
        if gains_db := _log_distance_gains_db(grouped, free_dbuvm, fitted):
            errors_db[LOG_DISTANCE] = errors_db[FREE_SPACE] + gains_db[0]
            held_out_db[LOG_DISTANCE] = errors_db[FREE_SPACE] + gains_db[1]
    tested = common & ~np.isnan(list(held_out_db.values())).any(axis=0)
    held_out_rms_db = {
        name: rounded(rms(grouped.squares(tested).mean(values[tested])))
        for name, values in held_out_db.items()
        if tested.any()
    }
    squares = grouped.squares(common)
    entries = []
    for name, values in errors_db.items():
        correction_db = comparison.by_model[name].correction_db if name in comparison.by_model else 0.0
        uncalibrated_db = rounded(rms(squares.mean((values - correction_db)[common])))
        errors = ErrorStats.of(squares.mean(values[common]))
        entries.append(RankingEntry(name, errors, held_out_rms_db.get(name), uncalibrated_db))
    return sorted(entries, key=lambda entry: entry.errors.rms_error_db or 0.0)


def _free_space_dbuvm(comparison: Comparison, models: list[str]) -> Floats | None:
    """Return the free-space field, or None if no model follows the terrain.

    It is a model's field with the loss exchanged, so that the power and the antennas are the same.
    """
    model = next((name for name in models if MODELS[name].follows_terrain), None)
    if model is None:
        return None
    predictions = comparison.by_model[model]
    loss_db = predictions.features[:, FEATURES.index("basic_loss_db")]
    free_db = free_space_loss_db(1.0, comparison.distance_km) + 20 * np.log10(comparison.frequency_mhz / 1000)
    return np.asarray(predictions.field_dbuvm - predictions.correction_db + loss_db - free_db)


def _log_distance_gains_db(grouped: GroupedPoints, free_dbuvm: Floats, which: Mask) -> tuple[Floats, Floats] | None:
    """Return a line's gains over free space: fitted to all points, and fitted without each point's block."""
    points = grouped.observations(free_dbuvm, blank_features(which.shape), which)
    if points.censored.all():
        return None
    fit = fit_and_test(points)
    held_out_db = np.full(which.size, np.nan)
    held_out_db[which] = fit.held_out_db[grouped.squares(which).of_point]
    return fit.calibration.correction_db(grouped.comparison.distance_km), held_out_db
