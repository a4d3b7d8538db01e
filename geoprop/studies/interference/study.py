"""The study `interference`, which maps who is served once other stations' interference counts."""

from geoprop.results.result import Result
from geoprop.service.interference import map_interference
from geoprop.studies.common.publish import finish, study
from geoprop.studies.interference.present import present
from geoprop.studies.interference.settings import InterferenceSettings
from geoprop.studies.interference.setup import set_up_interference


@study(InterferenceSettings)
def interference(settings: InterferenceSettings) -> Result:
    """Map who is served by a station, a network or a whole multiplex, once the others' interference counts.

    Returns
    -------
    Result
        Its main rasters are "service", "margin", "cause", "wanted", "nuisance" and "dominant_interferer". The vectors
        "interference_limited" and "noise_limited" are the areas served with and without interference. The table "areas"
        counts them, and "interferers" gives the coverage that each interferer takes away.

    Examples
    --------
    >>> import geoprop
    >>> result = geoprop.interference(
    ...     dem=geoprop.sample_path("jacksboro_dem.tif"), all_land=True,
    ...     stations=geoprop.sample_path("story_stations.csv"), service="dvb-t2",
    ...     wanted="Valley", bounds=(-84.41, 36.46, -84.09, 36.72), resolution_m=1000,
    ... )
    >>> margin = result.raster("margin")
    >>> areas = result.table("areas")
    """
    inputs, resolved = set_up_interference(settings)
    with inputs.plan.open() as mapper:
        interference_map = map_interference(mapper, inputs.plan.counter, inputs.exposures)
    interference_map.warn_if_at_edge()
    return Result(finish(present(interference_map, inputs), resolved))
