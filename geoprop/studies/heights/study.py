"""Effective heights by azimuth, and the terrain-free contours that regulators draw from them."""

from geoprop.results.result import Result
from geoprop.studies.common.publish import finish, study
from geoprop.studies.heights.compute.radials import effective_heights, find_contours
from geoprop.studies.heights.present import present
from geoprop.studies.heights.settings import HeightsSettings
from geoprop.studies.heights.setup import set_up_heights


@study(HeightsSettings)
def heights(settings: HeightsSettings) -> Result:
    """Tabulate effective heights by azimuth and, given a frequency, draw the contours of P.1546 or the FCC.

    Returns
    -------
    Result
        Its table "heights" has the effective height at each azimuth, and the distance to each contour. With a
        frequency, it also has the layer "contours" and the table "areas". The FCC's curves add the table "haat".

    Examples
    --------
    >>> import geoprop
    >>> result = geoprop.heights(
    ...     dem=geoprop.sample_path("salish_sea_dem.tif"),
    ...     all_land=True,
    ...     tx=(49.36, -122.96),
    ...     tx_height_m=80,
    ...     frequency_mhz=98.1,
    ...     erp_kw=1,
    ...     levels=[54],
    ...     azimuth_step_deg=30,
    ... )
    >>> by_azimuth = result.table("heights")
    """
    inputs, resolved = set_up_heights(settings)
    radials = effective_heights(inputs)
    contours = find_contours(inputs, inputs.contouring, radials) if inputs.contouring else None
    return Result(finish(present(radials, contours, inputs), resolved))
