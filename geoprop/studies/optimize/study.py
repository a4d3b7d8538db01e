"""The study `optimize`, which finds better delays, channels or powers for a programme."""

from functools import partial

from geoprop.results.result import Result
from geoprop.studies.common.publish import finish, study
from geoprop.studies.common.station_files import list_files, read_back
from geoprop.studies.optimize.compute.optimization import improve
from geoprop.studies.optimize.present import present
from geoprop.studies.optimize.settings import OptimizeSettings
from geoprop.studies.optimize.setup import set_up_optimize


@study(OptimizeSettings)
def optimize(settings: OptimizeSettings) -> Result:
    """Find the delays or channels that serve the most, or the least power that serves enough, with interference.

    Returns
    -------
    Result
        The table "changes" has each wanted station's old and new values, and "before_after" has what is served. The
        layer "change" shows where service is gained and lost, and the layers of `interference` map the new plan.
        Saving the result writes the new station list as optimized.csv.

    Examples
    --------
    >>> import geoprop
    >>> result = geoprop.optimize(
    ...     dem=geoprop.sample_path("jacksboro_dem.tif"),
    ...     bounds=[-84.41, 36.46, -84.09, 36.72],
    ...     resolution_m=1500,
    ...     stations=geoprop.sample_path("story_stations.csv"),
    ...     wanted="Valley",
    ...     service="dvb-t2",
    ...     vary="channels",
    ...     channels="37,40",
    ... )
    >>> changes = result.table("changes")
    """
    inputs, resolved = set_up_optimize(settings)
    outcome = improve(inputs, partial(list_files, "optimized"), partial(read_back, "optimized"))
    # A cut in power may pull the service back from the edge, and lose unseen what lay beyond it.
    checked_map = outcome.before if settings.vary == "power" else outcome.after
    checked_map.warn_if_at_edge()
    return Result(finish(present(outcome, inputs), resolved))
