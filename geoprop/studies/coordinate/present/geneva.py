"""An examination under GE84 or GE06, as tables, layers and notices."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from geoprop.errors import counted, listed
from geoprop.export.formats.itu_notices import itu_notices_text, system_of
from geoprop.export.product import Product, Row, Table
from geoprop.radio.station import Station
from geoprop.runtime import journal
from geoprop.service.criteria import Criteria
from geoprop.service.propagation import site_of
from geoprop.service.radials import TENS_DEG
from geoprop.studies.common.present.criteria import add_criteria
from geoprop.studies.common.present.descriptions import joined
from geoprop.studies.coordinate.compute.consultation import Consultation
from geoprop.studies.coordinate.compute.curves import FARTHEST_KM, TREATY_RX_HEIGHT_M
from geoprop.studies.coordinate.compute.examination import Examination, Finding, OwnService, Proposal
from geoprop.studies.coordinate.present.geneva_map import add_map
from geoprop.studies.coordinate.present.maps import question_surface
from geoprop.studies.coordinate.present.permits import ESTIMATE, add_permits, names_of, permitted_text
from geoprop.studies.coordinate.setup.geneva import GenevaInputs


def present_examination(examination: Examination, question: GenevaInputs) -> Product:
    proposal = question.proposal
    question_surface(proposal.curves.surface)
    _question_results(examination)
    findings = sorted(examination.findings, key=lambda it: -float((it.after_dbuvm - it.limit_dbuvm).max()))
    stations = [_station_row(finding) for finding in findings]
    objecting = [row["name"] for row in stations if row["objects"]]
    countries = [row for it in examination.consultations for row in _country_rows(it, examination, question)]
    services = [_service_row(proposal, service) for service in examination.services]
    summary = {
        "estimate": True,
        "procedure": proposal.procedure,
        "curves": "ITU-R P.1546-6 without terrain",
        "proposed": services,
        "contours": [_contour_row(consultation) for consultation in examination.consultations],
        "countries": countries,
        "countries_to_ask": list(dict.fromkeys(row["country"] for row in countries if row["must_agree"])),
        "stations": stations,
        "may_object": objecting,
    }
    title = f"Estimate of the {proposal.procedure.upper()} examination of {names_of(examination.permits)}"
    subtitle = f"ITU-R P.1546-6 without terrain · {len(objecting)} of {counted(len(stations), 'station')} may object"
    product = Product(title, subtitle, summary, _method(proposal))
    points = [row for finding in findings for row in _point_rows(finding)]
    product.tables = [
        Table("countries", "Countries", countries),
        Table("objections", "Stations, each at its worst test point", stations),
        Table("proposed", "The proposed stations' own service", services),
    ]
    add_permits(product, examination.permits, [_radial_rows(service) for service in examination.services])
    radials = [
        {"name": consultation.network.name, "azimuth_deg": azimuth_deg, "distance_km": round(distance_km, 2)}
        for consultation in examination.consultations
        for azimuth_deg, distance_km in zip(TENS_DEG, consultation.distance_km, strict=True)
    ]
    product.tables.append(Table("coordination_contour", "Coordination contour", radials, printed=False))
    product.tables.append(Table("test_points", "Test points", points, printed=False))
    _add_criteria(product, proposal)
    _add_notices(product, examination, question)
    add_map(product, examination, proposal, points)
    to_ask = product.summary["countries_to_ask"]
    is_open = any(consultation.enters_unnamed_land for consultation in examination.consultations)
    nobody = "no other country of those given" if is_open else "no other country"
    agreement = f"{joined(to_ask)} must agree to" if to_ask else f"{nobody} need agree to"
    objections = f"{len(objecting):,} of {counted(len(stations), 'station')} examined may object"
    proposing = f"the proposal for {names_of(examination.permits)}"
    finding = f"{agreement} {proposing}, and {objections}" if proposal.countries else f"{objections} to {proposing}"
    product.answer = f"By this estimate, {finding}{permitted_text(examination.permits)}."
    if is_open:
        product.answer += " The contour also enters land outside the given borders, whose country may have to agree."
        journal.warn(
            "The coordination contour enters land that no polygon of `borders` holds, so the list of countries to ask "
            "may be incomplete. Give `borders` with all the neighbours."
        )
    product.transmitters = {
        "proposed": [service.station for service in examination.services],
        "may object": [it.protected.audience.station for it in findings if it.objects.any()],
        "examined": [it.protected.audience.station for it in findings if not it.objects.any()],
    }
    return product


def _station_row(finding: Finding) -> Row:
    worst = _point_rows(finding)[int(np.argmax(finding.after_dbuvm - finding.limit_dbuvm))]
    station = finding.protected.audience.station
    return {
        "name": station.name,
        "objects": bool(finding.objects.any()),
        **{key: worst[key] for key in ("rise_db", "before_dbuvm", "after_dbuvm", "limit_dbuvm")},
        "frequency_mhz": station.frequency_mhz,
        "worst_point": worst["name"],
        "points_over_limit": int(finding.objects.sum()),
        "allowed_rise_db": finding.protected.allowed_rise_db,
    }


def _point_rows(finding: Finding) -> list[Row]:
    places = finding.places
    with np.errstate(invalid="ignore"):  # with no interferer at all, there is no usable field to rise
        rise_db = finding.after_dbuvm - finding.before_dbuvm
    levels = {
        "wanted_dbuvm": finding.wanted_dbuvm,
        "nuisance_dbuvm": finding.arriving_dbuvm.max(axis=0),
        "before_dbuvm": finding.before_dbuvm,
        "after_dbuvm": finding.after_dbuvm,
        "rise_db": rise_db,
        "reference_dbuvm": finding.reference_dbuvm,
        "limit_dbuvm": finding.limit_dbuvm,
        "permitted_dbuvm": finding.permitted_dbuvm,
    }
    return [
        {
            "station": finding.protected.audience.station.name,
            "name": name,
            "lat": round(float(places.points.lat[index]), 6),
            "lon": round(float(places.points.lon[index]), 6),
            "objects": bool(objects),
            **{key: _rounded(values[index]) for key, values in levels.items()},
        }
        for index, (name, objects) in enumerate(zip(places.names, finding.objects, strict=True))
    ]


def _rounded(level_db: float) -> float | None:
    return round(float(level_db), 2) + 0.0 if math.isfinite(level_db) else None


def _contour_row(consultation: Consultation) -> Row:
    return {
        "name": consultation.network.name,
        "trigger_dbuvm": consultation.network.trigger_dbuvm,
        "nearest_km": round(consultation.distance_km.min(), 1),
        "farthest_km": round(consultation.distance_km.max(), 1),
    }


def _country_rows(consultation: Consultation, examination: Examination, question: GenevaInputs) -> list[Row]:
    fields = {it.country.name: it.field_dbuvm.max() for it in examination.borders if it.network is consultation.network}
    rows = []
    for neighbour in consultation.neighbours:
        row: Row = {
            "country": neighbour.country.name,
            "must_agree": neighbour.is_entered and not neighbour.is_home,
            "home": neighbour.is_home,
            "distance_km": round(neighbour.distance_km, 1),
            "border_field_dbuvm": _rounded(fields.get(neighbour.country.name, math.nan)),
        }
        if question.aeronautical_km is not None:
            row["aeronautical"] = not neighbour.is_home and neighbour.distance_km < question.aeronautical_km
        if neighbour.is_home or neighbour.is_entered or row.get("aeronautical"):
            rows.append(row | {"proposed": consultation.network.name})
    return rows


def _service_row(proposal: Proposal, service: OwnService) -> Row:
    station = service.station
    return {
        "name": station.name,
        "change": station in proposal.changed,
        "frequency_mhz": station.frequency_mhz,
        "usable_at_site_dbuvm": _rounded(service.site_dbuvm),
        "mean_usable_at_edge_dbuvm": _rounded(service.usable_dbuvm.mean()),
        "service_km2": round(proposal.curves.plane.contour(site_of(station), service.edge_km).area, 1),
    }


def _radial_rows(service: OwnService) -> list[Row]:
    columns = service.station.effective_heights_m or (), service.edge_km, service.usable_dbuvm, service.strongest
    return [
        {
            "effective_height_m": height_m,
            "service_km": round(edge_km, 2),
            "usable_dbuvm": _rounded(usable_dbuvm),
            "strongest_interferer": strongest.name if strongest else None,
        }
        for height_m, edge_km, usable_dbuvm, strongest in zip(*columns, strict=True)
    ]


def _question_results(examination: Examination) -> None:
    if any(it.distance_km.max() >= FARTHEST_KM for it in examination.consultations):
        journal.warn("The coordination contour lies beyond P.1546's 1000 km in places, and was drawn there.")
    spent = [it for it in examination.findings if (it.objects & (it.allowance_dbuvm < it.before_dbuvm)).any()]
    if spent:
        journal.warn(
            f"The plan has already spent the allowance over the reference fields of "
            f"{listed([it.protected.audience.station.name for it in spent])}. The permitted e.r.p. adds nothing that "
            "shows at 0.01 dB; more is a matter for negotiation."
        )


def _add_criteria(product: Product, proposal: Proposal) -> None:
    """The proposed stations' service is that of the summary. Each other service has a table."""
    exposed = [(newcomer.audience, newcomer.interferers) for newcomer in proposal.newcomers]
    exposed += [(it.audience, [*it.staying, *it.arriving]) for it in proposal.protected]
    read: dict[str | None, set[str]] = {}
    criteria: dict[str | None, Criteria] = {}
    for audience, others in exposed:
        criteria.setdefault(audience.criteria.name, audience.criteria)
        keys = audience.signal.criteria_read(audience.exposed_to(others))
        read.setdefault(audience.criteria.name, set()).update(keys)
    for number, (name, own) in enumerate(criteria.items(), start=1):
        target = product if number == 1 else Product("", "", {}, [])
        add_criteria(target, own, read[name])
        if number > 1:
            product.tables.append(replace(target.tables[0], name=f"criteria_{number}"))
            product.criteria += target.criteria


