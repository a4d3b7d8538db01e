"""An estimate of how a regulator would examine new or changed stations."""

from geoprop.results.result import Result
from geoprop.studies.common.publish import finish, study
from geoprop.studies.coordinate.compute.examination import examine
from geoprop.studies.coordinate.compute.overlap import study_overlaps
from geoprop.studies.coordinate.present.fcc import present_overlaps
from geoprop.studies.coordinate.present.geneva import present_examination
from geoprop.studies.coordinate.settings import CoordinateSettings
from geoprop.studies.coordinate.setup.fcc import set_up_fcc
from geoprop.studies.coordinate.setup.geneva import set_up_geneva


@study(CoordinateSettings)
def coordinate(settings: CoordinateSettings) -> Result:
    """Estimate a regulator's examination of proposed stations: who may object, and the e.r.p. that is permitted.

    Returns
    -------
    Result
        Its summary lists the stations that "may_object". The table "permitted" has the permitted e.r.p. at every 10°,
        and the layer "contours" has the contours. GE84 and GE06 add the tables "countries", "objections" and
        "test_points". The FCC's procedure adds the table "overlaps".

    Examples
    --------
    >>> import geoprop
    >>> result = geoprop.coordinate(
    ...     procedure="ge84",
    ...     stations=geoprop.sample_path("salish_fm_stations.csv"),
    ...     proposed=geoprop.sample_path("salish_fm_proposed.csv"),
    ...     dem=geoprop.sample_path("salish_sea_dem.tif"),
    ...     all_land=True,
    ...     at_sites=True,
    ... )
    >>> may_object = result.summary["may_object"]
    >>> permitted = result.table("permitted")
    """
    if settings.procedure == "fcc-fm":
        applications = set_up_fcc(settings)
        product = present_overlaps([study_overlaps(application) for application in applications])
    else:
        inputs = set_up_geneva(settings)
        product = present_examination(examine(inputs), inputs)
    return Result(finish(product, settings))
