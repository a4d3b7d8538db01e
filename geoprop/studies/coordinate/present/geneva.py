"""The results of an examination under GE84 or GE06, as tables, layers and ITU notices."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from geoprop.errors import counted, listed
from geoprop.export.formats.itu_notices import itu_notices_text, system_of
from geoprop.export.product import Product, Row, Table
from geoprop.radio.station import Station
from geoprop.runtime import journal
from geoprop.runtime.notices import MOST_NAMES, Notice
from geoprop.service.criteria import Criteria
from geoprop.service.propagation import site_of
from geoprop.service.radials import TENS_DEG
from geoprop.studies.common.present.criteria import add_criteria
from geoprop.studies.common.present.descriptions import joined
from geoprop.studies.coordinate.compute.coordination_area import CoordinationArea
from geoprop.studies.coordinate.compute.curves import FARTHEST_KM
from geoprop.studies.coordinate.compute.examination import Examination, GenevaInputs, ProposedService, UsableFields
from geoprop.studies.coordinate.compute.ge84_distances import BorderTest
from geoprop.studies.coordinate.present.geneva_map import add_map
from geoprop.studies.coordinate.present.geneva_rules import method_lines, rule_sources
from geoprop.studies.coordinate.present.restrictions import add_restrictions, permitted_text, proposed_names

_ROUGH_BORDER_KM = 2.0  # A border of a small-scale map may be this far from the true one.


def present_examination(examination: Examination, inputs: GenevaInputs) -> Product:
    """Return the summary, tables, map and files of an examination."""
    inputs.curves.land_sea.report_uncovered()
    _warn_of_results(examination)
    usable_fields = sorted(
        examination.usable_fields, key=lambda usable: -float((usable.after_dbuvm - usable.limit_dbuvm).max())
    )
    stations = [_station_row(usable) for usable in usable_fields]
    objecting = [row["name"] for row in stations if row["objects"]]
    countries = [row for area in examination.coordination_areas for row in _country_rows(area, examination, inputs)]
    services = [_service_row(inputs, service) for service in examination.services]
    summary = {
        "estimate": True,
        "procedure": inputs.procedure,
        "curves": "ITU-R P.1546-6 without terrain",
        "proposed": services,
        "contours": [_contour_row(area) for area in examination.coordination_areas],
        "countries": countries,
        "countries_to_ask": list(dict.fromkeys(row["country"] for row in countries if row["must_agree"])),
        "stations": stations,
        "may_object": objecting,
        "unassessed": list(inputs.unassessed),
        "rules": rule_sources(inputs),
    }
    title = f"Estimate of the {inputs.procedure.upper()} examination of {proposed_names(examination.restrictions)}"
    subtitle = f"ITU-R P.1546-6 without terrain · {len(objecting)} of {counted(len(stations), 'station')} may object"
    product = Product(title, subtitle, summary, method_lines(inputs))
    points = [row for usable in usable_fields for row in _point_rows(usable)]
    product.tables = [
        Table("countries", "Countries", countries),
        Table("objections", "Stations, each at its worst test point", stations),
        Table("proposed", "The proposed stations' own service", services),
    ]
    add_restrictions(product, examination.restrictions, [_radial_rows(service) for service in examination.services])
    radials = [
        {"name": area.network.name, "azimuth_deg": azimuth_deg, "distance_km": round(distance_km, 2)}
        for area in examination.coordination_areas
        for azimuth_deg, distance_km in zip(TENS_DEG, area.distance_km, strict=True)
    ]
    product.tables.append(Table("coordination_contour", "Coordination contour", radials, printed=False))
    product.tables.append(Table("test_points", "Test points", points, printed=False))
    _add_criteria(product, inputs)
    _add_itu_notices(product, examination, inputs)
    add_map(product, examination, inputs, points)
    product.answer = _answer(examination, inputs, product.summary)
    _warn_if_borders_incomplete(examination)
    _warn_of_warm_sea(examination)
    _warn_if_near_border(examination)
    _warn_if_entered_elsewhere(examination, product.summary["countries_to_ask"])
    product.transmitters = {
        "proposed": [service.station for service in examination.services],
        "may object": [usable.protected.wanted.station for usable in usable_fields if usable.objects.any()],
        "examined": [usable.protected.wanted.station for usable in usable_fields if not usable.objects.any()],
    }
    return product


def _answer(examination: Examination, inputs: GenevaInputs, summary: Row) -> str:
    """Return the sentences that say who must agree, who may object, and how much the power must be reduced."""
    objections = f"{len(summary['may_object']):,} of {counted(len(summary['stations']), 'station')} examined may object"
    subject = f"the proposal for {proposed_names(examination.restrictions)}"
    if not inputs.countries:
        verdict = f"{objections} to {subject}"
    elif summary["countries_to_ask"]:
        verdict = f"{joined(summary['countries_to_ask'])} must agree to {subject}, and {objections}"
    elif examination.enters_unnamed_land:
        verdict = f"no other country of those given need agree to {subject}, and {objections}"
    else:
        verdict = f"no other country need agree to {subject}, and {objections}"
    answer = f"By this estimate, {verdict}{permitted_text(examination.restrictions)}."
    if homes := list(dict.fromkeys(row["country"] for row in summary["countries"] if row["home"])):
        answer += f" By the given borders, the proposal lies in {joined(homes)}."
    if over_warm_sea := _countries_over_warm_sea(examination):
        answer += f" If the sea is warm, as the Mediterranean is, {joined(over_warm_sea)} must agree too."
    if examination.enters_unnamed_land:
        answer += " The contour also enters land outside the given borders, whose country may have to agree."
    if inputs.unassessed:
        answer += f" It is not cleared with {listed(inputs.unassessed)}, which could not be examined."
    return answer


def _countries_over_warm_sea(examination: Examination) -> list[str]:
    """Name the countries that need not agree only because the sea was taken as cold."""
    neighbours = [neighbour for area in examination.coordination_areas for neighbour in area.neighbours]
    asked = {neighbour.country.name for neighbour in neighbours if neighbour.must_agree}
    tests = [(neighbour.country.name, neighbour.border_test) for neighbour in neighbours]
    return sorted({name for name, test in tests if test and test.distance_km < test.warm_sea_distance_km} - asked)


def _warn_of_warm_sea(examination: Examination) -> None:
    if names := _countries_over_warm_sea(examination):
        journal.warn(
            Notice(
                "agreement-needed-over-warm-sea",
                f"The sea was taken as cold. Over a warm sea, {listed(names)} must agree too.",
                remedy="For the Mediterranean and other warm seas, give `warm_sea`.",
                values={"countries": names[:MOST_NAMES], "country_count": len(names)},
                caveat="The sea was taken as cold. If it is warm, more countries must agree.",
            )
        )


def _warn_if_near_border(examination: Examination) -> None:
    """Warn if a site is so near to a border that a roughly drawn one could put it in the wrong country."""
    for area in examination.coordination_areas:
        homes = [neighbour.country.name for neighbour in area.neighbours if neighbour.is_home_country]
        others = [neighbour for neighbour in area.neighbours if not neighbour.is_home_country]
        if homes and others and others[0].distance_km < _ROUGH_BORDER_KM:
            nearest = others[0]
            journal.warn(
                Notice(
                    "site-near-border",
                    f"{area.network.name} lies in {homes[0]}, but only {nearest.distance_km:.1f} km from "
                    f"{nearest.country.name}. If the border is drawn roughly, the wrong country is taken as its own.",
                    remedy="Check `borders` near the site.",
                    values={"station": area.network.name, "home_country": homes[0], "country": nearest.country.name},
                )
            )


def _warn_if_borders_incomplete(examination: Examination) -> None:
    if examination.enters_unnamed_land:
        journal.warn(
            Notice(
                "land-outside-borders",
                "The coordination contour enters land that no polygon of `borders` holds, so the list of countries "
                "to ask may be incomplete.",
                remedy="Give `borders` with all the neighbours.",
            )
        )


def _warn_if_entered_elsewhere(examination: Examination, countries_to_ask: Sequence[str]) -> None:
    """Warn of countries that are clear at their nearest point, but within the coordination distance at another."""
    entered = {
        neighbour.country.name
        for area in examination.coordination_areas
        for neighbour in area.neighbours
        if neighbour.border_test and neighbour.is_entered
    }
    if names := sorted(entered.difference(countries_to_ask)):
        journal.warn(
            Notice(
                "country-entered-elsewhere",
                f"The nearest point of {listed(names)} is beyond its coordination distance, but other parts are "
                "within theirs, because of more power, height or sea in their direction.",
                remedy="Consider asking these countries too, since they may ask to be included (GE84 4.3.2).",
                values={"countries": names[:MOST_NAMES], "country_count": len(names)},
            )
        )


def _station_row(usable: UsableFields) -> Row:
    """Return a protected station's row, with the figures of its worst test point."""
    worst = _point_rows(usable)[int(np.argmax(usable.after_dbuvm - usable.limit_dbuvm))]
    station = usable.protected.wanted.station
    return {
        "name": station.name,
        "objects": bool(usable.objects.any()),
        **{key: worst[key] for key in ("rise_db", "before_dbuvm", "after_dbuvm", "limit_dbuvm")},
        "frequency_mhz": station.frequency_mhz,
        "worst_point": worst["name"],
        "points_over_limit": int(usable.objects.sum()),
        "allowed_rise_db": usable.protected.allowed_rise_db,
    }


