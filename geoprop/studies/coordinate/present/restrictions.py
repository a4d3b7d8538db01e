"""The permitted e.r.p., as tables, a chart, pattern files and a station list."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

import numpy as np

from geoprop.errors import listed
from geoprop.export.drawing.charts import Series, draw_curves
from geoprop.export.formats.station_lists import list_text
from geoprop.export.formats.tables import csv_text
from geoprop.export.product import Chart, Product, Row, Table
from geoprop.radio.station import Station
from geoprop.runtime import journal
from geoprop.runtime.notices import MOST_NAMES, Notice
from geoprop.service.radials import DEGREES, TENS_DEG, main_lobe_dbkw, towards
from geoprop.studies.common.present.descriptions import erp_kw, in_kw
from geoprop.studies.coordinate.compute.restriction import ErpRestriction

DISCLAIMER = "This is an estimate of the examination, and not the regulator's finding."
_MOST_CHARTED = 4


def proposed_names(restrictions: Sequence[ErpRestriction]) -> str:
    return listed([restriction.proposed.name for restriction in restrictions], 3)


def permitted_text(restrictions: Sequence[ErpRestriction]) -> str:
    """Return the last clause of the answer, which says how much the power must be reduced."""
    if not all(restriction.permitted for restriction in restrictions):
        return "; no power would avoid that"
    if not any(restriction.is_restricted for restriction in restrictions):
        return "; the proposed power needs no cut"
    deepest_db = max(restriction.reductions.reduction_db.max() for restriction in restrictions)
    return f"; the power needs a cut of up to {deepest_db:.1f} dB"


def add_restrictions(
    product: Product, restrictions: Sequence[ErpRestriction], by_azimuth: Sequence[Sequence[Row]]
) -> None:
    """Add the permitted e.r.p. to a product. `by_azimuth` has the procedure's own columns for each restriction."""
    rows = [
        _row(restriction, radial) | extra_columns[radial]
        for restriction, extra_columns in zip(restrictions, by_azimuth, strict=True)
        for radial in range(TENS_DEG.size)
    ]
    product.tables.append(Table("permitted", "Permitted e.r.p. by azimuth", rows, printed=False))
    summaries = []
    for number, restriction in enumerate(restrictions, start=1):
        file = f"permitted_pattern_{number}.csv" if len(restrictions) > 1 else "permitted_pattern.csv"
        if restriction.permitted:
            product.texts[file] = _pattern_text(restriction.permitted)
        summaries.append(
            {
                "name": restriction.proposed.name,
                "proposed_erp_kw": erp_kw(restriction.proposed),
                "permitted_erp_kw": erp_kw(restriction.permitted) if restriction.permitted else 0.0,
                "least_erp_kw": in_kw((restriction.proposed_dbkw - restriction.reductions.reduction_db).min()),
                "deepest_cut_db": round(float(restriction.reductions.reduction_db.max()), 2),
                "second_pass_clear": restriction.passes_second_pass,
                "pattern": file if restriction.permitted else None,
            }
        )
    product.summary["permitted"] = summaries
    product.tables.append(
        Table("permits", "Permitted e.r.p. at the peak of the permitted pattern, and at its least", summaries)
    )
    if stations := [restriction.permitted for restriction in restrictions if restriction.permitted]:
        product.texts["permitted_stations.csv"] = "\ufeff" + list_text(stations, Path())
    failed = [
        restriction.proposed.name
        for restriction in restrictions
        if restriction.permitted and not restriction.passes_second_pass
    ]
    if failed:
        journal.warn(
            Notice(
                "permitted-erp-fails-second-pass",
                f"The permitted e.r.p. of {listed(failed)} did not pass the second examination",
                remedy="Lower it further.",
                values={"stations": failed[:MOST_NAMES], "station_count": len(failed)},
            )
        )
    product.charts.append(_chart(product, restrictions))


def _row(restriction: ErpRestriction, radial: int) -> Row:
    cut_db = restriction.reductions.reduction_db[radial]
    permitted_dbkw = restriction.proposed_dbkw[radial] - cut_db
    limited_by, point_name = restriction.reductions.causes[radial] or (None, None)
    return {
        "name": restriction.proposed.name,
        "azimuth_deg": TENS_DEG[radial],
        "proposed_erp_dbw": round(restriction.proposed_dbkw[radial] + 30, 2),
        "cut_db": round(cut_db, 2),
        "permitted_erp_dbw": round(permitted_dbkw + 30, 2),
        "permitted_erp_kw": in_kw(permitted_dbkw),
        "limited_by": limited_by,
        "limited_at": point_name,
    }


def _pattern_text(station: Station) -> str:
    """Return a station's pattern as CSV, at every 10°, or at every degree if that would lose detail."""
    at_tens_db = station.erp_dbkw - main_lobe_dbkw(station, TENS_DEG)
    at_degrees_db = station.erp_dbkw - main_lobe_dbkw(station, DEGREES)
    is_coarse = np.allclose(towards(at_tens_db, DEGREES), at_degrees_db, atol=1e-6)
    pairs = zip(TENS_DEG, at_tens_db, strict=True) if is_coarse else zip(DEGREES, at_degrees_db, strict=True)
    rows = [{"azimuth_deg": azimuth_deg, "attenuation_db": abs(round(db, 6))} for azimuth_deg, db in pairs]
    return csv_text(Table("pattern", "", rows))


def _chart(product: Product, restrictions: Sequence[ErpRestriction]) -> Chart:
    """Return a chart of the proposed and permitted e.r.p. of the most restricted stations."""
    closed_deg = [*TENS_DEG, 360]
    curves = []
    deepest_first = sorted(restrictions, key=lambda restriction: -restriction.reductions.reduction_db.max())
    for colour, restriction in enumerate(deepest_first[:_MOST_CHARTED]):
        proposed_dbw = np.resize(restriction.proposed_dbkw + 30, len(closed_deg))
        permitted_dbw = proposed_dbw - np.resize(restriction.reductions.reduction_db, len(closed_deg))
        curves.append(Series(f"Proposed: {restriction.proposed.name}", closed_deg, proposed_dbw, "--", colour))
        curves.append(Series(f"Permitted: {restriction.proposed.name}", closed_deg, permitted_dbw, ".-", colour))
    titles = f"Estimate of the permitted e.r.p. of {proposed_names(restrictions)}", product.subtitle
    draw = partial(draw_curves, curves=curves, labels=("Azimuth, °", "E.r.p., dBW"), titles=titles)
    return Chart("permitted", "Permitted e.r.p.", draw)
