"""No setting is accepted and ignored: another value changes the result, is refused, is warned of, or is listed here."""

import json

import numpy as np
import pandas
import pytest
import shapely
from affine import Affine

import geoprop
from geoprop import InputError
from geoprop.models.rain_scatter import rain
from geoprop.results.result import product_of
from geoprop.studies.catalogue import STUDIES
from geoprop.studies.common.settings.maps import ResourceSettings
from geoprop.studies.common.settings.model import ClearAirSettings, LongleyRiceSettings, P1546Settings
from geoprop.studies.common.settings.reception import InterfererSettings, ServiceSettings, SfnSettings
from tests.conftest import ROOT
from tests.support import write_polygons, write_raster, write_rows

TX, RX = (50.05, 0.2), (50.07, 0.33)  # on a hill near the shore, and behind the next
BOUNDS = [0.05, 50.0, 0.36, 50.12]
# fmt: off
OTHER = {
    "tx": (50.06, 0.21), "rx": (50.08, 0.32), "tx_height_m": 45, "rx_height_m": 5,
    "frequency_mhz": 810, "name": "Other",
    "erp_kw": 3, "erp_w": 30, "erp_dbw": 7, "eirp_kw": 3, "eirp_w": 30, "eirp_dbw": 7,
    "erp_dbm": 37, "eirp_dbm": 37, "levels_dbm": [-70],
    "pattern": "f699", "azimuth_deg": 40, "tilt_deg": 4, "electrical_tilt_deg": 3, "tx_gain_dbi": 22,
    "rx_pattern": "f1245", "rx_gain_dbi": 21, "rx_azimuth_deg": 10, "rx_tilt_deg": 5, "rx_feeder_loss_db": 3,
    "dem_crs": "EPSG:4258", "dem_height_unit": "ft", "sea_level_m": 60, "below_sea_level": "land", "mask_values": [0],
    "step_m": 170, "download_url": "http://127.0.0.1:9", "land_cover_scheme": "worldcover", "environment": "urban",
    "model": "p452-13", "time_pct": 10, "location_pct": 80, "polarization": "vertical",
    "area_width_m": 100, "rx_clutter_height_m": 25, "tx_clutter_height_m": 70, "gradients_n_km": [-80, -250, -450],
    "delta_n": 70, "n0": 380, "tx_coast_km": 0.1, "rx_coast_km": 0.1, "pressure_hpa": 900, "temperature_c": 35,
    "tx_clutter": "high_rise_urban", "rx_clutter": "high_rise_urban", "location_sigma_db": 8,
    "building_entry_loss_db": 12, "building_entry_sigma_db": 7,
    "climate": "desert", "permittivity": 4, "conductivity_s_m": 5, "situation_pct": 90, "variability_mode": 0,
    "lrp": ROOT / "tests/models/desert.lrp", "curves_for": "notified",
    "where": "name!=C", "column": "ignore=erp_kw", "sheet": "Other", "stations_crs": "EPSG:4230", "station": "A",
    "fill": "pattern=f699", "channel_plan": "us", "encoding": "utf-16",
    "service": "dvb-t-portable", "mode": "qpsk,1/2", "required_cn_db": 5, "min_field_dbuvm": 71,
    "protection_ratio_db": 3, "rx_antenna": "omni", "interferer_time_pct": 10, "summation": "k-lnm", "reach_km": 6,
    "guard_interval_us": 3, "useful_symbol_us": 1792, "sfn_reference": "strongest", "sfn_summation": "log-normal",
    "radius_km": 9, "bounds": [0.1, 50.0, 0.3, 50.1], "resolution_m": 2100, "crs": "EPSG:32630",
    "population_field": "people", "population_crs": "EPSG:3035",
    "population_unit": "per-km2", "region_field": "code", "levels": [61], "wanted": "C", "case": 2, "latitude_deg": 5,
    "azimuth_step_deg": 60, "bandwidth_mhz": 1, "noise_figure_db": 9, "max_interference_to_noise_db": 90,
    "off_tune_rejection_db": 30, "candidate_count": 1, "sites": 2, "target_share_pct": 1, "time_limit_s": 0,
    "frequencies_mhz": "792:808:16", "scan_pixels": 100, "layer": "basic_loss", "level": 80,
    "max_harm_pct": 0, "noise_floor_dbuvm": 65, "noise_floor_dbm": -70, "block_km": 90,
    "fit": "terrain", "average_m": 9000,
    "curves": "fcc", "procedure": "ge84", "country_field": "code", "trigger_dbuvm": 70, "aeronautical_km": 9,
    "border_limit_dbuvm": 9, "allowed_rise_db": 9, "accepted_field_dbuvm": 140, "most_interferers": 1,
    "fcc_rule": "73.509", "contour_protected": "A", "protected_dbuvm": 50, "overlap_ratios_db": [9],
    "vary": "power", "seed": 1, "delay_step_us": 7, "max_delay_us": 9, "channels": "61", "min_separation_mhz": 9,
    "max_cut_db": 3, "max_rise_db": 3, "power_step_db": 2,
    "satellite_lon": 30, "dish_m": 3, "dish_efficiency": 0.4, "system_temperature_k": 300,
    "spacing_m": 900, "join_sfn": "Net", "site_cost": 5, "mast_cost_per_m": 1, "budget": 9, "feed_from": "A",
    "feed_margin_db": 3,
    "distance_km": 40, "tx_elevation_deg": 12, "rx_elevation_deg": 2, "tx_offset_deg": 3, "rx_offset_deg": 3,
    "tx_altitude_m": 900, "rx_altitude_m": 900, "tx_horizon_deg": 9.9, "rx_horizon_deg": 0.99, "site": (50, 0),
    "polarization_tilt_deg": 0, "polarization_mismatch_db": 6, "rain_height_km": 1, "vapour_density_gm3": 30,
}
# fmt: on
ONE_PATH = {"path", "protect", "series"}
EVERY = set(STUDIES)
# The settings that may rightly change nothing here: in which studies, and why.
REASONS = {
    **dict.fromkeys(ResourceSettings.model_fields, (EVERY, "it changes how a study runs, never its result")),
    **dict.fromkeys(("overlay", "towns"), (EVERY, "they are added alike after every study; see test_landmarks.py")),
    "outputs": (EVERY, "it chooses the files to write"),
    "missing_as_sea": (EVERY, "this DEM lacks nothing"),
    "skip_bad_rows": (EVERY, "this list has no bad row"),
    "channel_plan": (EVERY, "this list has no channel numbers"),
    "warm_sea": (EVERY, "the curves for warm and cold sea part only below 50 % of time, and far out"),
    **dict.fromkeys(("tx_coast_km", "rx_coast_km"), (EVERY, "they count only for ducts on paths three quarters sea")),
    **dict.fromkeys(
        ("all_land", "sea_level_m", "below_sea_level"), (ONE_PATH | {"coordinate"}, "these paths cross no sea")
    ),
    "super_refractivity": ({"coordinate"}, "it is for GE84 over sea; see test_ge84_distances.py"),
    "at_sites": ({"coordinate"}, "it is on already, for speed"),
    "polarization": (EVERY - {"interference"}, "it counts in diffraction by the smooth Earth, and between stations"),
    "negative_h1_from_terrain": ({"points", "siting", "validate"}, "no effective height is negative here"),
    "crs": ({"points"}, "it places the layers, and no figure depends on it"),
    "radius_km": ({"points"}, "all these places lie within it"),
    "n0": ({"protect"}, "troposcatter is negligible on these short paths"),
    "tx_gain_dbi": ({"validate"}, "it counts only in P.452's troposcatter"),
    "time_limit_s": ({"siting"}, "so small a choice is proven before the solver starts"),
    "seed": ({"optimize"}, "so few plans are all judged"),
    "frequency_mhz": ({"series"}, "from a received power to a loss, it cancels"),
}


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    """By the settings that name them."""
    folder = tmp_path_factory.mktemp("inputs")
    cells = Affine(0.01, 0, -0.3, 0, -0.01, 50.4)
    lon, lat = cells @ np.meshgrid(np.arange(100) + 0.5, np.arange(70) + 0.5)
    heights = np.where(lon < 0.12, -20, 30 + 600 * (lon - 0.12) + 70 * np.sin(70 * lon) ** 2 + 40 * np.cos(60 * lat))
    box = write_polygons(folder / "box.geojson", [shapely.box(0.17, 50, 0.27, 50.09)], name=["Box"], code=["B"])
    mast = {"height_m": 30, "frequency_mhz": 800, "erp_kw": 0.1}
    stations = [
        mast | {"name": "A", "lat": 50.05, "lon": 0.2, "sfn": "Net", "pol": "H"},
        mast | {"name": "B", "lat": 50.1, "lon": 0.3, "sfn": "Net", "delay_us": 230},
        mast | {"name": "C", "lat": 50.02, "lon": 0.33, "erp_kw": 0.001, "frequency_mhz": 803, "bandwidth_mhz": 8},
    ]
    points = [{"lat": 50.01 + n / 70, "lon": 0.08 + n / 25, "power_dbm": -50 - 7 * n} for n in range(7)]
    days = [{"time": day, "power_dbm": -60 - day.day} for day in pandas.date_range("2021-01-01", "2021-03-01")]
    maps = folder / "maps"
    maps.mkdir()
    for name, value in {"DN50": 70, "N050": 380, "DNDZ_50": -80, "DNDZ_10": -250, "DNDZ_01": -450}.items():
        np.savetxt(maps / f"{name}.TXT", np.full((121, 241), value), "%d")
    dem = write_raster(folder / "dem.tif", heights.astype("float32"), cells)
    site = {"dem": dem, "tx": TX, "tx_height_m": 15, "frequency_mhz": 800, "bounds": BOUNDS, "resolution_m": 2500}
    maps_of = {
        name: geoprop.coverage(**site, erp_w=watts).save(folder / name, outputs="tif")
        for name, watts in {"base_before": 1, "base_after": 10, "before": 100, "after": 1000}.items()
    }
    return {
        "base_dem": dem,
        **maps_of,
        "base_proposed": write_rows(folder / "new.csv", [stations[2] | {"name": "D", "lon": 0.15, "erp_kw": 1e-6}]),
        "proposed": write_rows(folder / "change.csv", [stations[2] | {"erp_kw": 0.002}]),
        "dem": write_raster(folder / "higher.tif", 1.5 * heights.astype("float32"), cells),
        "land_cover": write_raster(folder / "cover.tif", np.full(lon.shape, 50, "uint8"), cells),
        "land_cover_table": write_rows(folder / "codes.csv", [{"code": 50, "category": "forest"}]),
        "population": write_raster(folder / "people.tif", np.ones(lon.shape, "float32"), cells),
        **dict.fromkeys(("sea_mask", "land_mask", "regions", "allowed_land", "target"), box),
        **dict.fromkeys(("us_land", "borders"), box),
        "base_neighbour": write_rows(folder / "near.csv", [stations[2] | {"name": "New", "lon": 0.22}]),
        "test_points": write_rows(folder / "agreed.csv", points[:1]),
        "itu_maps": maps,
        "calibration": ROOT / "tests/stored/format-1/calibration.toml",
        "base_stations": write_rows(folder / "stations.csv", stations),
        **dict.fromkeys(("stations", "candidates", "protected_stations"), write_rows(folder / "one.csv", stations[:1])),
        "fixed_stations": write_rows(folder / "fixed.csv", [mast | {"name": "D", "lat": 50.11, "lon": 0.15}]),
        "profile": write_rows(
            folder / "profile.csv", [{"distance_km": km, "height_m": km % 3 * 50} for km in range(9)]
        ),
        "base_points": write_rows(folder / "points.csv", points),
        "base_places": write_rows(folder / "places.csv", [{"lat": it["lat"], "lon": it["lon"]} for it in points]),
        "points": write_rows(folder / "place.csv", [{"lat": RX[0], "lon": RX[1]}]),
        "base_series": write_rows(folder / "series.csv", days),
        "measurements": write_rows(
            folder / "both.csv", [day | point for day, point in zip(days, points[:5], strict=False)]
        ),
        "base_rain": write_rows(
            folder / "rain.csv", [{"time_pct": 0.01, "rain_rate_mmh": 9}, {"time_pct": 1, "rain_rate_mmh": 0}]
        ),
        "rain_rates": write_rows(
            folder / "storm.csv", [{"time_pct": 0.01, "rain_rate_mmh": 40}, {"time_pct": 1, "rain_rate_mmh": 0}]
        ),
    }