def _point_rows(usable: UsableFields) -> list[Row]:
    test_points = usable.test_points
    with np.errstate(invalid="ignore"):  # Without any interferer the usable field is -inf, and its rise is NaN.
        rise_db = usable.after_dbuvm - usable.before_dbuvm
    levels = {
        "wanted_dbuvm": usable.wanted_dbuvm,
        "nuisance_dbuvm": usable.proposed_dbuvm.max(axis=0),
        "before_dbuvm": usable.before_dbuvm,
        "after_dbuvm": usable.after_dbuvm,
        "rise_db": rise_db,
        "reference_dbuvm": usable.reference_dbuvm,
        "limit_dbuvm": usable.limit_dbuvm,
        "permitted_dbuvm": usable.permitted_dbuvm,
    }
    return [
        {
            "station": usable.protected.wanted.station.name,
            "name": name,
            "lat": round(float(test_points.points.lat[index]), 6),
            "lon": round(float(test_points.points.lon[index]), 6),
            "objects": bool(objects),
            **{key: _rounded(values[index]) for key, values in levels.items()},
        }
        for index, (name, objects) in enumerate(zip(test_points.names, usable.objects, strict=True))
    ]


def _rounded(level_db: float) -> float | None:
    """Round a level to 0.01 dB, or return None if it is not finite. Adding 0.0 turns -0.0 into 0.0."""
    return round(float(level_db), 2) + 0.0 if math.isfinite(level_db) else None


