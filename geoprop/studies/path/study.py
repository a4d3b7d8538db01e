"""One path: its loss, how that arises, and its profile."""

import dataclasses
from contextlib import suppress
from functools import partial

import numpy as np
import shapely

from geoprop.engine.link import Link
from geoprop.engine.model_warnings import warn_of_path_flags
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
from geoprop.models.registry import Prediction
from geoprop.results.result import Result
from geoprop.service.fixed_link import FixedLink
from geoprop.service.levels import transmission_loss_db
from geoprop.service.obstruction import Obstacle, find_obstacle
from geoprop.service.plain_sight import warn_of_clearance_on_path
from geoprop.studies.common.present.calibration import path_error
from geoprop.studies.common.present.layers import receiver_site, site_layer
from geoprop.studies.common.present.models import add_bases
from geoprop.studies.common.present.obstruction import obstruction_text
from geoprop.studies.common.present.phrases import FIELD_UNIT, erp_kw, model_method, model_summary, prediction_subtitle
from geoprop.studies.common.publish import finish, study
from geoprop.studies.common.setup.fixed_link import set_up_fixed_link
from geoprop.studies.path.settings import PathSettings
from geoprop.terrain.earth.geodesy import unwrap
from geoprop.terrain.earth.grid import LONLAT
from geoprop.terrain.profiles import Cut

_ITM_REGIONS = {
    "line_of_sight": "the antennas would see each other over a smooth Earth",
    "diffraction": "the path runs beyond the horizons of a smooth Earth",
    "troposcatter": "the path runs so far beyond the horizons that scatter is stronger than diffraction",
}


class PathResult(Result):
    """A result that also has the `profile`, and the model's own `prediction` for 1 kW e.r.p."""

    def __init__(self, product: Product, predicted: Predicted) -> None:
        super().__init__(product)
        self.profile: Profile = predicted.profile
        self.prediction: Prediction = predicted.result
        self.basic_loss_db: float = predicted.basic_loss_db
        self.field_strength_dbuvm: float = product.summary["field_strength_dbuvm"]  # at the study's power and pattern


@study(PathSettings)
def path(settings: PathSettings) -> PathResult:
    """Predict one path, from a DEM or from a profile in a file."""
    fixed, resolved = set_up_fixed_link(settings)
    link, predicted = fixed.predict()
    warn_of_clearance_on_path(link, predicted)
    warn_of_path_flags(predicted.warnings)
    product = _present(fixed, link, predicted)
    add_bases(product, fixed.check_curves(link))
    return PathResult(finish(product, resolved), predicted)


def _present(fixed: FixedLink, link: Link, predicted: Predicted) -> Product:
    profile = predicted.profile
    heights_m = link.ends.tx_height_m, link.ends.rx_height_m
    obstacle = find_obstacle(profile, heights_m, _radius_km(predicted)) if fixed.has_heights else None
    headline = _headline(fixed, link, predicted) | _obstruction(fixed, obstacle)
    breakdown = _breakdown(link, predicted)
    field_dbuvm = headline["field_strength_dbuvm"]
    title = f"Path of {profile.length_km:.2f} km: {predicted.basic_loss_db:.1f} dB, {field_dbuvm:.1f} {FIELD_UNIT}"
    subtitle = prediction_subtitle(fixed.propagation, fixed.station)
    summary = {**model_summary(fixed.propagation), **headline, "points": len(profile), "breakdown": breakdown}
    note = _breakdown_note(link, predicted, obstacle)
    if note:
        summary["breakdown_note"] = note
    if link.model.warns:
        summary["model_warnings"] = [flag.name for flag in raised(predicted.warnings)]
    method = model_method(fixed.propagation)
    product = Product(title, subtitle, summary, method)
    steps = {name: value for name, value in breakdown.items() if name not in headline}
    product.tables = [
        Table("result", "Result", quantities(headline)),
        Table("breakdown", "Breakdown, for 1 kW e.r.p.", quantities(steps), note=note),
        Table("profile", "Profile", _profile_rows(profile, fixed), shown=False),
    ]
    if fixed.has_heights:
        product.charts = [_picture(link, predicted, obstacle, (title, subtitle))]
    product.vectors = _vectors(
        fixed, {"length_km": profile.length_km, "loss_db": predicted.basic_loss_db, "field": field_dbuvm}
    )
    product.answer = (
        f"Over {profile.length_km:.2f} km, the field at the receiver is {field_dbuvm:.1f} {FIELD_UNIT} and the "
        f"received power {headline['received_power_dbm']:.1f} dBm, after a basic loss of "
        f"{predicted.basic_loss_db:.1f} dB."
    )
    if fixed.has_heights:
        product.answer += f" {obstruction_text(obstacle)}"
    product.transmitters = {"transmitter": [fixed.station]}
    return product


