"""The results of the FCC's overlap tests, as tables and layers."""

from collections.abc import Sequence

import numpy as np
import shapely

from geoprop.engine.curves.assumptions import MOST_NAMES
from geoprop.errors import counted, listed
from geoprop.export import styles
from geoprop.export.product import Product, Row, Table
from geoprop.export.styles import Entry
from geoprop.radio.station import Station
from geoprop.runtime import journal
from geoprop.runtime.notices import Notice
from geoprop.service.propagation import site_of
from geoprop.studies.common.present.descriptions import in_kw, joined
from geoprop.studies.common.present.layers import site_layer
from geoprop.studies.coordinate.compute.overlap import (
    COMMERCIAL_RULE,
    TRANSLATOR_RULE,
    Contour,
    OverlapResult,
    OverlapStudy,
)
from geoprop.studies.coordinate.present.maps import LayerPolygon, area_layer, grid_over, land_sea_backdrop
from geoprop.studies.coordinate.present.restrictions import DISCLAIMER, add_restrictions, permitted_text, proposed_names
from geoprop.terrain.plane import Plane

_CONTOURS = [
    Entry("interfering", styles.ORANGE, "Others' interfering"),
    Entry("protected", styles.SKY, "Others' protected"),
    Entry("own interfering", styles.RED, "Proposed interfering"),
    Entry("own protected", styles.BLUE, "Proposed protected"),
]
_OVERLAPS = [
    Entry("prohibited", styles.BLACK, "Prohibited overlap"),
    Entry("water", styles.GREEN, "Overlap over water"),
]
_MAPPED_WITHIN_KM = 20.0  # The picture shows all of another station's contour if it comes this close.
_NOT_CHECKED = {
    COMMERCIAL_RULE: "The least spacings of 73.215(e) apply too, and were not checked.",
    TRANSLATOR_RULE: "74.1204 also allows an overlap in which nobody lives, which was not checked.",
}


def present_overlaps(studies: Sequence[OverlapStudy]) -> Product:
    """Return the summary, tables, map and files of the overlap tests."""
    restrictions = [study.restriction for study in studies]
    rules = list(dict.fromkeys(study.application.rule for study in studies))
    for study in studies:
        if study.application.land_sea:
            study.application.land_sea.report_uncovered()
    if without_power := [restriction.proposed.name for restriction in restrictions if not restriction.permitted]:
        journal.warn(
            Notice(
                "site-inside-contour",
                f"No power avoids overlap for {listed(without_power)}: the site lies inside another station's contour.",
                remedy="Move it, or change its channel.",
                values={"stations": without_power[:MOST_NAMES], "station_count": len(without_power)},
            )
        )
    overlaps = [_overlap_row(study, result) for study in studies for result in study.results]
    overlaps.sort(key=lambda row: (not row["prohibited"], row["clearance_km"], -row["overlap_km2"]))
    objecting = list(dict.fromkeys(row["name"] for row in overlaps if row["prohibited"]))
    proposed = [_proposed_row(study) for study in studies]
    summary = {
        "estimate": True,
        "procedure": "fcc-fm",
        "curves": "FCC F(50,50) and F(50,10)",
        "proposed": proposed,
        "overlaps": overlaps,
        "may_object": objecting,
    }
    examined = counted(len({row["name"] for row in overlaps}), "station")
    subtitle = f"47 CFR {' and '.join(rules)} · prohibited overlap with {len(objecting)} of {examined}"
    method = [
        DISCLAIMER,
        "Contours: the FCC's F(50,50) curves for the protected and F(50,10) for the interfering, on 360 radials, each "
        "with its own height above average terrain and the main lobe's power.",
        "Permitted e.r.p.: the level less the field of 1 kW at the nearest point of the other's area on each radial. "
        "Each radial's cut goes to the tens of degrees on both sides, and a second pass draws the contours again.",
        *(_NOT_CHECKED[rule] for rule in rules if rule in _NOT_CHECKED),
        "Spacings at the intermediate frequency, to channel 6 and to other countries were not checked.",
    ]
    product = Product(
        f"Estimate of the FCC's overlap tests of {proposed_names(restrictions)}", subtitle, summary, method
    )
    product.tables = [Table("proposed", "The proposed stations", proposed), Table("overlaps", "Tests", overlaps)]
    add_restrictions(product, restrictions, [_radial_rows(study) for study in studies])
    _add_map(product, studies)
    verdict = f"has prohibited overlap with {joined(objecting)}" if objecting else "has no prohibited overlap"
    product.answer = (
        f"By this estimate, the proposal for {proposed_names(restrictions)} {verdict}, of {examined} examined"
    )
    product.answer += f"{permitted_text(restrictions)}."
    product.criteria = [Table("criteria", "The contours that may not overlap", _criteria_rows(studies))]
    return product


