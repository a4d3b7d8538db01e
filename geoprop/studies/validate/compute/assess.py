"""Each model's errors, and a correction fitted to them and tested on ground that the fit has not seen."""

from dataclasses import dataclass

import numpy as np

from geoprop.errors import counted, listed
from geoprop.runtime import journal, progress
from geoprop.runtime.compiled import Floats
from geoprop.runtime.notices import Notice
from geoprop.service.propagation import Propagation
from geoprop.studies.validate.compute.comparison import NOISE_FLOOR, OUT_OF_RANGE, USED, Comparison
from geoprop.studies.validate.compute.errors import ErrorBreakdown, break_down
from geoprop.studies.validate.compute.fitting.held_out import LEAST_POINTS_FOR_TERRAIN, CalibrationFit, calibrate
from geoprop.studies.validate.compute.given_calibration import (
    GivenCalibrationTest,
    assess_given_calibration,
    warn_if_calibration_fails,
)
from geoprop.studies.validate.compute.inputs import FitInputs, ValidateInputs
from geoprop.studies.validate.compute.point_groups import GroupedPoints, group_points
from geoprop.studies.validate.compute.ranking import RankingEntry, rank

OUTLYING_MEAN_DB = 5.0


@dataclass(frozen=True)
class ModelAssessment:
    """One model's errors, its new calibration, and the test of any calibration that was given."""

    errors: ErrorBreakdown
    no_prediction: int
    fit: CalibrationFit | None
    censored: int  # The number of points in the fit that are at the noise floor.
    frequency_mhz: float | None  # None unless all points share one frequency.
    held_out_errors_db: Floats  # Each point's error by a fit without its block, or NaN where that is not known.
    given_calibration: GivenCalibrationTest | None


@dataclass(frozen=True)
class Assessment:
    """The assessment of every model, and their ranking."""

    grouped: GroupedPoints
    by_model: dict[str, ModelAssessment]
    ranking: list[RankingEntry]


def assess(comparison: Comparison, inputs: ValidateInputs) -> Assessment:
    """Find each model's errors, fit and test its calibration, and rank the models."""
    grouped = group_points(comparison, inputs)
    propagations = progress.track(inputs.propagations.values(), "Fitting", len(inputs.propagations))
    by_model = {
        propagation.model_name: _assess_model(grouped, propagation, inputs.fitting) for propagation in propagations
    }
    held_out_db = {model: own.held_out_errors_db for model, own in by_model.items() if own.errors.overall.points}
    given = {model: own.given_calibration for model, own in by_model.items() if own.given_calibration}
    # The report shows the first caveat of each kind, so the best model, which the answer is about, comes first.
    for model in sorted(given, key=lambda model: given[model].calibrated_db):
        warn_if_calibration_fails(given[model], model)
    return Assessment(grouped, by_model, rank(grouped, held_out_db))


def _assess_model(grouped: GroupedPoints, propagation: Propagation, fitting: FitInputs) -> ModelAssessment:
    comparison = grouped.comparison
    model = propagation.model_name
    errors_db = comparison.errors_db(model)
    has_error = ~np.isnan(errors_db)
    predictions = comparison.by_model[model]
    plain_dbuvm = predictions.field_dbuvm - predictions.correction_db  # A new fit replaces the given one.
    known = has_error | ((comparison.status == NOISE_FLOOR) & ~np.isnan(plain_dbuvm))
    points = grouped.observations(plain_dbuvm, predictions.features, known)
    held_out_db = np.full(known.size, np.nan)
    fit = None
    censored = 0
    if not points.censored.all():
        fit = calibrate(points, grouped.scope(propagation, known), fitting.with_terrain)
        censored = int(points.censored[fit.fitted].sum())
        held_out_db[known] = fit.held_out_db[grouped.squares(known).of_point]
        _report_fit(fit, model, censored, has_given=propagation.calibration is not None)
    elif has_error.any():
        journal.warn(
            Notice(
                "all-squares-at-noise-floor",
                f"Every square is mostly at the noise floor, so {model} has no calibration",
                remedy="Lower `average_m`.",
                values={"model": model},
            )
        )
    frequencies = np.unique(comparison.frequency_mhz[has_error]).tolist()
    errors = break_down(grouped, errors_db)
    _warn_of_outlying_transmitters(errors, model)
    given = None
    if propagation.calibration and has_error.any():
        given = assess_given_calibration(grouped, model, points, known)
    return ModelAssessment(
        errors=errors,
        no_prediction=int(np.isin(comparison.status, (USED, OUT_OF_RANGE)).sum() - has_error.sum()),
        fit=fit,
        censored=censored,
        frequency_mhz=frequencies[0] if len(frequencies) == 1 else None,
        held_out_errors_db=errors_db - predictions.correction_db + held_out_db,
        given_calibration=given,
    )


def _warn_of_outlying_transmitters(errors: ErrorBreakdown, model: str) -> None:
    """Warn of a transmitter whose mean error is unlike the others'.

    If its power or pattern is not as listed, it distorts the calibration of all.
    """
    means_db = {
        name: stats.mean_error_db or 0.0
        for name, stats in errors.by_transmitter.items()
        if stats.points >= LEAST_POINTS_FOR_TERRAIN
    }
    median_db = float(np.median(list(means_db.values()) or [0]))
    outlying_db = {
        name: mean - median_db for name, mean in means_db.items() if abs(mean - median_db) > OUTLYING_MEAN_DB
    }
    if outlying_db:
        names = listed([f"{name} ({offset_db:+.0f} dB)" for name, offset_db in outlying_db.items()])
        journal.warn(
            Notice(
                "transmitter-errors-differ",
                f"The mean error of {model} differs from that of the other transmitters for {names}.",
                remedy="One calibration serves all, so check their power, height and pattern, or fit each alone with "
                "`where`.",
                values={
                    "model": model,
                    "stations": list(outlying_db)[:8],
                    "offsets_db": [round(offset_db, 1) for offset_db in outlying_db.values()][:8],
                },
            )
        )


def _report_fit(fit: CalibrationFit, model: str, censored: int, has_given: bool) -> None:
    """Warn if a new calibration fails its tests, and remark on the points that it treats specially."""
    name = f"new calibration of {model}" if has_given else f"calibration of {model}"
    tested = fit.tested
    if not tested:
        journal.warn(
            Notice(
                "fit-untested",
                f"The {name} is untested: all points lie in one block",
                remedy="Do not rely on it.",
                values={"model": model},
            )
        )
    elif not tested.helps:
        journal.warn(
            Notice(
                "fit-does-not-help",
                f"The {name} does not help on blocks left out of its fit",
                remedy="Do not rely on it.",
                values={"model": model},
            )
        )
    elif fit.halves and not fit.halves.helps:
        journal.warn(
            Notice(
                "fit-fails-on-other-half",
                f"Fitted to one half of the survey, the {name} does not improve the other half. So it is applied only "
                "near the points measured, and only to their transmitters.",
                values={"model": model},
            )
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
        values: dict[str, str | float] = {"model": model}
        if tested and tested.terrain_db is not None:
            values |= {"terrain_rms_db": round(tested.terrain_db, 2), "line_rms_db": round(tested.line_db, 2)}
            reason = (
                f"on blocks left out, a fit to the terrain ({tested.terrain_db:.2f} dB RMS) is not clearly better "
                f"than the line ({tested.line_db:.2f} dB)"
            )
        journal.warn(Notice("fit-falls-back-to-line", f"The {name} falls back to the line: {reason}.", values=values))
