"""The results of the FCC's tests of spacings and contours, as an answer and tables."""

from collections.abc import Sequence

import numpy as np
import shapely

from geoprop.errors import counted, listed
from geoprop.export.product import Product, Row, Table
from geoprop.runtime import journal
from geoprop.runtime.notices import MOST_NAMES, Notice
from geoprop.service.propagation import site_of
from geoprop.studies.common.present.descriptions import in_kw, joined
from geoprop.studies.coordinate.compute.overlap import Contour, OverlapResult, OverlapStudy
from geoprop.studies.coordinate.compute.showing import conflicts_of, showings_of
from geoprop.studies.coordinate.compute.spacing import SpacingTest, Untested, verdict
from geoprop.studies.coordinate.present.fcc_map import MapShapes, add_map
from geoprop.studies.coordinate.present.fcc_people import (
    SHOWINGS_NOTE,
    PeopleCounter,
    PopulationOpener,
    people_rows,
    showing_polygon,
    showing_row,
    showings_text,
)
from geoprop.studies.coordinate.present.restrictions import DISCLAIMER, add_restrictions, permitted_text, proposed_names

_CHECKED = ["73.207", "73.208(c)", "73.215", "73.507", "73.509", "73.807 (as of 2020)", "74.1204"]
_NOT_APPLIED = [
    "spacings to Canada, Mexico and television channel 6",
    "the rules for Puerto Rico and the Virgin Islands",
    "short spacings and overlap that an existing station may keep",
    "a fill-in translator's overlap with its primary station",
    "the rules for boosters",
    "limits on a pattern's depth and slope",
    "applications filed earlier under 73.509 and 74.1204",
    "low-power protection of reading services and of stations above their class's power",
]
_METHOD = [
    DISCLAIMER,
    "Spacings: distances by 73.208(c), rounded to the nearest kilometre. A pair that meets 73.207 has no contour test.",
    "Contours: the FCC's F(50,50) curves for the protected and F(50,10) for the interfering, on 360 radials, each "
    "with its own height above average terrain and the main lobe's power.",
    "Permitted e.r.p.: the level less the field of 1 kW at the nearest point of the other's area on each radial. "
    "Each radial's cut goes to the tens of degrees on both sides, and a second pass draws the contours again.",
    f"Checked against the text of 47 CFR: {', '.join(_CHECKED)}. The method of a showing, and the protection of "
    "permits under 73.509, are usual practice and not in that text.",
    f"Not applied: {'; '.join(_NOT_APPLIED)}.",
]


def present_overlaps(studies: Sequence[OverlapStudy], open_population: PopulationOpener) -> Product:
    """Return the summary, tables, map and files of the tests."""
    restrictions = [study.restriction for study in studies]
    for study in studies:
        if study.application.land_sea:
            study.application.land_sea.report_uncovered()
    shapes = MapShapes.of(studies)
    showings = [(study, showing) for study in studies for showing in showings_of(study)]
    actual = [showing_polygon(study, showing) for study, showing in showings]
    counted_polygons = [*shapes.contours.values(), *shapes.overlaps]
    whole_grid = shapes.grid_over([*shapes.framed, *counted_polygons, *actual])
    population = open_population(whole_grid)
    counter = PeopleCounter(population, whole_grid) if population else None

    summary = _summary(studies)
    summary["showings"] = [showing_row(study, showing, counter) for study, showing in showings]
    if counter:
        summary["people"] = people_rows(counter, counted_polygons)
    _warn_of_sites_inside_contours(studies)
    _warn_of_untested(summary["untested"])
    title = f"Estimate of the FCC's overlap tests of {proposed_names(restrictions)}"
    product = Product(title, _subtitle(studies, summary), summary, list(_METHOD))
    further_tables = [
        Table("spacings", "Spacings", summary["spacings"]),
        Table("untested", "Stations that could not be tested", summary["untested"]),
        Table("showings", "Actual interference at 400 and 600 kHz", summary["showings"], note=SHOWINGS_NOTE),
        Table("people", "People within the contours and overlaps", summary.get("people", [])),
    ]
    product.tables = [
        Table("proposed", "The proposed stations", summary["proposed"]),
        Table("overlaps", "Tests", summary["overlaps"]),
        *(table for table in further_tables if table.rows),
    ]
    add_restrictions(product, restrictions, [_radial_rows(study) for study in studies])
    add_map(product, studies, shapes, actual)
    product.answer = _answer(studies, summary)
    product.criteria = [Table("criteria", "The contours that may not overlap", _criteria_rows(studies))]
    return product


