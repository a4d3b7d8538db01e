"""The distributions, and whether P.311 accepts the series."""

from functools import partial

import numpy as np

from geoprop.export.drawing.charts import Series, draw_curves
from geoprop.export.product import Chart, Product, Row, Table
from geoprop.models import p311
from geoprop.runtime import journal
from geoprop.studies.common.present.phrases import model_method, model_summary
from geoprop.studies.series.compute import Reduced
from geoprop.studies.series.setup import SeriesInputs

_PERIODS = {"annual": "Year", "worst_month": "Worst month"}
_METHOD = (
    "Distributions by ITU-R P.311-17 §3; the worst month is that of P.581, found for each level and averaged over the "
    "years."
)


def present(reduced: Reduced, question: SeriesInputs) -> Product:
    found = reduced.statistics
    criteria = _criteria(found)
    _warn(reduced, criteria)
    accepted = all(row["passed"] for row in criteria.values())
    first, last = question.times[[0, -1]].astype("datetime64[D]")
    subtitle = (
        f"{first} to {last} · a sample every {found.interval_s:g} s · {'meets' if accepted else 'FAILS'} the criteria "
        "of ITU-R P.311-17"
    )
    rows = _distribution_rows(reduced)
    summary = {
        "samples": question.times.size,
        "interval_s": found.interval_s,
        "up_time_pct": round(found.up_time_pct, 2),
        "accepted": accepted,
        "criteria": criteria,
        "distribution": rows,
    }
    product = Product("Basic transmission loss over time", subtitle, summary, [_METHOD])
    product.answer = (
        f"The median basic transmission loss of {question.times.size:,} samples is "
        f"{np.nanmedian(question.basic_loss_db):.1f} dB, and the series {'meets' if accepted else 'fails'} the "
        "criteria of ITU-R P.311."
    )
    if link := question.link:
        product.transmitters = {"transmitter": [link.station]}
        product.summary |= model_summary(link.propagation)
        product.method += model_method(link.propagation)
    months = [{"month": month, "up_time_pct": round(share, 2)} for month, share in found.monthly_up_time_pct.items()]
    product.tables = [
        Table("criteria", "Acceptance criteria", list(criteria.values())),
        Table("distribution", "The loss not exceeded", rows),
        Table("months", "Up-time", months, printed=False),
    ]
    curves = _curves(reduced, link.propagation.model_name if link else "")
    labels = "Share of the time with this loss or less, %", "Basic transmission loss, dB"
    draw = partial(draw_curves, curves=curves, labels=labels, titles=(product.title, subtitle), log_x=True)
    product.charts = [Chart("distribution", "Distributions", draw)]
    return product


def _warn(reduced: Reduced, criteria: dict[str, Row]) -> None:
    for row in criteria.values():
        if not row["passed"]:
            journal.warn(f"The series fails a criterion of P.311: {row['criterion']} ({row['found']}).")
    if any(None in losses_db for losses_db in reduced.measured.values()):
        journal.warn(
            "Some percentages have no value: P.311 allows no extrapolation, nor interpolation between levels whose "
            "probabilities differ by a quarter."
        )


def _distribution_rows(reduced: Reduced) -> list[Row]:
    columns = {f"{period}_db": losses_db for period, losses_db in reduced.measured.items()}
    columns |= {f"predicted_{period}_db": losses_db for period, losses_db in reduced.predicted.items()}
    rows: list[Row] = [{"time_pct": time_pct} for time_pct in p311.TIME_PCTS]
    for name, losses_db in columns.items():
        for row, loss_db in zip(rows, losses_db, strict=True):
            row[name] = None if loss_db is None else round(loss_db, 3)
    return rows


def _curves(reduced: Reduced, model_name: str) -> list[Series]:
    return [
        Series(f"{label}, {kind}", p311.TIME_PCTS, np.array(distributions[period], dtype=float), style, colour)
        for colour, (period, label) in enumerate(_PERIODS.items())
        for distributions, kind, style in ((reduced.measured, "measured", "o-"), (reduced.predicted, model_name, "--"))
        if distributions
    ]


def _criteria(found: p311.Statistics) -> dict[str, Row]:
    month, least_pct = min(found.monthly_up_time_pct.items(), key=lambda item: item[1])
    tests = {
        "whole_years": ("a whole number of years", f"{12 * found.years:g} months", found.whole_years),
        "up_time": ("90 % up-time", f"{found.up_time_pct:.2f} %", found.up_time_pct >= p311.LEAST_UP_TIME_PCT),
        "monthly_up_time": (
            "75 % up-time in each of 12 months",
            f"least {least_pct:.2f} %, in {month}",
            least_pct >= p311.LEAST_MONTHLY_UP_TIME_PCT and found.years >= 1,
        ),
    }
    return {
        name: {"criterion": text, "found": value, "passed": bool(passed)}
        for name, (text, value, passed) in tests.items()
    }
