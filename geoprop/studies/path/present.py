"""Presenting one path: its loss, how that loss arises, and its profile."""

import dataclasses
from contextlib import suppress
from functools import partial

import numpy as np
import shapely

from geoprop.engine.link import Link
from geoprop.engine.single import Predicted
from geoprop.errors import InputError
from geoprop.export.drawing.profile_picture import draw_profile
from geoprop.export.formats.tables import quantities
from geoprop.export.product import Chart, Product, Row, Table, Vector, features
from geoprop.export.styles import RED, Entry
from geoprop.models import itm
from geoprop.models.clear_air.climate import effective_radius_km
from geoprop.models.itm.flags import raised
from geoprop.models.p1546 import okumura_hata_dbuvm
from geoprop.models.profile import Profile
from geoprop.service.fixed_link import FixedLink
from geoprop.service.levels import transmission_loss_db
from geoprop.service.obstruction import Obstacle, find_obstacle
from geoprop.studies.common.present.calibration import path_error
from geoprop.studies.common.present.descriptions import (
    FIELD_UNIT,
    erp_kw,
    model_method,
    model_summary,
    obstruction_text,
    prediction_subtitle,
)
from geoprop.studies.common.present.layers import receiver_site, site_layer
from geoprop.terrain.earth.geodesy import unwrap
from geoprop.terrain.earth.grid import LONLAT
from geoprop.terrain.profiles import Cut

_ITM_REGIONS = {
    "line_of_sight": "the antennas would see each other over a smooth Earth",
    "diffraction": "the path runs beyond the horizons of a smooth Earth",
    "troposcatter": "the path runs so far beyond the horizons that scatter is stronger than diffraction",
}


def present(fixed_link: FixedLink, link: Link, predicted: Predicted) -> Product:
    """Return the summary, the tables, the picture and the layers of a predicted path."""
    profile = predicted.profile
    heights_m = link.ends.tx_height_m, link.ends.rx_height_m
    obstacle = find_obstacle(profile, heights_m, _earth_radius_km(predicted)) if fixed_link.has_heights else None
    figures = _main_figures(fixed_link, link, predicted) | _obstruction(fixed_link, obstacle)
    breakdown = _breakdown(link, predicted)
    field_dbuvm = figures["field_strength_dbuvm"]
    title = f"Path of {profile.length_km:.2f} km: {predicted.basic_loss_db:.1f} dB, {field_dbuvm:.1f} {FIELD_UNIT}"
    subtitle = prediction_subtitle(fixed_link.propagation, fixed_link.station)
    summary = {**model_summary(fixed_link.propagation), **figures, "points": len(profile), "breakdown": breakdown}
    note = _breakdown_note(link, predicted, obstacle)
    if note:
        summary["breakdown_note"] = note
    if link.model.warns:
        summary["model_warnings"] = [flag.name for flag in raised(predicted.warnings)]
    method = model_method(fixed_link.propagation)
    product = Product(title, subtitle, summary, method)
    steps = {name: value for name, value in breakdown.items() if name not in figures}
    product.tables = [
        Table("result", "Result", quantities(figures)),
        Table("breakdown", "Breakdown, for 1 kW e.r.p.", quantities(steps), note=note),
        Table("profile", "Profile", _profile_rows(profile, fixed_link), shown=False),
    ]
    if fixed_link.has_heights:
        product.charts = [_picture(link, predicted, obstacle, (title, subtitle))]
    product.vectors = _vectors(
        fixed_link, {"length_km": profile.length_km, "loss_db": predicted.basic_loss_db, "field": field_dbuvm}
    )
    product.answer = (
        f"Over {profile.length_km:.2f} km, the field at the receiver is {field_dbuvm:.1f} {FIELD_UNIT} and the "
        f"received power {figures['received_power_dbm']:.1f} dBm, after a basic loss of "
        f"{predicted.basic_loss_db:.1f} dB."
    )
    if fixed_link.has_heights:
        product.answer += f" {obstruction_text(obstacle)}"
    product.transmitters = {"transmitter": [fixed_link.station]}
    return product


def _earth_radius_km(predicted: Predicted) -> float:
    """Return the effective Earth radius under median refraction."""
    if isinstance(predicted.result, itm.Result):
        return predicted.result.effective_radius_km
    return effective_radius_km(predicted.conditions.delta_n)


def _obstruction(fixed_link: FixedLink, obstacle: Obstacle | None) -> Row:
    """Return the summary's keys on obstruction. Without terrain it is unknown."""
    return {
        "obstructed": obstacle is not None if fixed_link.has_heights else None,
        "obstacle_above_ray_m": obstacle.above_ray_m if obstacle else None,
        "obstacle_distance_km": obstacle.distance_km if obstacle else None,
    }