def _contour_row(area: CoordinationArea) -> Row:
    return {
        "name": area.network.name,
        "trigger_dbuvm": area.network.trigger_dbuvm,
        "nearest_km": round(area.distance_km.min(), 1),
        "farthest_km": round(area.distance_km.max(), 1),
    }


def _country_rows(area: CoordinationArea, examination: Examination, inputs: GenevaInputs) -> list[Row]:
    """Return rows for the station's own country, and for each country that must be asked."""
    border_fields_dbuvm = {
        border.country.name: border.field_dbuvm.max()
        for border in examination.borders
        if border.network is area.network
    }
    rows = []
    for neighbour in area.neighbours:
        row: Row = {
            "country": neighbour.country.name,
            "must_agree": neighbour.must_agree,
            "home": neighbour.is_home_country,
            "distance_km": round(neighbour.distance_km, 1),
            "border_field_dbuvm": _rounded(border_fields_dbuvm.get(neighbour.country.name, math.nan)),
        }
        if inputs.aeronautical_km is not None:
            row["aeronautical"] = not neighbour.is_home_country and neighbour.distance_km < inputs.aeronautical_km
        row["proposed"] = area.network.name
        if inputs.uses_distance_tables:
            row |= _border_test_columns(neighbour.border_test)
        if neighbour.is_home_country or neighbour.must_agree or neighbour.is_entered or row.get("aeronautical"):
            rows.append(row)
    return rows


def _border_test_columns(test: BorderTest | None) -> Row:
    """Return the coordination distance towards the nearest point of a border, and the figures that give it."""
    return {
        "coordination_distance_km": round(test.coordination_distance_km, 1) if test else None,
        "azimuth_deg": round(test.azimuth_deg, 1) if test else None,
        "erp_dbw": round(test.erp_dbw, 2) if test else None,
        "effective_height_m": round(test.effective_height_m, 1) if test else None,
        "sea_pct": round(100 * test.sea_fraction, 1) if test else None,
    }


def _service_row(inputs: GenevaInputs, service: ProposedService) -> Row:
    station = service.station
    return {
        "name": station.name,
        "change": station in inputs.changed,
        "frequency_mhz": station.frequency_mhz,
        "usable_at_site_dbuvm": _rounded(service.site_dbuvm),
        "mean_usable_at_edge_dbuvm": _rounded(service.usable_dbuvm.mean()),
        "service_km2": round(inputs.curves.plane.contour(site_of(station), service.edge_km).area, 1),
    }