def _summary(studies: Sequence[OverlapStudy]) -> Row:
    overlaps = [_overlap_row(study, result) for study in studies for result in study.results]
    overlaps.sort(key=lambda row: (not row["prohibited"], row["clearance_km"], -row["overlap_km2"]))
    spacings = [_spacing_row(study, test) for study in studies for test in study.application.spacings]
    spacings.sort(key=lambda row: (not row["prohibited"], row["clearance_km"]))
    untested = [_untested_row(study, station) for study in studies for station in study.application.untested]
    return {
        "estimate": True,
        "procedure": "fcc-fm",
        "curves": "FCC F(50,50) and F(50,10)",
        "proposed": [_proposed_row(study) for study in studies],
        "overlaps": overlaps,
        "spacings": spacings,
        "untested": untested,
        "may_object": _names([*_prohibited([*overlaps, *spacings]), *untested]),
        "rules_checked": list(_CHECKED),
        "rules_not_applied": list(_NOT_APPLIED),
    }


def _prohibited(rows: Sequence[Row]) -> list[Row]:
    return [row for row in rows if row["prohibited"]]


def _names(rows: Sequence[Row]) -> list[str]:
    return list(dict.fromkeys(row["name"] for row in rows))


def _subtitle(studies: Sequence[OverlapStudy], summary: Row) -> str:
    rules = " and ".join(dict.fromkeys(study.application.rule for study in studies))
    tests = [*summary["overlaps"], *summary["spacings"]]
    untested = f" · {len(_names(summary['untested']))} untested" if summary["untested"] else ""
    examined = counted(len(_names(tests)), "station")
    return f"47 CFR {rules} · conflict with {len(_names(_prohibited(tests)))} of {examined}{untested}"


def _answer(studies: Sequence[OverlapStudy], summary: Row) -> str:
    """Say what fails, what is untested, and what a showing would change."""
    restrictions = [study.restriction for study in studies]
    findings = []
    if overlapping := _names(_prohibited(summary["overlaps"])):
        findings.append(f"has prohibited overlap with {joined(overlapping)}")
    if too_close := _names(_prohibited(summary["spacings"])):
        findings.append(f"is too close to {joined(too_close)}")
    examined = counted(len(_names([*summary["overlaps"], *summary["spacings"]])), "station")
    untested = _names(summary["untested"])
    opening = f"By this estimate, the proposal for {proposed_names(restrictions)}"
    if untested and not findings:
        return f"{opening} is undecided, because {joined(untested)} could not be tested. No other test fails."
    finding = ", and ".join(findings) or "has no prohibited overlap or spacing"
    sentences = [f"{opening} {finding}, of {examined} examined{permitted_text(restrictions)}."]
    if summary["showings"]:
        remaining = permitted_text([study.restriction_with_showings for study in studies]).removeprefix("; ")
        sentences.append(
            f"If the FCC accepts a showing of no actual interference to {joined(_names(summary['showings']))}, "
            f"{remaining.replace('avoid that', 'avoid the other conflicts')}."
        )
        sentences.append(showings_text(summary["showings"]))
    if untested:
        sentences.append(f"{joined(untested)} could not be tested, and may need a deeper cut.")
    return " ".join(sentences)


def _warn_of_sites_inside_contours(studies: Sequence[OverlapStudy]) -> None:
    inside = [
        study
        for study in studies
        if any(result.is_prohibited and np.isneginf(result.allowed_dbkw).any() for result in study.results)
    ]
    if names := [study.restriction.proposed.name for study in inside]:
        showing_helps = all(study.restriction_with_showings.permitted for study in inside)
        journal.warn(
            Notice(
                "site-inside-contour",
                f"No power avoids overlap for {listed(names)}: the site lies inside another station's contour.",
                remedy="Show that no actual interference occurs."
                if showing_helps
                else "Move it, change its channel, or check whether the other station belongs in `contour_protected`.",
                values={"stations": names[:MOST_NAMES], "station_count": len(names)},
            )
        )


def _warn_of_untested(rows: Sequence[Row]) -> None:
    if names := _names(rows):
        reasons = list(dict.fromkeys(f"{row['name']} ({row['reason']})" for row in rows))
        journal.warn(
            Notice(
                "stations-not-tested",
                f"These stations may be harmed, but could not be tested: {listed(reasons)}.",
                remedy="Complete their rows. A `dem` gives the heights that a list lacks.",
                values={"stations": names[:MOST_NAMES], "station_count": len(names)},
                caveat=f"The permitted e.r.p. does not protect the untested stations: {listed(names)}.",
            )
        )


