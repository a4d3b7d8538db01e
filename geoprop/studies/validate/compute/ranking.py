"""The models on the points that all of them predict, beside two baselines that know no terrain."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from geoprop.engine.features import FEATURES, blank_features
from geoprop.models.geostationary import free_space_loss_db
from geoprop.models.registry import MODELS
from geoprop.runtime import journal
from geoprop.runtime.compiled import Floats
from geoprop.studies.validate.compute.errors import Errors, rounded
from geoprop.studies.validate.compute.fitting.held_out import fit_and_test
from geoprop.studies.validate.compute.fitting.observations import rms
from geoprop.studies.validate.compute.point_groups import Survey
from geoprop.studies.validate.compute.predictions import NOISE, USED, Comparison
from geoprop.terrain.rasters.mosaic import Mask

FREE_SPACE = "free_space"
LOG_DISTANCE = "log_distance"


class Standing(NamedTuple):
    name: str
    errors: Errors
    held_out_rms_db: float | None  # once calibrated; for the log-distance fit, which is nothing else, as it is
    uncalibrated_rms_db: float  # It differs from that of `errors` only with a given calibration.


def rank(survey: Survey, held_out_errors_db: Mapping[str, Floats]) -> list[Standing]:
    """From the least RMS error up. The held-out errors are of each model that has predictions, at every point."""
    comparison = survey.comparison
    errors_db = {model: comparison.errors_db(model) for model in held_out_errors_db}
    held_out_db = dict(held_out_errors_db)
    predicted = ~np.isnan([comparison.by_model[model].field_dbuvm for model in errors_db]).any(axis=0)
    common = predicted & (comparison.status == USED)
    if not common.any():
        journal.warn("No point has a prediction from every model, so they are not ranked.")
        return []
    free_dbuvm = _free_space_dbuvm(comparison, list(errors_db))
    if free_dbuvm is None:
        journal.remark("The ranking has its baselines only beside a model that follows the terrain.")
    else:
        errors_db[FREE_SPACE] = free_dbuvm - comparison.measured_dbuvm
        fitted = common | (predicted & (comparison.status == NOISE))
        if gains_db := _log_distance_gains_db(survey, free_dbuvm, fitted):
            errors_db[LOG_DISTANCE] = errors_db[FREE_SPACE] + gains_db[0]
            held_out_db[LOG_DISTANCE] = errors_db[FREE_SPACE] + gains_db[1]
    tested = common & ~np.isnan(list(held_out_db.values())).any(axis=0)
    held_out_rms_db = {
        name: rounded(rms(survey.squares(tested).mean(values[tested])))
        for name, values in held_out_db.items()
        if tested.any()
    }
    squares = survey.squares(common)
    standings = []
    for name, values in errors_db.items():
        correction_db = comparison.by_model[name].correction_db if name in comparison.by_model else 0.0
        uncalibrated_db = rounded(rms(squares.mean((values - correction_db)[common])))
        errors = Errors.of(squares.mean(values[common]))
        standings.append(Standing(name, errors, held_out_rms_db.get(name), uncalibrated_db))
    return sorted(standings, key=lambda standing: standing.errors.rms_error_db or 0.0)


def _free_space_dbuvm(comparison: Comparison, models: list[str]) -> Floats | None:
    """A model's field with its loss exchanged, so that the power and the antennas are the same."""
    model = next((name for name in models if MODELS[name].follows_terrain), None)
    if model is None:
        return None
    found = comparison.by_model[model]
    loss_db = found.features[:, FEATURES.index("basic_loss_db")]
    free_db = free_space_loss_db(1.0, comparison.distance_km) + 20 * np.log10(comparison.frequency_mhz / 1000)
    return np.asarray(found.field_dbuvm - found.correction_db + loss_db - free_db)


def _log_distance_gains_db(survey: Survey, free_dbuvm: Floats, which: Mask) -> tuple[Floats, Floats] | None:
    """Over free space: as fitted to all points, and to all but each point's block."""
    points = survey.observations(free_dbuvm, blank_features(which.shape), which)
    if points.censored.all():
        return None
    fit = fit_and_test(points)
    held_out_db = np.full(which.size, np.nan)
    held_out_db[which] = fit.held_out_db[survey.squares(which).of_point]
    return fit.calibration.correction_db(survey.comparison.distance_km), held_out_db
