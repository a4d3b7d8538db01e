"""The FCC's tests for overlap, as tables and layers."""

from collections.abc import Sequence

import numpy as np
import shapely

from geoprop.errors import counted, listed
from geoprop.export import styles
from geoprop.export.product import Product, Row, Table
from geoprop.export.styles import Entry
from geoprop.radio.station import Station
from geoprop.runtime import journal
from geoprop.service.propagation import site_of
from geoprop.studies.common.present.descriptions import in_kw, joined
from geoprop.studies.common.present.layers import site_layer
from geoprop.studies.coordinate.compute.overlap import Clearance, Contour, Ruling
from geoprop.studies.coordinate.present.maps import Area, area_layer, grid_over, land_and_sea, question_surface
from geoprop.studies.coordinate.present.permits import ESTIMATE, add_permits, names_of, permitted_text
from geoprop.studies.coordinate.setup.fcc import COMMERCIAL, TRANSLATOR, FccInputs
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
_MAPPED_WITHIN_KM = 20.0  # a clearance under this brings the other's contour wholly into the picture
_BEYOND_THE_CONTOURS = {
    COMMERCIAL: "The least spacings of 73.215(e) apply too, and were not checked.",
    TRANSLATOR: "74.1204 also allows an overlap in which nobody lives, which was not checked.",
}


def present_rulings(rulings: Sequence[Ruling], question: FccInputs) -> Product:
    permits = [ruling.permit for ruling in rulings]
    rules = list(dict.fromkeys(ruling.application.rule for ruling in rulings))
    for ruling in rulings:
        question_surface(ruling.application.surface)
    if hopeless := [permit.proposed.name for permit in permits if not permit.permitted]:
        journal.warn(
            f"No power avoids overlap for {listed(hopeless)}: the site lies inside another station's contour. Move "
            "it, or change its channel."
        )
    tests = [_test_row(ruling, clearance) for ruling in rulings for clearance in ruling.clearances]
    tests.sort(key=lambda row: (not row["prohibited"], row["clearance_km"], -row["overlap_km2"]))
    objecting = list(dict.fromkeys(row["name"] for row in tests if row["prohibited"]))
    proposed = [_proposed_row(ruling) for ruling in rulings]
    summary = {
        "estimate": True,
        "procedure": "fcc-fm",
        "curves": "FCC F(50,50) and F(50,10)",
        "proposed": proposed,
        "overlaps": tests,
        "may_object": objecting,
    }
    examined = counted(len({row["name"] for row in tests}), "station")
    subtitle = f"47 CFR {' and '.join(rules)} · prohibited overlap with {len(objecting)} of {examined}"
    method = [
        ESTIMATE,
        "Contours: the FCC's F(50,50) curves for the protected and F(50,10) for the interfering, on 360 radials, each "
        "with its own height above average terrain and the main lobe's power.",
        "Permitted e.r.p.: the level less the field of 1 kW at the nearest point of the other's area on each radial. "
        "Each radial's cut goes to the tens of degrees on both sides, and a second pass draws the contours again.",
        *(_BEYOND_THE_CONTOURS[rule] for rule in rules if rule in _BEYOND_THE_CONTOURS),
        "Spacings at the intermediate frequency, to channel 6 and to other countries were not checked.",
    ]
    product = Product(f"Estimate of the FCC's overlap tests of {names_of(permits)}", subtitle, summary, method)
    product.tables = [Table("proposed", "The proposed stations", proposed), Table("overlaps", "Tests", tests)]
    add_permits(product, permits, [_radial_rows(ruling) for ruling in rulings])
    _add_map(product, rulings)
    verdict = f"has prohibited overlap with {joined(objecting)}" if objecting else "has no prohibited overlap"
    product.answer = f"By this estimate, the proposal for {names_of(permits)} {verdict}, of {examined} examined"
    product.answer += f"{permitted_text(permits)}."
    product.criteria = [Table("criteria", "The contours that may not overlap", _criteria_rows(rulings))]
    return product


def _criteria_rows(rulings: Sequence[Ruling]) -> list[Row]:
    pairs = {}
    for ruling in rulings:
        for clearance in ruling.clearances:
            own, _, others = clearance.pairing
            protected, interfering = (others, own) if clearance.pairing.is_caused else (own, others)
            pairs[protected.level_dbuvm, interfering.level_dbuvm, ruling.application.rule] = {
                "protected_contour_dbuvm": _contour_text(protected),
                "interfering_contour_dbuvm": _contour_text(interfering),
                "rule": f"47 CFR {ruling.application.rule}",
            }
    return [pairs[key] for key in sorted(pairs)]


