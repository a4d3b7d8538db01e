"""`coverage`, `path` and `heights` take their transmitter from a list."""

import numpy as np
import pytest

import geoprop
from geoprop import InputError
from tests.support import HILLS, RIDGE, STATIONS, read_rows, values, write_rows

ROW = read_rows(STATIONS)[0]
TYPED = RIDGE | {"erp_kw": ROW["erp_kw"], "name": "Ridge"}
LISTED = {"stations": STATIONS, "station": "ridge"}


@pytest.mark.parametrize(
    ("study", "settings"),
    [
        ("coverage", HILLS | {"radius_km": 3, "resolution_m": 500}),
        ("path", HILLS | {"rx": (36.7, -84.1)}),
        ("heights", {"dem": HILLS["dem"], "missing_as_sea": True, "azimuth_step_deg": 90, "levels": [70]}),
    ],
)
def test_it_equals_the_same_transmitter_typed_in_and_repeats(study, settings, tmp_path):
    typed, listed = (getattr(geoprop, study)(**settings, **source) for source in (TYPED, LISTED))
    again = geoprop.run(listed.save(tmp_path, outputs="tif"))
    expected = typed.summary | {"remarks": 0, "tiles": 0}
    for transmitter in expected.get("transmitters", ()):
        transmitter["polarization"] = None  # the list states none, where the option has a default
    for result in (listed, again):
        assert result.summary | {"remarks": 0, "tiles": 0} == expected


def test_a_setting_replaces_the_stations_own_value():
    listed = geoprop.path(**HILLS, **LISTED, rx=(36.7, -84.1), erp_w=10, tx_height_m=20)
    typed = geoprop.path(**HILLS, **RIDGE | {"tx_height_m": 20}, rx=(36.7, -84.1), erp_w=10)
    assert listed.field_strength_dbuvm == typed.field_strength_dbuvm


def test_an_antenna_given_by_its_altitude(tmp_path):
    job = HILLS | {"radius_km": 3, "resolution_m": 500}
    typed = geoprop.coverage(**job, **TYPED)
    row = {key: value for key, value in ROW.items() if key != "height_m"}
    file = write_rows(
        tmp_path / "list.csv", [row | {"antenna_altitude_m": typed.summary["transmitter"]["ground_m"] + 60}]
    )
    np.testing.assert_allclose(values(geoprop.coverage(**job, stations=file)), values(typed), atol=0.01)
    best = values(geoprop.network(**job, stations=file, min_field_dbuvm=50), "best_field")
    np.testing.assert_allclose(best, values(typed), atol=0.01)


@pytest.mark.parametrize(
    ("settings", "reason"),
    [
        ({"stations": STATIONS}, "Give `station`"),
        ({"station": "Ridge"}, "`stations` is needed"),
        (LISTED | {"station": "Rigde"}, "did you mean 'Ridge'"),
        (LISTED | {"tx": (36.6, -84.2)}, "not both"),
    ],
)
def test_refusals(settings, reason):
    with pytest.raises(InputError, match=reason):
        geoprop.coverage(**HILLS, **settings)
