"""The study `network`, which maps a network's best servers, overlaps and gaps."""

from geoprop.results.result import Result
from geoprop.service.network import map_network
from geoprop.studies.common.publish import finish, study
from geoprop.studies.network.present import present
from geoprop.studies.network.settings import NetworkSettings
from geoprop.studies.network.setup import set_up_network


@study(NetworkSettings)
def network(settings: NetworkSettings) -> Result:
    """Map a network: best server, overlaps, gaps, and the gain and self-interference of single-frequency networks.

    Returns
    -------
    Result
        Its main rasters are "service", "best_server", "best_field", "server_count" and "margin". A single-frequency
        network adds "network_gain" and "self_interference". Its vectors are "sites", "service_area", "overlaps" and
        "gaps". The table "areas" counts these, and "stations" gives each station's share.

    Examples
    --------
    >>> import geoprop
    >>> result = geoprop.network(
    ...     dem=geoprop.sample_path("jacksboro_dem.tif"), all_land=True,
    ...     stations=geoprop.sample_path("story_stations.csv"), service="dvb-t2",
    ...     where="sfn=Valley", bounds=(-84.41, 36.46, -84.09, 36.72), resolution_m=1000,
    ... )
    >>> best_server = result.raster("best_server")
    >>> stations = result.table("stations")
    """
    inputs, resolved = set_up_network(settings)
    with inputs.plan.open() as mapper:
        network_map = map_network(mapper, inputs.plan.counter, inputs.wanted_signals)
    network_map.warn_of_shared_channels()
    network_map.warn_if_at_edge()
    return Result(finish(present(network_map, inputs.plan), resolved))