def _proposed_row(ruling: Ruling) -> Row:
    application = ruling.application
    station = application.facility.station
    return {
        "name": station.name,
        "change": application.is_change,
        "frequency_mhz": station.frequency_mhz,
        "rule": application.rule,
        "haat_m": round(application.facility.station_haat_m, 1),
        "protected_dbuvm": application.protected_dbuvm,
        "service_km2": round(ruling.service_area.area, 1),
    }


def _test_row(ruling: Ruling, clearance: Clearance) -> Row:
    own, other, others = clearance.pairing
    facility = ruling.application.facility
    margin_db = float((clearance.allowed_dbkw - facility.erp_dbkw).min())
    return {
        "name": other.station.name,
        "overlap": "caused" if clearance.pairing.is_caused else "received",
        "prohibited": clearance.is_prohibited,
        "clearance_km": round(clearance.own.distance(clearance.others), 2),
        "overlap_km2": round(clearance.overlap.area, 2),
        "margin_db": round(margin_db, 2),
        "frequency_mhz": other.station.frequency_mhz,
        "fcc_class": other.station.fcc_class,
        "distance_km": round(ruling.application.plane.point(site_of(other.station)).distance(shapely.Point(0, 0)), 2),
        "erp_kw": in_kw(other.erp_dbkw.max()),
        "haat_m": round(other.station_haat_m, 1),
        "facilities": other.basis,
        "its_contour": _contour_text(others),
        "proposed": facility.station.name,
        "proposed_contour": _contour_text(own),
    }


def _contour_text(contour: Contour) -> str:
    return f"{contour.level_dbuvm:g} {contour.curve.title}"


def _radial_rows(ruling: Ruling) -> list[Row]:
    columns = (
        ruling.application.facility.haat_m,
        ruling.allowed_dbkw(is_caused=True),
        ruling.allowed_dbkw(is_caused=False),
    )
    return [
        {"haat_m": round(haat_m, 1), "caused_limit_kw": in_kw(caused_dbkw), "received_limit_kw": in_kw(received_dbkw)}
        for haat_m, caused_dbkw, received_dbkw in np.transpose(columns)[::10]
    ]


def _add_map(product: Product, rulings: Sequence[Ruling]) -> None:
    plane = rulings[0].application.plane
    contours: dict[tuple[str, str, float], Area] = {}
    overlaps = []
    framed = []
    others: dict[str, Station] = {}

    def add(ruling: Ruling, name: str, kind: str, level_dbuvm: float, shape: shapely.Polygon) -> Area:
        row = {"name": name, "kind": kind, "level": level_dbuvm}
        return contours.setdefault((name, kind, level_dbuvm), Area(ruling.application.plane, shape, row))

    for ruling in rulings:
        name = ruling.permit.proposed.name
        framed.append(add(ruling, name, "own protected", ruling.application.protected_dbuvm, ruling.service_area))
        for clearance in ruling.clearances:
            own, other, its = clearance.pairing
            is_caused = clearance.pairing.is_caused
            others[other.station.name] = other.station
            framed.append(
                add(ruling, name, "own interfering" if is_caused else "own protected", own.level_dbuvm, clearance.own)
            )
            area = add(
                ruling,
                other.station.name,
                "protected" if is_caused else "interfering",
                its.level_dbuvm,
                clearance.others,
            )
            if clearance.own.distance(clearance.others) < _MAPPED_WITHIN_KM:
                framed.append(area)
            if clearance.overlap.area:
                row = {"name": other.station.name, "kind": "prohibited" if clearance.is_prohibited else "water"}
                overlaps.append(Area(ruling.application.plane, clearance.overlap, row))
    grid = grid_over(plane, [_moved(area, plane) for area in framed])
    proposed = [ruling.permit.proposed for ruling in rulings]
    names = {station.name for station in proposed}
    objecting = [others[name] for name in product.summary["may_object"] if name not in names]
    examined = [station for name, station in others.items() if name not in names and station not in objecting]
    product.transmitters = {"proposed": proposed, "overlapping": objecting, "clear": examined}
    product.vectors = [
        site_layer(grid, **product.transmitters),
        *([area_layer("overlaps", "Overlaps", grid, overlaps, _OVERLAPS)] if overlaps else []),
        area_layer("contours", "Contours", grid, list(contours.values()), _CONTOURS),
    ]
    product.grid = grid
    product.backdrop = land_and_sea(rulings[0].application.surface, grid)


def _moved(area: Area, plane: Plane) -> shapely.Geometry:
    return shapely.transform(area.shape, lambda xy: np.stack(plane.to_km(*area.plane.to_lonlat(*xy.T)), axis=1))
