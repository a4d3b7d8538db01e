"""An estimate of how a regulator would examine new or changed stations."""

from functools import partial

from geoprop.errors import InputError
from geoprop.export.product import Product
from geoprop.results.result import Result
from geoprop.studies.common.publish import finish, study
from geoprop.studies.common.setup.zonal_counter import open_population
from geoprop.studies.coordinate.compute.channel_ranking import rank_channels
from geoprop.studies.coordinate.compute.examination import examine
from geoprop.studies.coordinate.compute.overlap import study_overlaps
from geoprop.studies.coordinate.present.fcc import present_overlaps
from geoprop.studies.coordinate.present.fcc_channels import add_channels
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
        "test_points". The FCC's procedure adds the table "overlaps" and, where they have rows, "spacings",
        "untested", "showings", "people" and "frequencies".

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
        product = _examine_by_fcc_rules(settings)
    elif settings.frequencies_mhz:
        raise InputError(
            "`frequencies_mhz` ranks channels only for `procedure` fcc-fm. The study 'impact' ranks frequencies by "
            "the harm that they cause; examine its best ones here, one at a time."
        )
    else:
        inputs = set_up_geneva(settings)
        product = present_examination(examine(inputs), inputs)
    return Result(finish(product, settings))


def _examine_by_fcc_rules(settings: CoordinateSettings) -> Product:
    """Examine each proposed station, or else rank the channels of one and examine the best."""
    applications = set_up_fcc(settings)
    channels = rank_channels(applications) if settings.frequencies_mhz else []
    if channels:
        applications = [channels[0].application.tuned()]
    studies = [study_overlaps(application) for application in applications]
    product = present_overlaps(studies, partial(open_population, settings))
    if channels:
        add_channels(product, channels)
    return product
