"""Presenting the distributions of a series, and whether P.311 accepts it."""

from functools import partial

import numpy as np

from geoprop.export.drawing.charts import Series, draw_curves
from geoprop.export.product import Chart, Product, Row, Table
from geoprop.models import p311
from geoprop.runtime import journal
from geoprop.runtime.notices import Notice
from geoprop.studies.common.present.descriptions import model_method, model_summary
from geoprop.studies.series.compute import SeriesDistributions, SeriesInputs

_PERIODS = {"annual": "Year", "worst_month": "Worst month"}
_METHOD = (
    "Distributions by ITU-R P.311-17 §3; the worst month is that of P.581, found for each level and averaged over the "
    "years."
)


def present(distributions: SeriesDistributions, inputs: SeriesInputs) -> Product:
    """Return the summary, the tables and the chart of a series."""
    statistics = distributions.statistics
    criteria = _acceptance_criteria(statistics)
    _warn_of_shortcomings(distributions, criteria)
    accepted = all(row["passed"] for row in criteria.values())
    first, last = inputs.times[[0, -1]].astype("datetime64[D]")
    subtitle = (
        f"{first} to {last} · a sample every {statistics.interval_s:g} s · {'meets' if accepted else 'FAILS'} "
        "the criteria of ITU-R P.311-17"
    )
    rows = _distribution_rows(distributions)
    summary = {
        "samples": inputs.times.size,
        "interval_s": statistics.interval_s,
        "up_time_pct": round(statistics.up_time_pct, 2),
        "accepted": accepted,
        "criteria": criteria,
        "distribution": rows,
    }
    product = Product("Basic transmission loss over time", subtitle, summary, [_METHOD])
    product.answer = (
        f"The median basic transmission loss of {inputs.times.size:,} samples is "
        f"{np.nanmedian(inputs.basic_loss_db):.1f} dB, and the series {'meets' if accepted else 'fails'} the "
        "criteria of ITU-R P.311."
    )
    if link := inputs.link:
        product.transmitters = {"transmitter": [link.station]}
        product.summary |= model_summary(link.propagation)
        product.method += model_method(link.propagation)
    months = [
        {"month": month, "up_time_pct": round(share, 2)} for month, share in statistics.monthly_up_time_pct.items()
    ]
    product.tables = [
        Table("criteria", "Acceptance criteria", list(criteria.values())),
        Table("distribution", "The loss not exceeded", rows),
        Table("months", "Up-time", months, printed=False),
    ]
    curves = _curves(distributions, link.propagation.model_name if link else "")
    labels = "Share of the time with this loss or less, %", "Basic transmission loss, dB"
    draw = partial(draw_curves, curves=curves, labels=labels, titles=(product.title, subtitle), log_x=True)
    product.charts = [Chart("distribution", "Distributions", draw)]
    return product


def _warn_of_shortcomings(distributions: SeriesDistributions, criteria: dict[str, Row]) -> None:
    """Warn of each criterion that the series fails, and of percentages that it is too sparse to give."""
    for name, row in criteria.items():
        if not row["passed"]:
            journal.warn(
                Notice(
                    "series-fails-criterion",
                    f"The series fails a criterion of P.311: {row['criterion']} ({row['found']}).",
                    values={"criterion": name},
                )
            )
    if any(None in losses_db for losses_db in distributions.measured.values()):
        journal.warn(
            Notice(
                "series-percentages-missing",
                "Some percentages have no value: P.311 allows no extrapolation, nor interpolation between levels "
                "whose probabilities differ by a quarter.",
            )
        )


def _distribution_rows(distributions: SeriesDistributions) -> list[Row]:
    columns = {f"{period}_db": losses_db for period, losses_db in distributions.measured.items()}
    columns |= {f"predicted_{period}_db": losses_db for period, losses_db in distributions.predicted.items()}
    rows: list[Row] = [{"time_pct": time_pct} for time_pct in p311.TIME_PCTS]
    for name, losses_db in columns.items():
        for row, loss_db in zip(rows, losses_db, strict=True):
            row[name] = None if loss_db is None else round(loss_db, 3)
    return rows


def _curves(distributions: SeriesDistributions, model_name: str) -> list[Series]:
    """Return the chart's lines. The measured and the predicted line of one period share a colour."""
    kinds = (distributions.measured, "measured", "o-"), (distributions.predicted, model_name, "--")
    return [
        Series(f"{label}, {kind}", p311.TIME_PCTS, np.array(by_period[period], dtype=float), style, colour)
        for colour, (period, label) in enumerate(_PERIODS.items())
        for by_period, kind, style in kinds
        if by_period
    ]


def _acceptance_criteria(statistics: p311.Statistics) -> dict[str, Row]:
    """Return a row for each of P.311's criteria, which says whether the series meets it."""
    month, lowest_pct = min(statistics.monthly_up_time_pct.items(), key=lambda item: item[1])
    tests = {
        "whole_years": ("a whole number of years", f"{12 * statistics.years:g} months", statistics.whole_years),
        "up_time": (
            "90 % up-time",
            f"{statistics.up_time_pct:.2f} %",
            statistics.up_time_pct >= p311.LEAST_UP_TIME_PCT,
        ),
        "monthly_up_time": (
            "75 % up-time in each of 12 months",
            f"least {lowest_pct:.2f} %, in {month}",
            lowest_pct >= p311.LEAST_MONTHLY_UP_TIME_PCT and statistics.years >= 1,
        ),
    }
    return {
        name: {"criterion": text, "found": value, "passed": bool(passed)}
        for name, (text, value, passed) in tests.items()
    }