def _radial_rows(service: ProposedService) -> list[Row]:
    """Return the columns that describe a proposed station's own service at every 10°."""
    columns = (
        service.station.effective_heights_m or (),
        service.edge_km,
        service.usable_dbuvm,
        service.strongest_interferers,
    )
    return [
        {
            "effective_height_m": height_m,
            "service_km": round(edge_km, 2),
            "usable_dbuvm": _rounded(usable_dbuvm),
            "strongest_interferer": strongest.name if strongest else None,
        }
        for height_m, edge_km, usable_dbuvm, strongest in zip(*columns, strict=True)
    ]


def _warn_of_results(examination: Examination) -> None:
    """Warn of a contour beyond the range of the curves, and of stations whose allowed rise is already used up."""
    field_areas = [area for area in examination.coordination_areas if area.network.trigger_dbuvm is not None]
    if any(area.distance_km.max() >= FARTHEST_KM for area in field_areas):
        journal.warn(
            Notice(
                "contour-beyond-curves",
                "The coordination contour lies beyond P.1546's 1000 km in places, and was drawn there.",
                values={"limit_km": FARTHEST_KM},
            )
        )
    names = [
        usable.protected.wanted.station.name
        for usable in examination.usable_fields
        if (usable.objects & (usable.allowance_dbuvm < usable.before_dbuvm)).any()
    ]
    if names:
        journal.warn(
            Notice(
                "allowed-rise-used-up",
                f"The plan has already spent the allowance over the reference fields of {listed(names)}. The "
                "permitted e.r.p. adds nothing that shows at 0.01 dB; more is a matter for negotiation.",
                values={"stations": names[:MOST_NAMES], "station_count": len(names)},
            )
        )


def _add_criteria(product: Product, inputs: GenevaInputs) -> None:
    """Add the criteria of the proposed stations' service to the summary, and a table for each other service."""
    exposed = [(proposed.wanted, proposed.interferers) for proposed in inputs.proposed]
    exposed += [(protected.wanted, [*protected.unchanged, *protected.proposed]) for protected in inputs.protected]
    keys_read: dict[str | None, set[str]] = {}
    criteria: dict[str | None, Criteria] = {}
    for wanted, others in exposed:
        criteria.setdefault(wanted.criteria.name, wanted.criteria)
        keys = wanted.signal.criteria_read(wanted.exposed_to(others))
        keys_read.setdefault(wanted.criteria.name, set()).update(keys)
    for number, (name, service_criteria) in enumerate(criteria.items(), start=1):
        target = product if number == 1 else Product("", "", {}, [])
        add_criteria(target, service_criteria, keys_read[name])
        if number > 1:
            product.tables.append(replace(target.tables[0], name=f"criteria_{number}"))
            product.criteria += target.criteria


def _add_itu_notices(product: Product, examination: Examination, inputs: GenevaInputs) -> None:
    """Add the ITU notices of the proposed stations, and of the permitted ones if any is restricted."""
    restrictions = examination.restrictions
    if without_mast := [
        restriction.proposed.name for restriction in restrictions if math.isnan(restriction.proposed.height_m)
    ]:
        journal.warn(
            Notice(
                "itu-notice-not-written",
                f"No notice was written, since it needs the antenna's height above the ground: {listed(without_mast)}.",
                remedy="Add height_m or site_altitude_m to `proposed`.",
                values={"stations": without_mast[:MOST_NAMES], "station_count": len(without_mast)},
            )
        )
        return
    particulars = []
    for restriction, stated in zip(restrictions, inputs.itu_particulars, strict=True):
        keys = {"t_action": "MODIFY" if restriction.proposed in inputs.changed else "ADD"}
        if system_of(restriction.proposed) == "fm":
            keys["t_fragment"] = "GE84"
        particulars.append(keys | dict(stated))

    def itu_text(stations: Sequence[Station]) -> str:
        # An ITU notice states its effective heights, so its site's altitude is never compared with a DEM.
        return itu_notices_text([replace(station, stands_on_dem=True) for station in stations], particulars)

    product.texts["notice.txt"] = itu_text([restriction.proposed for restriction in restrictions])
    if any(restriction.is_restricted for restriction in restrictions):
        product.texts["notice_permitted.txt"] = itu_text(
            [restriction.permitted or restriction.proposed for restriction in restrictions]
        )