def _breakdown_note(link: Link, predicted: Predicted, obstacle: Obstacle | None) -> str:
    """Explain the model's own labels that a reader could take for a statement about the view."""
    if isinstance(predicted.result, itm.Result):
        region = predicted.result.region
        note = f"Longley-Rice's region goes by distance: '{region}' means that {_ITM_REGIONS[region]}."
        if region == "line_of_sight" and obstacle:
            return f"{note} It does not mean a clear view: this path is obstructed."
        return note
    if not link.model.clear_air:
        return ""
    if obstacle is None:
        return (
            "'Line of sight' is of the direct ray alone. Terrain within the Fresnel zone still adds diffraction loss."
        )
    note = "The line-of-sight losses are steps of the method, which leave out what obstructs this path."
    return f"'Line of sight' is of the bare terrain, without clutter. {note}" if obstacle.is_clutter else note


def _picture(link: Link, predicted: Predicted, obstacle: Obstacle | None, titles: tuple[str, str]) -> Chart:
    """Return the picture of the profile, with a caption that says what obstructs the path."""
    caption = obstruction_text(obstacle)
    if obstacle and isinstance(predicted.result, itm.Result) and predicted.result.region == "line_of_sight":
        caption += f"\nLongley-Rice's region 'line_of_sight' means only that {_ITM_REGIONS['line_of_sight']}."
    draw = partial(
        draw_profile,
        profile=predicted.profile,
        heights_m=(link.ends.tx_height_m, link.ends.rx_height_m),
        frequency_mhz=link.frequency_mhz,
        radius_km=_earth_radius_km(predicted),
        obstacle_km=obstacle.distance_km if obstacle else None,
        caption=caption,
        titles=titles,
    )
    return Chart("profile", "Profile", draw, (10.0, 5.0))


def _main_figures(fixed_link: FixedLink, link: Link, predicted: Predicted) -> Row:
    """Return the losses, levels, angles and gains that every model gives."""
    loss_db = predicted.basic_loss_db
    field_dbuvm = link.field_dbuvm(loss_db, predicted.tx_pattern_db, fixed_link.station.erp_dbkw)
    power_dbm = field_dbuvm + fixed_link.receiver.power_per_field_db(link.frequency_mhz) + predicted.rx_pattern_db
    return {
        "distance_km": predicted.profile.length_km,
        "basic_loss_db": loss_db,
        "field_strength_dbuvm": field_dbuvm,
        "received_power_dbm": power_dbm,
        "transmission_loss_db": transmission_loss_db(
            link.ends, loss_db, predicted.tx_pattern_db, predicted.rx_pattern_db
        ),
        "erp_kw": erp_kw(fixed_link.station),
        "azimuth_deg": predicted.bearing.tx_azimuth_deg if fixed_link.rx else None,
        "tx_elevation_deg": predicted.tx_elevation_deg,
        "rx_elevation_deg": predicted.rx_elevation_deg,
        "tx_pattern_db": predicted.tx_pattern_db,
        "tx_gain_dbi": link.ends.tx_antenna.peak_gain_dbi + predicted.tx_pattern_db,
        "rx_gain_dbi": link.ends.rx_antenna.peak_gain_dbi + predicted.rx_pattern_db,
        **path_error(fixed_link, predicted.profile.length_km),
    }


def _breakdown(link: Link, predicted: Predicted) -> Row:
    """Return the steps of the model's method. For P.1546, add Okumura-Hata's field for comparison."""
    breakdown = dataclasses.asdict(predicted.result)
    if link.model.clear_air:
        return breakdown | {name: getattr(predicted.conditions, name) for name in ("latitude_deg", "delta_n", "n0")}
    if isinstance(predicted.result, itm.Result):
        return breakdown
    with suppress(InputError):  # Outside Okumura-Hata's range there is nothing to compare.
        breakdown["okumura_hata_dbuvm"] = okumura_hata_dbuvm(
            distance_km=predicted.profile.length_km,
            frequency_mhz=link.frequency_mhz,
            effective_height_m=breakdown["h1_m"],
            rx_height_m=link.ends.rx_height_m,
        )
    return breakdown


def _profile_rows(profile: Profile, fixed_link: FixedLink) -> list[Row]:
    names = (
        ("distance_km", "height_m", "zone", "clutter_height_m") if fixed_link.has_heights else ("distance_km", "zone")
    )
    columns = {name: getattr(profile, name).tolist() for name in names}
    if isinstance(fixed_link.ground, Cut):
        columns |= {"lat": fixed_link.ground.lat.round(7).tolist(), "lon": fixed_link.ground.lon.round(7).tolist()}
    return [dict(zip(columns, point, strict=True)) for point in zip(*columns.values(), strict=True)]


def _vectors(fixed_link: FixedLink, attributes: Row) -> list[Vector]:
    """Return the layers of the two sites and the path. A profile from a file has none."""
    if not (isinstance(fixed_link.ground, Cut) and fixed_link.rx):
        return []
    station = fixed_link.station
    line = shapely.MultiLineString(
        [np.stack([unwrap(fixed_link.ground.lon, station.lon), fixed_link.ground.lat], axis=1)]
    )
    route = features([line], [attributes])
    receiver = receiver_site(
        "Receiver", fixed_link.rx, fixed_link.propagation.rx_height_m, station.frequency_mhz, station.lon
    )
    return [
        site_layer(None, transmitter=[station], receiver=[receiver]),
        Vector("path", "Path", "MultiLineString", LONLAT, lambda: iter([route]), [Entry(None, RED, "Path")]),
    ]