def _add_notices(product: Product, examination: Examination, question: GenevaInputs) -> None:
    permits = examination.permits
    if unplaced := [permit.proposed.name for permit in permits if math.isnan(permit.proposed.height_m)]:
        journal.warn(
            f"No notice was written, since it needs the antenna's height above the ground: {listed(unplaced)}. Add "
            "height_m or site_altitude_m to `proposed`."
        )
        return
    particulars = []
    for permit, own in zip(permits, question.particulars, strict=True):
        keys = {"t_action": "MODIFY" if permit.proposed in question.proposal.changed else "ADD"}
        if system_of(permit.proposed) == "fm":
            keys["t_fragment"] = "GE84"
        particulars.append(keys | dict(own))

    def text(stations: Sequence[Station]) -> str:
        # The heights of the notice are notified, so its site's altitude is never compared with a DEM.
        return itu_notices_text([replace(station, stands_on_dem=True) for station in stations], particulars)

    product.texts["notice.txt"] = text([permit.proposed for permit in permits])
    if any(permit.is_restricted for permit in permits):
        product.texts["notice_permitted.txt"] = text([permit.permitted or permit.proposed for permit in permits])


def _method(proposal: Proposal) -> list[str]:
    lines = [
        f"{ESTIMATE} The treaty's text was not at hand: its thresholds are those of a national planning program, or "
        "from memory, and each is a setting. Allotments and services other than broadcasting are not examined.",
        "Fields: ITU-R P.1546-6 from 36 effective heights and 36 values of the horizontal pattern, with no clearance "
        "angle, clutter or vertical pattern.",
        f"Coordination contour: the outermost point, on each of 36 radials, where the field at 1 % of time and "
        f"{TREATY_RX_HEIGHT_M:g} m reaches the trigger. A single-frequency network's transmitters are power-summed.",
        "Test points that are not given lie every 10° on the edge of a station's service before the change, and move "
        "in from the sea and from abroad.",
        "Permitted e.r.p.: each point's cut goes to the azimuths on both sides of it. A second pass examines the "
        "station with that pattern.",
    ]
    if proposal.procedure == "ge84":
        lines.append(
            "GE84 has older curves of its own, which may differ by some dB, and tables of distances in place of a "
            "coordination contour. The contour here is a stand-in for those tables."
        )
    return lines
