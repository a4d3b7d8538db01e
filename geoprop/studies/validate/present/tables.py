"""The assessment as rows, for the summary and the tables."""

from collections.abc import Callable

import numpy as np

from geoprop.export.formats.calibrations import line_row
from geoprop.export.product import Row, Table
from geoprop.studies.common.present.calibration import terrain_summary
from geoprop.studies.validate.compute.assess import Assessment, Performance
from geoprop.studies.validate.compute.errors import Errors, rounded
from geoprop.studies.validate.compute.point_groups import Survey
from geoprop.studies.validate.compute.predictions import USED


def performance_summary(found: Performance) -> Row:
    summary = _errors_row(found.errors.whole) | {
        "no_prediction": found.no_prediction,
        "by_distance": _distance_rows(found),
        "by_land_cover": _cover_rows(found),
        "by_frequency": _frequency_rows(found),
        "by_time_pct": _time_rows(found),
        "by_transmitter": _transmitter_rows(found),
        "fit": line_row(found.fit.calibration, found.frequency_mhz) if found.fit else None,
        "cross_validation": _held_out_row(found) or None,
    }
    if given := found.given_calibration:
        summary["given_calibration"] = {
            "uncalibrated": _errors_row(given.uncalibrated),
            "is_worse": given.is_worse,
            "expected_error": given.expected._asdict() if given.expected else None,
        }
    if fit := found.fit:
        short = int((~fit.fitted).sum())
        summary["fitted_points"] = {"count": fit.fitted.size - short, "censored": found.censored, "too_short": short}
        if fit.calibration.terrain:
            restraint = fit.restraint._asdict() if fit.restraint else {}
            summary["terrain_fit"] = terrain_summary(fit.calibration.terrain, fit.calibration.support) | restraint
    return summary


def ranking_rows(assessment: Assessment) -> list[Row]:
    is_calibrated = any(performance.given_calibration for performance in assessment.by_model.values())
    return [
        {
            "rank": place,
            "model": standing.name,
            **_errors_row(standing.errors),
            "held_out_rms_db": standing.held_out_rms_db,
            **({"uncalibrated_rms_db": standing.uncalibrated_rms_db} if is_calibrated else {}),
        }
        for place, standing in enumerate(assessment.ranking, start=1)
    ]


def assessment_tables(assessment: Assessment) -> list[Table]:
    def table(name: str, title: str, rows_of: Callable[[Performance], list[Row]], always: bool = True) -> Table:
        own = {model: rows_of(found) for model, found in assessment.by_model.items()}
        rows = [{"model": model} | row for model, found in own.items() for row in found]
        says_more = always or any(len(found) > 1 for found in own.values())
        return Table(name, title, rows, shown=says_more, printed=says_more)

    return [
        table("errors", "Predicted less measured", lambda found: [_errors_row(found.errors.whole)]),
        Table("ranking", "On the same points, beside two baselines without terrain", ranking_rows(assessment)),
        table("by_distance", "By distance", _distance_rows),
        table("by_land_cover", "By land cover at the receiver", _cover_rows),
        table("by_frequency", "By frequency", _frequency_rows, always=False),
        table("by_time_pct", "By percentage of time", _time_rows, always=False),
        table("by_transmitter", "By transmitter", _transmitter_rows, always=False),
        table("calibration", "Calibration, and its gain on blocks and halves left out of the fit", _calibration_rows),
    ]


def error_column(model: str, kind: str = "error") -> str:
    return f"{model.replace('-', '_')}_{kind}_db"


def squares_table(survey: Survey) -> Table:
    """A square lies where its first point does. A model's mean is over the points that it predicts."""
    comparison = survey.comparison
    used = comparison.status == USED
    squares = survey.squares(used)
    columns = {name: getattr(comparison, name)[used][squares.first] for name in ("lat", "lon", "frequency_mhz")}
    columns["points"] = squares.counts
    columns |= {
        name: squares.mean(getattr(comparison, name)[used]).round(3) for name in ("distance_km", "measured_dbuvm")
    }
    for model in comparison.by_model:
        errors_db = comparison.errors_db(model)[used]
        share = squares.mean(~np.isnan(errors_db))
        columns[error_column(model)] = (squares.mean(np.nan_to_num(errors_db)) / np.where(share, share, np.nan)).round(
            3
        )
    return Table("squares", f"Each square of {survey.average_m:g} m", rows_from(columns), shown=False)


def rows_from(columns: dict[str, np.ndarray]) -> list[Row]:
    cells = zip(*(values.tolist() for values in columns.values()), strict=True)
    return [dict(zip(columns, row, strict=True)) for row in cells]


def _errors_row(errors: Errors) -> Row:
    row = errors._asdict()
    return {"count": row.pop("points"), **row}


def _distance_rows(found: Performance) -> list[Row]:
    bands = found.errors.by_distance.items()
    return [{"from_km": low, "to_km": high, **_errors_row(errors)} for (low, high), errors in bands]


def _cover_rows(found: Performance) -> list[Row]:
    return [{"land_cover": name, **_errors_row(errors)} for name, errors in found.errors.by_land_cover.items()]


def _frequency_rows(found: Performance) -> list[Row]:
    return [band._asdict() | _errors_row(errors) for band, errors in found.errors.by_frequency.items()]


def _time_rows(found: Performance) -> list[Row]:
    return [{"time_pct": pct, **_errors_row(errors)} for pct, errors in found.errors.by_time_pct.items()]


def _transmitter_rows(found: Performance) -> list[Row]:
    return [{"transmitter": name, **_errors_row(errors)} for name, errors in found.errors.by_transmitter.items()]


def _held_out_row(found: Performance) -> Row:
    if not found.fit or not (tested := found.fit.tested):
        return {}
    row = {
        "blocks": tested.blocks,
        "rms_before_db": rounded(tested.before_db),
        "rms_after_db": rounded(tested.after_db),
        "gain_db": rounded(tested.before_db - tested.after_db),
    }
    if tested.terrain_db is not None:
        row |= {"line_rms_db": rounded(tested.line_db), "terrain_rms_db": rounded(tested.terrain_db)}
    if halves := found.fit.halves:
        row |= {
            "other_half_before_db": rounded(halves.before_db),
            "other_half_rms_db": rounded(halves.after_db),
            "worst_half_rms_db": rounded(halves.worst_db),
        }
    return row


def _calibration_rows(found: Performance) -> list[Row]:
    if not found.fit:
        return []
    calibration = found.fit.calibration
    row: Row = {name: round(calibration.line[name], 2) for name in ("offset_db", "slope_db_per_decade")}
    row |= _held_out_row(found)
    if calibration.terrain:
        row["fit"] = "terrain" if calibration.terrain.trend else "line"
    return [row]
