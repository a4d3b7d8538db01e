"""The assessment as rows, for the summary and the tables."""

from collections.abc import Callable

import numpy as np

from geoprop.export.formats.calibrations import line_row
from geoprop.export.product import Row, Table
from geoprop.studies.common.present.calibration import terrain_summary
from geoprop.studies.validate.compute.assess import Assessment, ModelAssessment
from geoprop.studies.validate.compute.comparison import USED
from geoprop.studies.validate.compute.errors import ErrorStats, rounded
from geoprop.studies.validate.compute.point_groups import GroupedPoints


def assessment_summary(performance: ModelAssessment) -> Row:
    """Return one model's part of the summary."""
    summary = _errors_row(performance.errors.overall) | {
        "no_prediction": performance.no_prediction,
        "by_distance": _distance_rows(performance),
        "by_land_cover": _cover_rows(performance),
        "by_frequency": _frequency_rows(performance),
        "by_time_pct": _time_rows(performance),
        "by_transmitter": _transmitter_rows(performance),
        "fit": line_row(performance.fit.calibration, performance.frequency_mhz) if performance.fit else None,
        "cross_validation": _held_out_row(performance) or None,
    }
    if given := performance.given_calibration:
        summary["given_calibration"] = {
            "uncalibrated": _errors_row(given.uncalibrated),
            "is_worse": given.is_worse,
            "expected_error": given.expected._asdict() if given.expected else None,
        }
    if fit := performance.fit:
        short = int((~fit.fitted).sum())
        summary["fitted_points"] = {
            "count": fit.fitted.size - short,
            "censored": performance.censored,
            "too_short": short,
        }
        if fit.calibration.terrain:
            regularization = fit.regularization._asdict() if fit.regularization else {}
            summary["terrain_fit"] = terrain_summary(fit.calibration.terrain, fit.calibration.support) | regularization
    return summary


def ranking_rows(assessment: Assessment) -> list[Row]:
    is_calibrated = any(performance.given_calibration for performance in assessment.by_model.values())
    return [
        {
            "rank": rank,
            "model": entry.name,
            **_errors_row(entry.errors),
            "held_out_rms_db": entry.held_out_rms_db,
            **({"uncalibrated_rms_db": entry.uncalibrated_rms_db} if is_calibrated else {}),
        }
        for rank, entry in enumerate(assessment.ranking, start=1)
    ]


def assessment_tables(assessment: Assessment) -> list[Table]:
    """Return the tables of errors. Some are shown only if a model has more than one row in them."""

    def table(
        name: str, title: str, rows_of: Callable[[ModelAssessment], list[Row]], always_shown: bool = True
    ) -> Table:
        by_model = {model: rows_of(performance) for model, performance in assessment.by_model.items()}
        rows = [{"model": model} | row for model, model_rows in by_model.items() for row in model_rows]
        is_informative = always_shown or any(len(model_rows) > 1 for model_rows in by_model.values())
        return Table(name, title, rows, shown=is_informative, printed=is_informative)

    return [
        table("errors", "Predicted less measured", lambda performance: [_errors_row(performance.errors.overall)]),
        Table("ranking", "On the same points, beside two baselines without terrain", ranking_rows(assessment)),
        table("by_distance", "By distance", _distance_rows),
        table("by_land_cover", "By land cover at the receiver", _cover_rows),
        table("by_frequency", "By frequency", _frequency_rows, always_shown=False),
        table("by_time_pct", "By percentage of time", _time_rows, always_shown=False),
        table("by_transmitter", "By transmitter", _transmitter_rows, always_shown=False),
        table("calibration", "Calibration, and its gain on blocks and halves left out of the fit", _calibration_rows),
    ]


def error_column(model: str, kind: str = "error") -> str:
    """Return the name of a model's column of errors, such as "p1546_error_db"."""
    return f"{model.replace('-', '_')}_{kind}_db"


def squares_table(grouped: GroupedPoints) -> Table:
    """Return the table of the averaged squares.

    A square has the position of its first point. A model's mean is over the points that it predicts.
    """
    comparison = grouped.comparison
    used = comparison.status == USED
    squares = grouped.squares(used)
    columns = {name: getattr(comparison, name)[used][squares.first] for name in ("lat", "lon", "frequency_mhz")}
    columns["points"] = squares.counts
    columns |= {
        name: squares.mean(getattr(comparison, name)[used]).round(3) for name in ("distance_km", "measured_dbuvm")
    }
    for model in comparison.by_model:
        errors_db = comparison.errors_db(model)[used]
        share = squares.mean(~np.isnan(errors_db))
        mean_db = squares.mean(np.nan_to_num(errors_db)) / np.where(share, share, np.nan)
        columns[error_column(model)] = mean_db.round(3)
    return Table("squares", f"Each square of {grouped.average_m:g} m", rows_from(columns), shown=False)


def rows_from(columns: dict[str, np.ndarray]) -> list[Row]:
    cells = zip(*(values.tolist() for values in columns.values()), strict=True)
    return [dict(zip(columns, row, strict=True)) for row in cells]


def _errors_row(errors: ErrorStats) -> Row:
    row = errors._asdict()
    return {"count": row.pop("points"), **row}


def _distance_rows(performance: ModelAssessment) -> list[Row]:
    bands = performance.errors.by_distance.items()
    return [{"from_km": low, "to_km": high, **_errors_row(errors)} for (low, high), errors in bands]


def _cover_rows(performance: ModelAssessment) -> list[Row]:
    return [{"land_cover": name, **_errors_row(errors)} for name, errors in performance.errors.by_land_cover.items()]


def _frequency_rows(performance: ModelAssessment) -> list[Row]:
    return [band._asdict() | _errors_row(errors) for band, errors in performance.errors.by_frequency.items()]


def _time_rows(performance: ModelAssessment) -> list[Row]:
    return [{"time_pct": pct, **_errors_row(errors)} for pct, errors in performance.errors.by_time_pct.items()]


def _transmitter_rows(performance: ModelAssessment) -> list[Row]:
    return [{"transmitter": name, **_errors_row(errors)} for name, errors in performance.errors.by_transmitter.items()]


def _held_out_row(performance: ModelAssessment) -> Row:
    """Return the results of a calibration's tests on held-out blocks and halves, if it had any."""
    if not performance.fit or not (tested := performance.fit.tested):
        return {}
    row = {
        "blocks": tested.blocks,
        "rms_before_db": rounded(tested.before_db),
        "rms_after_db": rounded(tested.after_db),
        "gain_db": rounded(tested.before_db - tested.after_db),
    }
    if tested.terrain_db is not None:
        row |= {"line_rms_db": rounded(tested.line_db), "terrain_rms_db": rounded(tested.terrain_db)}
    if halves := performance.fit.halves:
        row |= {
            "other_half_before_db": rounded(halves.before_db),
            "other_half_rms_db": rounded(halves.after_db),
            "worst_half_rms_db": rounded(halves.worst_db),
        }
    return row


def _calibration_rows(performance: ModelAssessment) -> list[Row]:
    if not performance.fit:
        return []
    calibration = performance.fit.calibration
    row: Row = {name: round(calibration.line[name], 2) for name in ("offset_db", "slope_db_per_decade")}
    row |= _held_out_row(performance)
    if calibration.terrain:
        row["fit"] = "terrain" if calibration.terrain.trend else "line"
    return [row]