def _spacing_row(study: OverlapStudy, test: SpacingTest) -> Row:
    return {
        "name": test.other.name,
        "rule": test.section,
        "met": test.is_met,
        "prohibited": test.is_prohibited,
        "distance_km": round(test.distance_km, 2),
        "required_km": test.required_km,
        "clearance_km": round(test.clearance_km, 2),
        "frequency_mhz": test.other.frequency_mhz,
        "channels_apart": test.channels_apart,
        "fcc_class": test.other.fcc_class,
        "proposed": study.application.facility.station.name,
    }


def _untested_row(study: OverlapStudy, station: Untested) -> Row:
    return {
        "name": station.name,
        "reason": station.reason,
        "frequency_mhz": station.frequency_mhz,
        "distance_km": None if station.distance_km is None else round(station.distance_km, 2),
        "proposed": study.application.facility.station.name,
    }


def _criteria_rows(studies: Sequence[OverlapStudy]) -> list[Row]:
    """Return a row for each pair of levels that was tested."""
    rows = {}
    for study in studies:
        for result in study.results:
            pair = result.pair
            protected = pair.other_contour if pair.is_caused else pair.proposed_contour
            interfering = pair.proposed_contour if pair.is_caused else pair.other_contour
            rows[protected.level_dbuvm, interfering.level_dbuvm, pair.rule] = {
                "protected_contour_dbuvm": _contour_text(protected),
                "interfering_contour_dbuvm": _contour_text(interfering),
                "rule": f"47 CFR {pair.rule}",
            }
    return [rows[key] for key in sorted(rows)]


def _proposed_row(study: OverlapStudy) -> Row:
    application = study.application
    station = application.facility.station
    has_heights = application.facility.has_heights
    return {
        "name": station.name,
        "change": application.is_change,
        "frequency_mhz": station.frequency_mhz,
        "rule": application.rule,
        "haat_m": round(application.facility.station_haat_m, 1) if has_heights else None,
        "protected_dbuvm": application.protected_dbuvm,
        "service_km2": round(study.service_area.area, 1) if has_heights else None,
        "verdict": verdict(conflicts_of(study), application.untested),
    }


def _overlap_row(study: OverlapStudy, result: OverlapResult) -> Row:
    proposed_contour, other, other_contour, *_ = result.pair
    facility = study.application.facility
    margin_db = float((result.allowed_dbkw - facility.erp_dbkw).min())
    return {
        "name": other.station.name,
        "overlap": "caused" if result.pair.is_caused else "received",
        "prohibited": result.is_prohibited,
        "clearance_km": round(result.proposed_area.distance(result.other_area), 2),
        "overlap_km2": round(result.overlap.area, 2),
        "margin_db": round(margin_db, 2),
        "frequency_mhz": other.station.frequency_mhz,
        "fcc_class": other.station.fcc_class,
        "distance_km": round(study.application.plane.point(site_of(other.station)).distance(shapely.Point(0, 0)), 2),
        "erp_kw": in_kw(other.erp_dbkw.max()),
        "haat_m": round(other.station_haat_m, 1),
        "facilities": other.basis,
        "its_contour": _contour_text(other_contour),
        "proposed": facility.station.name,
        "proposed_contour": _contour_text(proposed_contour),
    }


def _contour_text(contour: Contour) -> str:
    return f"{contour.level_dbuvm:g} {contour.curve.title}"


def _radial_rows(study: OverlapStudy) -> list[Row]:
    """Return the HAAT, the limits of e.r.p. for overlap, and the e.r.p. that showings would permit, at every 10°."""
    with_showings = study.restriction_with_showings
    columns = (
        study.application.facility.haat_m[::10],
        study.allowed_dbkw(is_caused=True)[::10],
        study.allowed_dbkw(is_caused=False)[::10],
        with_showings.proposed_dbkw - with_showings.reductions.reduction_db,
    )
    return [
        {
            "haat_m": None if np.isnan(haat_m) else round(haat_m, 1),
            "caused_limit_kw": in_kw(caused_dbkw),
            "received_limit_kw": in_kw(received_dbkw),
            "with_showings_kw": in_kw(with_showings_dbkw),
        }
        for haat_m, caused_dbkw, received_dbkw, with_showings_dbkw in np.transpose(columns)
    ]
