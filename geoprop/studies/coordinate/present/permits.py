"""The permitted e.r.p.: as a table, a chart, patterns and a station list."""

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
from geoprop.service.radials import DEGREES, TENS_DEG, main_lobe_dbkw, towards
from geoprop.studies.common.present.descriptions import erp_kw, in_kw
from geoprop.studies.coordinate.compute.restriction import Permit

ESTIMATE = "This is an estimate of the examination, and not the regulator's finding."
_MOST_CHARTED = 4


def names_of(permits: Sequence[Permit]) -> str:
    return listed([permit.proposed.name for permit in permits], 3)


def permitted_text(permits: Sequence[Permit]) -> str:
    """The end of an answer."""
    if not all(permit.permitted for permit in permits):
        return "; no power would avoid that"
    if not any(permit.is_restricted for permit in permits):
        return "; the proposed power needs no cut"
    deepest_db = max(permit.cuts.depth_db.max() for permit in permits)
    return f"; the power needs a cut of up to {deepest_db:.1f} dB"


def add_permits(product: Product, permits: Sequence[Permit], by_azimuth: Sequence[Sequence[Row]]) -> None:
    """`by_azimuth` has the procedure's own columns, for each permit."""
    rows = [
        _row(permit, radial) | own[radial]
        for permit, own in zip(permits, by_azimuth, strict=True)
        for radial in range(TENS_DEG.size)
    ]
    product.tables.append(Table("permitted", "Permitted e.r.p. by azimuth", rows, printed=False))
    summaries = []
    for number, permit in enumerate(permits, start=1):
        file = f"permitted_pattern{f'_{number}' if len(permits) > 1 else ''}.csv"
        if permit.permitted:
            product.texts[file] = _pattern_text(permit.permitted)
        summaries.append(
            {
                "name": permit.proposed.name,
                "proposed_erp_kw": erp_kw(permit.proposed),
                "permitted_erp_kw": erp_kw(permit.permitted) if permit.permitted else 0.0,
                "least_erp_kw": in_kw((permit.proposed_dbkw - permit.cuts.depth_db).min()),
                "deepest_cut_db": round(float(permit.cuts.depth_db.max()), 2),
                "second_pass_clear": permit.is_checked,
                "pattern": file if permit.permitted else None,
            }
        )
    product.summary["permitted"] = summaries
    product.tables.append(
        Table("permits", "Permitted e.r.p. at the peak of the permitted pattern, and at its least", summaries)
    )
    if stations := [permit.permitted for permit in permits if permit.permitted]:
        product.texts["permitted_stations.csv"] = "\ufeff" + list_text(stations, Path())
    if unchecked := [it.proposed.name for it in permits if it.permitted and not it.is_checked]:
        journal.warn(
            f"The permitted e.r.p. of {listed(unchecked)} did not pass the second examination; lower it further."
        )
    product.charts.append(_chart(product, permits))


def _row(permit: Permit, radial: int) -> Row:
    cut_db = permit.cuts.depth_db[radial]
    permitted_dbkw = permit.proposed_dbkw[radial] - cut_db
    limited_by, place = permit.cuts.causes[radial] or (None, None)
    return {
        "name": permit.proposed.name,
        "azimuth_deg": TENS_DEG[radial],
        "proposed_erp_dbw": round(permit.proposed_dbkw[radial] + 30, 2),
        "cut_db": round(cut_db, 2),
        "permitted_erp_dbw": round(permitted_dbkw + 30, 2),
        "permitted_erp_kw": in_kw(permitted_dbkw),
        "limited_by": limited_by,
        "limited_at": place,
    }


def _pattern_text(station: Station) -> str:
    """At every 10°, or at every degree if the pattern has more to it than that."""
    at_tens_db, finely_db = (station.erp_dbkw - main_lobe_dbkw(station, angles) for angles in (TENS_DEG, DEGREES))
    is_coarse = np.allclose(towards(at_tens_db, DEGREES), finely_db, atol=1e-6)
    pairs = zip(TENS_DEG, at_tens_db, strict=True) if is_coarse else zip(DEGREES, finely_db, strict=True)
    rows = [{"azimuth_deg": azimuth_deg, "attenuation_db": abs(round(db, 6))} for azimuth_deg, db in pairs]
    return csv_text(Table("pattern", "", rows))


def _chart(product: Product, permits: Sequence[Permit]) -> Chart:
    closed_deg = [*TENS_DEG, 360]
    curves = []
    for colour, permit in enumerate(sorted(permits, key=lambda it: -it.cuts.depth_db.max())[:_MOST_CHARTED]):
        proposed_dbw = np.resize(permit.proposed_dbkw + 30, len(closed_deg))
        permitted_dbw = proposed_dbw - np.resize(permit.cuts.depth_db, len(closed_deg))
        curves.append(Series(f"Proposed: {permit.proposed.name}", closed_deg, proposed_dbw, "--", colour))
        curves.append(Series(f"Permitted: {permit.proposed.name}", closed_deg, permitted_dbw, ".-", colour))
    titles = f"Estimate of the permitted e.r.p. of {names_of(permits)}", product.subtitle
    draw = partial(draw_curves, curves=curves, labels=("Azimuth, °", "E.r.p., dBW"), titles=titles)
    return Chart("permitted", "Permitted e.r.p.", draw)
