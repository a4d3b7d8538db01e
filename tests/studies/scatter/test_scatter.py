"""The study `scatter`. Its method is tested in tests/models."""

import pytest

import geoprop
from tests.support import warned, write_rows

BEAMS = {
    "frequency_mhz": 6000,
    "distance_km": 50,
    "tx_gain_dbi": 50,
    "rx_gain_dbi": 40,
    "tx_elevation_deg": 10,
    "rx_elevation_deg": 1,
    "tx_altitude_m": 100,
    "rx_altitude_m": 100,
}


def test_the_study_gives_the_worked_case_for_all_of_the_rainy_time(tmp_path):
    result = geoprop.scatter(
        **BEAMS,
        rain_height_km=3,
        rain_rates=write_rows(tmp_path / "rain.csv", [{"time_pct": 0.02, "rain_rate_mmh": 30}]),
    )
    assert result.table("events").query("rain_height_km == 3").transmission_loss_db.item() == pytest.approx(
        124.34, abs=0.1
    )
    assert result.summary["distribution"][-1] == {"transmission_loss_db": 125, "time_pct": 0.02}
    assert warned(result, "rain-scatter-unvalidated")


def test_beams_that_part_have_no_common_volume():
    apart = {
        "tx_offset_deg": 170,
        "rx_offset_deg": -170,
        "rain_height_km": 3,
        "rain_rates": geoprop.sample_path("rain_rates_synthetic.csv"),
    }
    assert geoprop.scatter(**BEAMS | apart).summary["common_volume"] is False


def test_rates_must_fall_with_time(tmp_path):
    rates = write_rows(
        tmp_path / "rain.csv", [{"time_pct": 0.01, "rain_rate_mmh": 5}, {"time_pct": 1, "rain_rate_mmh": 30}]
    )
    with pytest.raises(geoprop.InputError, match="must fall"):
        geoprop.scatter(**BEAMS, rain_height_km=3, rain_rates=rates)