def _criteria_rows(studies: Sequence[OverlapStudy]) -> list[Row]:
    """Return a row for each pair of levels that was tested."""
    rows = {}
    for study in studies:
        for result in study.results:
            if result.pair.is_caused:
                interfering, _, protected = result.pair
            else:
                protected, _, interfering = result.pair
            rows[protected.level_dbuvm, interfering.level_dbuvm, study.application.rule] = {
                "protected_contour_dbuvm": _contour_text(protected),
                "interfering_contour_dbuvm": _contour_text(interfering),
                "rule": f"47 CFR {study.application.rule}",
            }
    return [rows[key] for key in sorted(rows)]


def _proposed_row(study: OverlapStudy) -> Row:
    application = study.application
    station = application.facility.station
    return {
        "name": station.name,
        "change": application.is_change,
        "frequency_mhz": station.frequency_mhz,
        "rule": application.rule,
        "haat_m": round(application.facility.station_haat_m, 1),
        "protected_dbuvm": application.protected_dbuvm,
        "service_km2": round(study.service_area.area, 1),
    }


def _overlap_row(study: OverlapStudy, result: OverlapResult) -> Row:
    proposed_contour, other, other_contour = result.pair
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
    """Return the HAAT, and the limits of e.r.p. for overlap caused and received, at every 10°."""
    columns = (
        study.application.facility.haat_m,
        study.allowed_dbkw(is_caused=True),
        study.allowed_dbkw(is_caused=False),
    )
    return [
        {"haat_m": round(haat_m, 1), "caused_limit_kw": in_kw(caused_dbkw), "received_limit_kw": in_kw(received_dbkw)}
        for haat_m, caused_dbkw, received_dbkw in np.transpose(columns)[::10]
    ]


def _add_map(product: Product, studies: Sequence[OverlapStudy]) -> None:
    """Add the layers of sites, overlaps and contours, on a grid that holds the contours which matter."""
    contours: dict[tuple[str, str, float], LayerPolygon] = {}
    overlaps = []
    framed = []
    others: dict[str, Station] = {}

    def add_contour(plane: Plane, name: str, kind: str, level_dbuvm: float, shape: shapely.Polygon) -> LayerPolygon:
        row = {"name": name, "kind": kind, "level": level_dbuvm}
        return contours.setdefault((name, kind, level_dbuvm), LayerPolygon(plane, shape, row))

    for study in studies:
        plane = study.application.plane
        name = study.restriction.proposed.name
        framed.append(add_contour(plane, name, "own protected", study.application.protected_dbuvm, study.service_area))
        for result in study.results:
            pair = result.pair
            other = pair.other.station
            others[other.name] = other
            kind = "own interfering" if pair.is_caused else "own protected"
            framed.append(add_contour(plane, name, kind, pair.proposed_contour.level_dbuvm, result.proposed_area))
            other_kind = "protected" if pair.is_caused else "interfering"
            polygon = add_contour(plane, other.name, other_kind, pair.other_contour.level_dbuvm, result.other_area)
            if result.proposed_area.distance(result.other_area) < _MAPPED_WITHIN_KM:
                framed.append(polygon)
            if result.overlap.area:
                row = {"name": other.name, "kind": "prohibited" if result.is_prohibited else "water"}
                overlaps.append(LayerPolygon(plane, result.overlap, row))
    first = studies[0].application
    grid = grid_over(first.plane, [_on_plane(polygon, first.plane) for polygon in framed])
    proposed = [study.restriction.proposed for study in studies]
    names = {station.name for station in proposed}
    objecting = [others[name] for name in product.summary["may_object"] if name not in names]
    examined = [station for name, station in others.items() if name not in names and station not in objecting]
    product.transmitters = {"proposed": proposed, "overlapping": objecting, "clear": examined}
    product.vectors = [site_layer(grid, **product.transmitters)]
    if overlaps:
        product.vectors.append(area_layer("overlaps", "Overlaps", grid, overlaps, _OVERLAPS))
    product.vectors.append(area_layer("contours", "Contours", grid, list(contours.values()), _CONTOURS))
    product.grid = grid
    product.backdrop = land_sea_backdrop(first.land_sea, grid)


def _on_plane(area: LayerPolygon, plane: Plane) -> shapely.Geometry:
    """Return a polygon's shape on another plane."""
    return shapely.transform(area.shape, lambda xy: np.stack(plane.to_km(*area.plane.to_lonlat(*xy.T)), axis=1))
