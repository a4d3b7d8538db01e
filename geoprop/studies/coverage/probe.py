"""Probing one place of a result of `coverage`."""

import numpy as np

from geoprop.engine.places import PlaceScene
from geoprop.engine.scene import TraceLog
from geoprop.results.stored import StoredResult
from geoprop.service.exposure import SERVED, TOO_WEAK
from geoprop.studies.common.present.service_classes import STATES
from geoprop.studies.common.probe import Pixel, ProbeReport, ProbeResult, add_profile, finite_or_none, station_columns
from geoprop.studies.coverage.settings import CoverageSettings
from geoprop.studies.coverage.setup import set_up_coverage
from geoprop.terrain.earth.geodesy import Site


def probe(settings: CoverageSettings, stored: StoredResult, place: Site) -> ProbeResult:
    """Predict the signal at the pixel that holds a place, and judge it by the criteria if there are any."""
    inputs, _ = set_up_coverage(settings)
    pixel = Pixel.at(inputs.canvas, place)
    station = inputs.station
    link = inputs.propagation.link(station, inputs.receiver.antenna)
    with pixel.open([link]) as mapper:
        scene = PlaceScene(mapper.scene, pixel.places)
        traced = scene.trace(link, pixel.canvas.grid, np.ones(1, bool), TraceLog())
    pixel.refuse_gap(int(traced.cause[0]))
    field_dbuvm = float(link.field_dbuvm(traced.basic_loss_db, traced.tx_pattern_db, station.erp_dbkw)[0])
    path = scene.geodesics(link.site)
    signal = station_columns(station) | {
        "role": "server",
        "field_dbuvm": finite_or_none(field_dbuvm),
        "distance_km": finite_or_none(path.length_m[0] / 1000),
        "bearing_deg": finite_or_none(path.pixel_azimuth_deg[0] % 360),
    }
    reception: ProbeReport = {"title": "Coverage", "state": None, "verdict": None, "server": station.name}
    reception |= {"margin_db": None, "wanted_dbuvm": finite_or_none(field_dbuvm), "usable_dbuvm": None}
    if inputs.criteria:
        minimum_dbuvm = inputs.criteria.min_field_dbuvm(station.frequency_mhz)
        state = STATES[SERVED if field_dbuvm >= minimum_dbuvm else TOO_WEAK]
        reception |= {"state": state.value, "verdict": state.label}
        reception |= {
            "margin_db": finite_or_none(field_dbuvm - minimum_dbuvm),
            "usable_dbuvm": finite_or_none(minimum_dbuvm),
        }
    notes = []
    if inputs.with_received_power:
        power_dbm = (
            field_dbuvm + inputs.receiver.power_per_field_db(link.frequency_mhz) + float(traced.rx_pattern_db[0])
        )
        reception["received_power_dbm"] = finite_or_none(power_dbm)
        notes.append(f"The received power is {power_dbm:.1f} dBm.")
    return pixel, [add_profile(reception | {"signals": [signal], "notes": notes}, pixel, link)]
