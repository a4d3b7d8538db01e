"""The ITU-R SG3 validation examples, and the cases over real terrain. All within 0.001 dB."""

from functools import cache, partial

import numpy as np
import pytest

from geoprop import Profile
from geoprop.models import p452, p1546, p1812
from geoprop.readers.sg3 import read_sg3
from tests.models.support import TOLERANCE_DB, check, parsed
from tests.support import Dem, geodesic, read_rows

P452_PARTS = {
    "Lb": "basic_loss_db",
    "Lbfsg": "free_space_loss_db",
    "Lb0p": "line_of_sight_loss_db",
    "Lb0b": "line_of_sight_beta0_loss_db",
    "Ldsph": "spherical_earth_loss_db",
    "Ld50": "median_diffraction_loss_db",
    "Ldp": "diffraction_loss_db",
    "Lbs": "troposcatter_loss_db",
    "Lba": "ducting_loss_db",
    "theta": "angular_distance_mrad",
    "b0": "beta0_pct",
    "omega": "sea_fraction",
}


@pytest.mark.parametrize(("name", "model", "count"), [("p1546", p1546, 52), ("p1812", p1812, 63)])
def test_sg3_databank_examples(reference, name, model, count):
    errors_db = []
    for path in sorted((reference / "validation/sg3" / name / "profiles").glob("*.csv")):
        file = read_sg3(path, "profile")
        for case in file.cases:
            keywords = {
                key: getattr(case, key)
                for key in (
                    "frequency_mhz",
                    "time_pct",
                    "tx_height_m",
                    "rx_height_m",
                    *["polarization"] * (model is p1812),
                )
            }
            result = model.predict(file.profile_for(name), **keywords, **file.settings_for(name))
            errors_db.append(
                max(
                    abs(result.basic_loss_db - case.basic_loss_db),
                    abs(result.field_strength_dbuvm + case.erp_dbw - 30 - case.field_dbuvm),
                )
            )
    check(errors_db, count)


def centre_latitude_deg(lon_t, lat_t, lon_r, lat_r, length_km):
    from pyproj import Geod

    sphere = Geod(a=6371e3, f=0)
    return sphere.fwd(lon_t, lat_t, sphere.inv(lon_t, lat_t, lon_r, lat_r)[0], 500 * length_km)[1]


def test_sg3_p452_examples_with_their_intermediate_values(reference):
    folder, errors_db = reference / "validation/sg3/p452-18", []
    for results in sorted((folder / "results").glob("*.csv")):
        points = np.loadtxt(
            folder / "profiles" / results.name.replace("result", "profile"),
            delimiter=",",
            skiprows=1,
            usecols=(0, 1, 2, 4),
        )
        profile = Profile(
            points[:, 0],
            points[:, 1],
            np.array(["", "coastal", "inland", "sea"])[points[:, 3].astype(int)],
            points[:, 2],
        )
        for row in read_rows(results):
            case = {key.split()[0]: float(value) for key, value in row.items() if key not in ("profile", "path")}
            names = {
                "time_pct": "p",
                "tx_height_m": "htg",
                "rx_height_m": "hrg",
                "tx_gain_dbi": "Gt",
                "rx_gain_dbi": "Gr",
                "delta_n": "DN",
                "n0": "N0",
            }
            names |= {"tx_coast_km": "dct", "rx_coast_km": "dcr", "pressure_hpa": "press", "temperature_c": "temp"}
            result = p452.predict(
                profile,
                frequency_mhz=1000 * case["f"],
                polarization="horizontal" if case["pol"] == 1 else "vertical",
                latitude_deg=centre_latitude_deg(
                    case["phit_e"], case["phit_n"], case["phir_e"], case["phir_n"], profile.length_km
                ),
                **{name: case[column] for name, column in names.items()},
            )
            errors_db.append(result.basic_loss_db - case["Lb"])
            assert {column: getattr(result, name) for column, name in P452_PARTS.items()} == pytest.approx(
                {column: case[column] for column in P452_PARTS}, abs=TOLERANCE_DB
            )
    check(errors_db, 595)


@pytest.mark.parametrize(
    ("name", "source", "predict"),
    [
        ("p1546", "reference", p1546.predict),
        ("p1546", "sheet", p1546.predict),
        ("p452-18", "reference", p452.predict),
        ("p452-13", "sheet", partial(p452.predict, edition=13)),
        ("p1812", "reference", p1812.predict),
    ],
)
def test_paths_over_real_terrain(reference, name, source, predict):
    rows, read, errors_db = read_rows(reference / f"validation/paths/{name}.csv"), cache(Dem.read), []
    assert len(rows) == 250
    for row in rows:
        case = {key: parsed(text) for key, text in row.items() if text}
        if case.pop("source") != source:
            assert name == "p1546"
            continue
        distance_km, lon, lat = geodesic(
            (case.pop("tx_lat"), case.pop("tx_lon")), (case.pop("rx_lat"), case.pop("rx_lon")), case.pop("step_m")
        )
        height_m = read(reference / "terrain" / f"{case.pop('tile')}.hgt").at(lon, lat)
        zone = np.select([height_m < 0.01, height_m < 99.99], ["sea", "coastal"], "inland")
        profile = Profile(
            distance_km, height_m, zone, case.pop("clutter_m") * ((height_m > 30.01) & (height_m < 600.01))
        )
        errors_db.append(-case.pop("basic_loss_db") + predict(profile, **case).basic_loss_db)
    check(errors_db, sum(row["source"] == source for row in rows))
