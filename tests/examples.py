"""One small study of each kind, with names that would be markup or a formula if they were not kept as text."""

import pandas

import geoprop
from tests.support import HILLS, PEOPLE, RIDGE, SMALL, STATIONS, VALLEYS, read_rows, write_rows

NAMES = ['<b>&"Ridge', "=1+1", "Останкино $x$", "</script><img src=x>"]


def example_settings(folder):
    rows = [row | {"name": name} for row, name in zip(read_rows(STATIONS), NAMES, strict=True)]
    stations, planning = (
        write_rows(folder / "stations.csv", rows),
        HILLS | VALLEYS | {"service": "dvb-t2", "resolution_m": 200},
    )
    sfn = write_rows(
        folder / "sfn.csv",
        [row | {"sfn": "A", "erp_kw": 0.2, "delay_us": 70 * index} for index, row in enumerate(rows)],
    )
    hours = pandas.date_range("2021-01-01", "2021-03-01", freq="h")
    series = write_rows(
        folder / "series.csv",
        [{"time": hour, "basic_loss_db": 110 + index * 37 % 101 / 10} for index, hour in enumerate(hours)],
    )
    beams = {"distance_km": 50, "tx_gain_dbi": 50, "rx_gain_dbi": 40, "tx_elevation_deg": 10, "rx_elevation_deg": 1}
    return {
        "coverage": SMALL | {"name": NAMES[0], "radius_km": 12, "resolution_m": 100, "population": PEOPLE},
        "path": HILLS | RIDGE | {"rx": (36.7, -84.1), "name": NAMES[0]},
        "interference": planning | {"stations": stations, "wanted": NAMES[0]},
        "network": planning | {"stations": sfn},
        "siting": planning
        | {
            "frequency_mhz": 602,
            "erp_w": 100,
            "candidate_count": 8,
            "tx_height_m": [20, 40],
            "stations": write_rows(folder / "old.csv", rows[1:2]),
        },
        "protect": HILLS
        | VALLEYS
        | {
            "rx": (36.6, -84.2),
            "frequency_mhz": 602,
            "bandwidth_mhz": 8,
            "noise_figure_db": 6,
            "stations": stations,
            "tx_height_m": 10,
            "erp_w": 1,
        },
        "heights": HILLS | RIDGE | {"missing_as_sea": True, "all_land": False, "erp_w": 10},
        "scatter": beams
        | {
            "frequency_mhz": 6000,
            "rain_height_km": 3,
            "rain_rates": write_rows(
                folder / "rain.csv", [{"time_pct": 0.01, "rain_rate_mmh": 30}, {"time_pct": 1, "rain_rate_mmh": 2}]
            ),
        },
        "satellite": HILLS
        | {
            "bounds": [-84.3, 36.6, -84.15, 36.7],
            "satellite_lon": -148,
            "frequency_mhz": 12_000,
            "dish_m": 0.6,
            "eirp_dbw": 50,
            "resolution_m": 200,
        },
        "validate": HILLS
        | RIDGE
        | {
            "erp_kw": 2,
            "measurements": geoprop.sample_path("jacksboro_measurements_synthetic.csv"),
            "model": "p1546,p1812",
        },
        "series": HILLS | RIDGE | {"rx": (36.7, -84.1), "measurements": series},
    }