def base_settings(files):
    ground = {"dem": files["base_dem"]}
    site = ground | {"tx": TX, "tx_height_m": 15, "frequency_mhz": 800}
    area = {"bounds": BOUNDS, "resolution_m": 2500, "fresh": True}
    plan = ground | area | {"stations": files["base_stations"], "service": "dvb-t2"}
    victim = {"rx": RX, "frequency_mhz": 800, "bandwidth_mhz": 8, "noise_figure_db": 6}
    beams = {"distance_km": 50, "tx_gain_dbi": 50, "rx_gain_dbi": 40, "tx_elevation_deg": 10, "rx_elevation_deg": 1}
    return {
        "coverage": site | area,
        "path": site | {"rx": RX},
        "interference": plan | {"wanted": "Net"},
        "network": plan,
        "impact": plan | {"proposed": files["base_proposed"], "max_harm_pct": 100},
        "compare": {"before": files["base_before"], "after": files["base_after"]},
        "siting": plan | {"frequency_mhz": 800, "candidate_count": 3, "sites": 1},
        "points": ground | {"stations": files["base_stations"], "service": "dvb-t2", "points": files["base_places"]},
        "optimize": plan | {"wanted": "Net", "vary": "channels", "frequencies_mhz": [800]},
        "protect": ground | victim | {"stations": files["base_stations"]},
        "heights": site | {"azimuth_step_deg": 90, "levels": [55]},
        "coordinate": ground
        | {"procedure": "ge06", "stations": files["base_stations"], "proposed": files["base_neighbour"]}
        | {"service": "dvb-t2", "all_land": True, "at_sites": True, "rx_antenna": "bt419"},
        "scatter": beams | {"frequency_mhz": 12_000, "rain_rates": files["base_rain"], "rain_height_km": 3},
        "satellite": ground | area | {"satellite_lon": 66, "frequency_mhz": 12_000, "dish_m": 0.6, "eirp_dbw": 50},
        "validate": site | {"measurements": files["base_points"], "erp_kw": 1},
        "series": site | {"rx": RX, "measurements": files["base_series"], "erp_kw": 1},
    }


