"""A campaign's measurements as SG3 databank files."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from geoprop.engine.link import Link
from geoprop.engine.single import predict_along
from geoprop.export.formats.sg3 import sg3_text
from geoprop.models.profile import Profile
from geoprop.runtime import progress
from geoprop.service.levels import field_plus_loss_db
from geoprop.service.propagation import Propagation
from geoprop.studies.validate.compute.comparison import USED, Comparison
from geoprop.studies.validate.compute.inputs import Campaign
from geoprop.studies.validate.compute.measured_fields import FIELD, LOSS, POWER
from geoprop.terrain.earth.geodesy import Site
from geoprop.terrain.profiles import Cut, cut_profile


def sg3_files(comparison: Comparison, campaign: Campaign, propagations: Mapping[str, Propagation]) -> dict[str, str]:
    """Return the text of an SG3 file for each point that was used, by file name, if the export was asked for."""
    if not campaign.export_sg3:
        return {}
    # A clear-air model is preferred, so that the file has its climate.
    models = sorted(propagations, key=lambda model: propagations[model].model.clear_air)[::-1]
    points = np.flatnonzero(comparison.status == USED).tolist()
    files = {}
    for point in progress.track(points, "SG3 files", len(points)):
        model = next(model for model in models if not np.isnan(comparison.by_model[model].field_dbuvm[point]))
        files[f"sg3/{point + 1:05d}.csv"] = _point_file_text(comparison, campaign, point, propagations[model])
    return files


def _point_file_text(comparison: Comparison, campaign: Campaign, point: int, propagation: Propagation) -> str:
    """Return the SG3 file of one point.

    The e.r.p. and the gains are those along the path, since the format has no antenna pattern.
    """
    station = comparison.transmitters[comparison.transmitter[point]]
    rx_antenna = campaign.signals[campaign.signal[point]].receiver.antenna
    link = replace(propagation, rx_height_m=float(campaign.rx_height_m[point])).link(station, rx_antenna)
    place = Site(float(comparison.lat[point]), float(comparison.lon[point]))
    terrain = campaign.landscape.terrain
    cut = cut_profile(terrain, link.site, place, link.step_m, link.model.clear_air, comparison.window)
    predicted = predict_along(link, terrain, cut, link.site, place)
    erp_dbkw = station.erp_dbkw + predicted.tx_pattern_db
    patterns_db = {FIELD: 0.0, POWER: -predicted.rx_pattern_db, LOSS: predicted.tx_pattern_db}
    field_dbuvm = float(comparison.measured_dbuvm[point]) + patterns_db[campaign.quantity[point]]
    case = {
        "frequency_mhz": station.frequency_mhz,
        "tx_height_m": station.height_m,
        "polarization": station.polarization,
        "time_pct": propagation.time_pct,
        "rx_height_m": link.ends.rx_height_m,
        "tx_gain_dbi": station.antenna.peak_gain_dbi + predicted.tx_pattern_db,
        "rx_gain_dbi": rx_antenna.peak_gain_dbi + predicted.rx_pattern_db,
        "erp_dbw": erp_dbkw + 30,
        "field_dbuvm": field_dbuvm,
        "basic_loss_db": field_plus_loss_db(link.frequency_mhz, erp_dbkw) - field_dbuvm,
    }
    climate = predicted.conditions.delta_n, predicted.conditions.n0
    return sg3_text(
        comparison.names[point], (link.site, place), *_profile_with_clutter(cut, link, propagation), climate, case
    )


def _profile_with_clutter(cut: Cut, link: Link, propagation: Propagation) -> tuple[Profile, list[str]]:
    """Return the profile with its clutter, and the environment at each of its points."""
    at_sea = cut.profile.zone == "sea"
    on_land = [cover.environment if cover else propagation.environment for cover in cut.cover]
    environments = ["sea" if is_sea else environment for is_sea, environment in zip(at_sea, on_land, strict=True)]
    clutter_m = cut.profile.clutter_height_m if any(cut.cover) else link.ends.land_clutter_m * ~at_sea
    return Profile(cut.profile.distance_km, cut.profile.height_m, cut.profile.zone, clutter_m), environments
