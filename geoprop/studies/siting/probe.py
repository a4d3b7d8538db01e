"""The signals at one place of a result of `siting`."""

from geoprop.results.stored import StoredResult
from geoprop.studies.common.probe import (
    Pixel,
    ProbeResult,
    probe_with_interference,
    probe_without_interference,
    read_stored_stations,
)
from geoprop.studies.common.setup.plan import make_plan
from geoprop.studies.siting.compute.network import Network
from geoprop.studies.siting.settings import SitingSettings
from geoprop.studies.siting.setup import set_up_siting
from geoprop.terrain.earth.geodesy import Site


def probe(settings: SitingSettings, stored: StoredResult, place: Site) -> ProbeResult:
    """Return the signals at a place from the existing stations and the chosen sites."""
    setup = set_up_siting(settings)
    existing = setup.existing
    pixel = Pixel.at(setup.layout.canvas, place)
    chosen = read_stored_stations(stored, "network.csv")[len(existing.stations) :]
    plan = make_plan(settings, existing.rules, setup.layout, existing.floors(chosen))
    on_air = plan.sources_of(existing.stations) if existing.counts_interference else None
    network = Network(plan.rules, plan.wanted_signals(existing.serving), on_air).adding(plan.sources_of(chosen))
    title = "The network with the chosen sites"
    if on_air is None:
        return pixel, [probe_without_interference(pixel, title, network.wanted_signals)]
    return pixel, [probe_with_interference(pixel, title, network.exposures)]
