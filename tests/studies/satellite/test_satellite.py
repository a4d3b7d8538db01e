import math

import numpy as np
import pytest

import geoprop
from geoprop import InputError
from geoprop.models import climate_maps, geostationary
from tests.support import GEOD, HILLS, Dem, missing, some_pixels, values, warned

KU = {"satellite_lon": 28.2, "frequency_mhz": 12_000, "dish_m": 0.6}
VALLEYS = HILLS | KU | {"bounds": [-84.3, 36.6, -84.15, 36.7], "satellite_lon": -148, "resolution_m": 150}


@pytest.fixture
def itur():
    if not climate_maps.available():
        missing("itur is not installed; it comes with the extra 'climate'")
    with np.errstate():
        import itur
    return itur


@pytest.fixture
def without_itur(monkeypatch):
    monkeypatch.setattr(climate_maps, "available", lambda: False)


@pytest.mark.parametrize(
    ("lat", "lon", "satellite_lon", "expected"),
    [
        (51.5, -0.14, 28.2, (25.395, 145.408, 39026.0)),
        (55.75, 37.62, 36, (26.483, 181.961, 38923.4)),
        (-33.87, 151.21, 156, (50.316, 8.558, 37053.0)),
    ],
)
def test_look_angles(lat, lon, satellite_lon, expected):
    assert geostationary.look_angles(lon, lat, 0, satellite_lon) == pytest.approx(expected, abs=1e-3, rel=2e-6)


def test_noise_and_ionosphere():
    assert geostationary.g_over_t_loss_db(1.4, 0.2, 100) == pytest.approx(2.12, abs=0.01)
    effects = geostationary.ionospheric_effects(3, "horizontal")
    assert (effects["faraday_rotation_deg"], effects["delay_us"], effects["faraday_loss_db"]) == pytest.approx(
        (12, 0.028, 0.192), rel=0.01
    )


@pytest.mark.parametrize(
    "case",
    [
        KU | {"bounds": [-10, 36, 25, 60], "resolution_m": 60_000},
        KU
        | {
            "bounds": [5, 43, 12, 48],
            "resolution_m": 10_000,
            "frequency_mhz": 21_700,
            "polarization": "horizontal",
            "time_pct": 0.1,
            "satellite_lon": -40,
        },
        VALLEYS | {"polarization": "vertical", "frequency_mhz": 40_000, "satellite_lon": -101},
    ],
)
def test_against_itur_point_by_point(itur, case):
    result = geoprop.satellite(**case)
    frequency_ghz, pct, worst_db = case["frequency_mhz"] / 1000, 0.3 * case.get("time_pct", 1) ** 1.15, 0
    for row, column, (lat, lon) in some_pixels(result.raster("xpd"), 25):
        ground_km = (
            Dem.read(case["dem"]).at([lon], [lat])[0] / 1000
            if "dem" in case
            else itur.topographic_altitude(lat, lon).value
        )
        skew_deg = abs(
            math.degrees(math.atan(math.sin(math.radians(case["satellite_lon"] - lon)) / math.tan(math.radians(lat))))
        )
        tilt_deg = {"horizontal": skew_deg, "vertical": skew_deg + 90}.get(case.get("polarization"), 45)
        elevation_deg = float(values(result, "elevation")[row, column])
        parts = itur.atmospheric_attenuation_slant_path(
            lat,
            lon,
            frequency_ghz,
            elevation_deg,
            pct,
            0.6,
            hs=ground_km + 0.002,
            eta=0.65,
            tau=tilt_deg,
            return_contributions=True,
        )
        expected = dict(
            zip(
                (
                    "gas_attenuation",
                    "cloud_attenuation",
                    "rain_attenuation",
                    "scintillation_attenuation",
                    "attenuation",
                ),
                (part.value for part in parts),
                strict=True,
            )
        )
        expected["xpd"] = itur.models.itu618.rain_cross_polarization_discrimination(
            parts[2].value, frequency_ghz, elevation_deg, pct, tau=tilt_deg
        ).value
        worst_db = max(worst_db, *(abs(values(result, name)[row, column] - value) for name, value in expected.items()))
    print(f"worst error {worst_db:.4f} dB")
    assert worst_db <= 0.05


def test_the_link_margin_in_london(itur):
    result = geoprop.satellite(
        **KU, bounds=[-0.15, 51.49, -0.13, 51.51], resolution_m=1000, eirp_dbw=52, vehicle_entry=True
    )
    gain_dbi, free_space_db = (
        10 * math.log10(0.65 * (math.pi * 0.6 * 12 / 0.2998) ** 2),
        92.45 + 20 * math.log10(12 * 39026),
    )
    noise_k = 100 + 272.3 * (10**-0.0198 - 10**-0.1391)  # gas 0.198 dB; with cloud and rain 1.391 dB; 1.455 dB in all
    assert np.nanmean(values(result, "link_margin")) == pytest.approx(
        52 + gain_dbi - free_space_db - 1.455 + 228.6 - 10 * math.log10(noise_k * 27e6) - 7, abs=0.05
    )
    assert result.summary["served"]["area_pct"] == 100
    assert result.summary["vehicle_entry"]["median_db"] == [3, 8]


def test_shadows_equal_a_brute_force_search(without_itur):
    result, dem = geoprop.satellite(**VALLEYS), Dem.read(HILLS["dem"])
    distance_m = result.settings["step_m"] * np.arange(1, 110)  # to 10 km, beyond which nothing here matters
    for row, column, (lat, lon) in some_pixels(result.raster("clearance"), 1500):
        e, azimuth_deg = (float(values(result, name)[row, column]) for name in ("elevation", "azimuth"))
        antenna_m = dem.at([lon], [lat])[0] + 2
        h = antenna_m / 1000
        raised_deg = e + 1 / (
            1.728
            + 0.5411 * e
            + 0.03723 * e * e
            + h * (0.1815 + 0.06272 * e + 0.0138 * e * e)
            + h * h * (0.01727 + 0.008288 * e)
        )
        along = GEOD.fwd(*(np.full(109, value) for value in (lon, lat, azimuth_deg)), distance_m)[:2]
        clearance_deg = raised_deg - np.degrees(
            np.arctan(((dem.at(*along) - antenna_m) / distance_m - distance_m / 17e6).max())
        )
        assert values(result, "shadow")[row, column] == (clearance_deg < 0)
        assert values(result, "clearance")[row, column] == pytest.approx(
            min(clearance_deg, 10, raised_deg / 2), abs=0.001
        )
    assert 5 < result.summary["shadowed"]["area_pct"] < 60
    assert warned(result, "satellite-geometry-only")


def test_missing_terrain_towards_the_satellite_is_not_clear_sky(without_itur):
    result = geoprop.satellite(**VALLEYS | {"bounds": [-84.41, 36.6, -84.3, 36.7]})
    assert result.summary["pixels"]["no_data"]["missing_terrain"] > 100
    assert warned(result, "pixels-without-result", missing_tiles=["N36W085"])


def test_a_satellite_below_the_horizon(without_itur):
    with pytest.raises(InputError, match="below the horizon"):
        geoprop.satellite(**KU | {"satellite_lon": -170}, bounds=[5, 43, 7, 45])
