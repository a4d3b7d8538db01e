"""Each model's errors, and a correction fitted to them and tested on ground that the fit has not seen."""

from dataclasses import dataclass

import numpy as np

from geoprop.errors import counted, listed
from geoprop.runtime import journal, progress
from geoprop.runtime.compiled import Floats
from geoprop.service.propagation import Propagation
from geoprop.studies.validate.compute.errors import Breakdown, break_down
from geoprop.studies.validate.compute.fitting.held_out import LEAST_POINTS_FOR_TERRAIN, Fit, calibrate
from geoprop.studies.validate.compute.given_calibration import (
    GivenCalibrationTest,
    assess_given_calibration,
    warn_if_calibration_fails,
)
from geoprop.studies.validate.compute.point_groups import Survey, lay_out
from geoprop.studies.validate.compute.predictions import NOISE, OUT_OF_RANGE, USED, Comparison
from geoprop.studies.validate.compute.ranking import Standing, rank
from geoprop.studies.validate.setup import ValidateInputs
from geoprop.studies.validate.setup.fitting import FitPlan

ODD_DB = 5.0


@dataclass(frozen=True)
class Performance:
    """Of one model."""

    errors: Breakdown
    no_prediction: int
    fit: Fit | None
    censored: int  # points in the fit that are at the noise floor
    frequency_mhz: float | None  # if all points share one
    held_out_errors_db: Floats  # at each point, once calibrated without its block; NaN where that is not known
    given_calibration: GivenCalibrationTest | None


@dataclass(frozen=True)
class Assessment:
    survey: Survey
    by_model: dict[str, Performance]
    ranking: list[Standing]


def assess(comparison: Comparison, question: ValidateInputs, plan: FitPlan) -> Assessment:
    survey = lay_out(comparison, question, plan)
    propagations = progress.track(question.propagations.values(), "Fitting", len(question.propagations))
    by_model = {found.model_name: _performance(survey, found, plan) for found in propagations}
    held_out_db = {model: found.held_out_errors_db for model, found in by_model.items() if found.errors.whole.points}
    given = {model: own.given_calibration for model, own in by_model.items() if own.given_calibration}
    # The report shows the first caveat of each kind, so the best model, which the answer is about, comes first.
    for model in sorted(given, key=lambda model: given[model].calibrated_db):
        warn_if_calibration_fails(given[model], model)
    return Assessment(survey, by_model, rank(survey, held_out_db))


def _performance(survey: Survey, propagation: Propagation, plan: FitPlan) -> Performance:
    comparison = survey.comparison
    model = propagation.model_name
    errors_db = comparison.errors_db(model)
    has_error = ~np.isnan(errors_db)
    predictions = comparison.by_model[model]
    plain_dbuvm = predictions.field_dbuvm - predictions.correction_db  # a calibration replaces the last
    known = has_error | ((comparison.status == NOISE) & ~np.isnan(plain_dbuvm))
    points = survey.observations(plain_dbuvm, predictions.features, known)
    held_out_db = np.full(known.size, np.nan)
    fit = None
    censored = 0
    if not points.censored.all():
        fit = calibrate(points, survey.scope(propagation, known), plan.with_terrain)
        censored = int(points.censored[fit.fitted].sum())
        held_out_db[known] = fit.held_out_db[survey.squares(known).of_point]
        _tell_of(fit, model, censored, is_second=propagation.calibration is not None)
    elif has_error.any():
        journal.warn(f"Every square is mostly at the noise floor, so {model} has no calibration; lower `average_m`.")
    frequencies = np.unique(comparison.frequency_mhz[has_error]).tolist()
    errors = break_down(survey, errors_db)
    _question_transmitters(errors, model)
    given = None
    if propagation.calibration and has_error.any():
        given = assess_given_calibration(survey, model, points, known)
    return Performance(
        errors=errors,
        no_prediction=int(np.isin(comparison.status, (USED, OUT_OF_RANGE)).sum() - has_error.sum()),
        fit=fit,
        censored=censored,
        frequency_mhz=frequencies[0] if len(frequencies) == 1 else None,
        held_out_errors_db=errors_db - predictions.correction_db + held_out_db,
        given_calibration=given,
    )


def _question_transmitters(errors: Breakdown, model: str) -> None:
    """One whose power or pattern is not as listed would bend the calibration of all."""
    means_db = {
        name: found.mean_error_db or 0.0
        for name, found in errors.by_transmitter.items()
        if found.points >= LEAST_POINTS_FOR_TERRAIN
    }
    usual_db = float(np.median(list(means_db.values()) or [0]))
    if odd := [
        f"{name} ({mean - usual_db:+.0f} dB)" for name, mean in means_db.items() if abs(mean - usual_db) > ODD_DB
    ]:
        journal.warn(
            f"The mean error of {model} differs from that of the other transmitters for {listed(odd)}. One calibration "
            "serves all, so check their power, height and pattern, or fit each alone with `where`."
        )


def _tell_of(fit: Fit, model: str, censored: int, is_second: bool) -> None:
    name = f"new calibration of {model}" if is_second else f"calibration of {model}"
    tested = fit.tested
    if not tested or not tested.helps:
        flaw = "does not help on blocks left out of its fit" if tested else "is untested: all points lie in one block"
        journal.warn(f"The {name} {flaw}; do not rely on it.")
    elif fit.halves and not fit.halves.helps:
        journal.warn(
            f"Fitted to one half of the survey, the {name} does not improve the other half. So it is "
            "applied only near the points measured, and only to their transmitters."
        )
    if short := int((~fit.fitted).sum()):
        journal.remark(
            f"The {name} and its test leave out {counted(short, 'path')} under "
            f"{fit.shortest_km:.2g} km, which would lever the slope."
        )
    if censored:
        journal.remark(f"The {name} takes {counted(censored, 'point')} at the noise floor as at most that strong.")
    if fit.calibration.terrain and not fit.calibration.terrain.trend:
        reason = f"a fit to the terrain needs {LEAST_POINTS_FOR_TERRAIN} points, in two blocks or more"
        if tested and tested.terrain_db is not None:
            reason = (
                f"on blocks left out, a fit to the terrain ({tested.terrain_db:.2f} dB RMS) is not clearly better "
                f"than the line ({tested.line_db:.2f} dB)"
            )
        journal.warn(f"The {name} falls back to the line: {reason}.")