def outcome(result):
    """What was computed, without the tables that only repeat the settings."""
    product = product_of(result)
    tables = {table.name: table.rows for table in product.tables if table.name != "criteria" or not product.grid}
    rasters = [raster.values.tolist() for raster in product.rasters]
    labels = [vector.whole().columns if vector.kind == "Point" else vector.entries for vector in product.vectors]
    return json.dumps([product.title, tables, product.texts, rasters, labels], default=str)


def assert_none_ignored(study, base, names, files):
    found = list(ignored(study, base, names, files))
    assert not found, f"ignored: {' '.join(found)}"


def ignored(study, base, names, files):
    call, fields = getattr(geoprop, study), STUDIES[study].settings_class().model_fields
    usual = call(**base)
    for name in names:
        if name in REASONS and study in REASONS[name][0]:
            continue
        other = True if fields[name].annotation is bool else (OTHER | files)[name]
        try:
            result = call(**base | {name: other})
        except InputError:
            continue
        # A warning of any code will do, if its words name the setting.
        is_warned_of = any(f"`{name}`" in line for line in set(result.warnings) - set(usual.warnings))
        if not is_warned_of and outcome(result) == outcome(usual):
            yield name


@pytest.mark.parametrize("study", STUDIES)
def test_every_setting(study, files, monkeypatch):
    monkeypatch.setattr(rain, "height_bins", lambda median_km: {median_km: 1.0})  # one of many, for speed
    names = list(STUDIES[study].settings_class().model_fields)
    if study in ("impact", "optimize"):  # they set up the rest as `interference` does, and are tested against it
        names = [name for name in names if name not in STUDIES["interference"].settings_class().model_fields]
    assert_none_ignored(study, base_settings(files)[study], names, files)


