"""The study `points`, which computes the reception at given places and along routes."""

from geoprop.results.result import Result
from geoprop.studies.common.publish import finish, study
from geoprop.studies.points.compute.places import compute_places
from geoprop.studies.points.present.product import present
from geoprop.studies.points.settings import PointsSettings
from geoprop.studies.points.setup import set_up_points


@study(PointsSettings)
def points(settings: PointsSettings) -> Result:
    """Give each signal's level, bearing, delay and role at places or along lines, and what is served.

    Returns
    -------
    Result
        The table "points" has the state, the server and the margin at each place, and "signals" has every signal there.
        Its vectors are "sites" and, for single places, "points". Lines add the tables "routes" and "stretches", the
        vector "stretches", and charts along the longest routes.

    Examples
    --------
    >>> import geoprop
    >>> result = geoprop.points(
    ...     dem=geoprop.sample_path("jacksboro_dem.tif"), all_land=True,
    ...     stations=geoprop.sample_path("story_stations.csv"), service="dvb-t2",
    ...     wanted="Valley", points=geoprop.sample_path("made-up-towns.csv"),
    ... )
    >>> towns = result.table("points")
    >>> signals = result.table("signals")
    """
    inputs, resolved = set_up_points(settings)
    with inputs.plan.open() as mapper:
        results = compute_places(mapper, inputs)
    return Result(finish(present(results, inputs), resolved))