def _radius_km(predicted: Predicted) -> float:
    """Return the effective Earth radius under median refraction."""
    if isinstance(predicted.result, itm.Result):
        return predicted.result.effective_radius_km
    return effective_radius_km(predicted.conditions.delta_n)


def _obstruction(fixed: FixedLink, obstacle: Obstacle | None) -> Row:
    """Return the summary's keys on obstruction. Without terrain it is unknown."""
    return {
        "obstructed": obstacle is not None if fixed.has_heights else None,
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
    caption = obstruction_text(obstacle)
    if obstacle and isinstance(predicted.result, itm.Result) and predicted.result.region == "line_of_sight":
        caption += f"\nLongley-Rice's region 'line_of_sight' means only that {_ITM_REGIONS['line_of_sight']}."
    draw = partial(
        draw_profile,
        profile=predicted.profile,
        heights_m=(link.ends.tx_height_m, link.ends.rx_height_m),
        frequency_mhz=link.frequency_mhz,
        radius_km=_radius_km(predicted),
        obstacle_km=obstacle.distance_km if obstacle else None,
        caption=caption,
        titles=titles,
    )
    return Chart("profile", "Profile", draw, (10.0, 5.0))


def _headline(fixed: FixedLink, link: Link, predicted: Predicted) -> Row:
    loss_db = predicted.basic_loss_db
    field_dbuvm = link.field_dbuvm(loss_db, predicted.tx_pattern_db, fixed.station.erp_dbkw)
    power_dbm = field_dbuvm + fixed.receiver.power_per_field_db(link.frequency_mhz) + predicted.rx_pattern_db
    return {
        "distance_km": predicted.profile.length_km,
        "basic_loss_db": loss_db,
        "field_strength_dbuvm": field_dbuvm,
        "received_power_dbm": power_dbm,
        "transmission_loss_db": transmission_loss_db(
            link.ends, loss_db, predicted.tx_pattern_db, predicted.rx_pattern_db
        ),
        "erp_kw": erp_kw(fixed.station),
        "azimuth_deg": predicted.bearing.tx_azimuth_deg if fixed.rx else None,
        "tx_elevation_deg": predicted.tx_elevation_deg,
        "rx_elevation_deg": predicted.rx_elevation_deg,
        "tx_pattern_db": predicted.tx_pattern_db,
        "tx_gain_dbi": link.ends.tx_antenna.peak_gain_dbi + predicted.tx_pattern_db,
        "rx_gain_dbi": link.ends.rx_antenna.peak_gain_dbi + predicted.rx_pattern_db,
        **path_error(fixed, predicted.profile.length_km),
    }


def _breakdown(link: Link, predicted: Predicted) -> Row:
    breakdown = dataclasses.asdict(predicted.result)
    if link.model.clear_air:
        return breakdown | {name: getattr(predicted.conditions, name) for name in ("latitude_deg", "delta_n", "n0")}
    if isinstance(predicted.result, itm.Result):
        return breakdown
    with suppress(InputError):  # outside its range there is nothing to compare
        breakdown["okumura_hata_dbuvm"] = okumura_hata_dbuvm(
            distance_km=predicted.profile.length_km,
            frequency_mhz=link.frequency_mhz,
            effective_height_m=breakdown["h1_m"],
            rx_height_m=link.ends.rx_height_m,
        )
    return breakdown


def _profile_rows(profile: Profile, fixed: FixedLink) -> list[Row]:
    names = ("distance_km", "height_m", "zone", "clutter_height_m") if fixed.has_heights else ("distance_km", "zone")
    columns = {name: getattr(profile, name).tolist() for name in names}
    if isinstance(fixed.ground, Cut):
        columns |= {"lat": fixed.ground.lat.round(7).tolist(), "lon": fixed.ground.lon.round(7).tolist()}
    return [dict(zip(columns, point, strict=True)) for point in zip(*columns.values(), strict=True)]


def _vectors(fixed: FixedLink, attributes: Row) -> list[Vector]:
    """A profile from a file has none."""
    if not (isinstance(fixed.ground, Cut) and fixed.rx):
        return []
    station = fixed.station
    line = shapely.MultiLineString([np.stack([unwrap(fixed.ground.lon, station.lon), fixed.ground.lat], axis=1)])
    route = features([line], [attributes])
    receiver = receiver_site("Receiver", fixed.rx, fixed.propagation.rx_height_m, station.frequency_mhz, station.lon)
    return [
        site_layer(None, transmitter=[station], receiver=[receiver]),
        Vector("path", "Path", "MultiLineString", LONLAT, lambda: iter([route]), [Entry(None, RED, "Path")]),
    ]
