"""The study `siting`, which finds where the next transmitters should go."""

from geoprop.results.result import Result
from geoprop.studies.common.publish import finish, study
from geoprop.studies.siting.compute.site_search import search_sites
from geoprop.studies.siting.compute.siting import choose_sites
from geoprop.studies.siting.present.product import present
from geoprop.studies.siting.settings import SitingSettings
from geoprop.studies.siting.setup import set_up_siting


@study(SitingSettings)
def siting(settings: SitingSettings) -> Result:
    """Rank candidate sites by what they add to a network, and choose the best few, or the fewest that are enough.

    Returns
    -------
    Result
        The table "chosen" has the chosen sites, "ranking" has every site and mast height, and "choice" has the share
        served before and after. The layers, such as "margin" and "best_server", map the network with the new sites.

    Examples
    --------
    >>> import geoprop
    >>> result = geoprop.siting(
    ...     dem=geoprop.sample_path("jacksboro_dem.tif"),
    ...     bounds=[-84.40, 36.46, -84.09, 36.72],
    ...     resolution_m=1500,
    ...     candidates=geoprop.sample_path("story_masts.csv"),
    ...     frequency_mhz=602,
    ...     erp_w=50,
    ...     service="dvb-t2",
    ...     sites=2,
    ... )
    >>> chosen = result.table("chosen")
    """
    setup = set_up_siting(settings)
    search_inputs = setup.site_search_inputs()
    searched_sites = search_sites(search_inputs) if search_inputs else []
    inputs, resolved = setup.inputs(searched_sites)
    return Result(finish(present(choose_sites(inputs)), resolved))