@pytest.mark.parametrize("study", ["coverage", "path", "interference", "protect"])
@pytest.mark.parametrize("model", ["p452", "p1812"])
def test_the_settings_of_the_other_models(study, model, files):
    names = [*ClearAirSettings.model_fields, "location_pct", "environment", "land_cover", "itu_maps", "polarization"]
    assert_none_ignored(study, base_settings(files)[study] | {"model": model}, names, files)


@pytest.mark.parametrize(("model", "group"), [("itm", LongleyRiceSettings), ("p1546-curves", P1546Settings)])
def test_the_settings_of_longley_rice_and_the_curves(model, group, files):
    names = [*group.model_fields, "n0", "location_pct", "environment", "land_cover", "itu_maps", "curves_for"]
    base = base_settings(files)["coverage"] | {"model": model, "time_pct": 10, "polarization": "vertical"}
    assert_none_ignored("coverage", base | {"situation_pct": 60 if model == "itm" else None}, names, files)


@pytest.mark.parametrize(
    ("study", "changes"),
    [
        ("coverage", {"service": "dvb-t2"}),
        ("network", {"stations": "stations"}),
        ("network", {"stations": "stations", "service": None, "min_field_dbuvm": 60}),
        ("network", {"stations": "stations", "min_field_dbuvm": 60}),
    ],
)
def test_the_criteria_of_one_station(study, changes, files):
    base = base_settings(files)[study] | {name: files.get(value, value) for name, value in changes.items()}
    kinds = ServiceSettings, InterfererSettings, SfnSettings
    names = [
        name for kind in kinds for name in kind.model_fields if name in STUDIES[study].settings_class().model_fields
    ]
    if "min_field_dbuvm" in changes:
        names.remove("service")  # all that another would change here is the minimum
    if not base["service"]:
        names.remove("rx_antenna")  # its other value is the default without a service
    names += ["time_pct", "location_pct", "location_sigma_db", "rx_height_m", "polarization", "area_width_m"]
    assert_none_ignored(study, base, names, files)


@pytest.mark.parametrize(
    ("study", "left_out"),
    [
        ("heights", ["frequency_mhz", "levels"]),
        ("series", ["dem", "tx", "rx", "tx_height_m"]),
        ("satellite", ["eirp_dbw", "dem"]),
    ],
)
def test_a_study_that_is_asked_for_less(study, left_out, files):
    base = base_settings(files)[study] | dict.fromkeys(left_out)
    assert_none_ignored(study, base, STUDIES[study].settings_class().model_fields, files)
