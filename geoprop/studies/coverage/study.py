"""The public function of `coverage`."""

from geoprop.results.result import Result
from geoprop.studies.common.publish import finish, study
from geoprop.studies.coverage.compute import compute_coverage
from geoprop.studies.coverage.present import present
from geoprop.studies.coverage.settings import CoverageSettings
from geoprop.studies.coverage.setup import set_up_coverage


@study(CoverageSettings)
def coverage(settings: CoverageSettings) -> Result:
    """Map one transmitter's field strength and service areas.

    Returns
    -------
    Result
        Its rasters are "field_strength" and "basic_loss". There is also "transmission_loss" if an antenna has a gain,
        and "received_power" if it was asked for. Its vectors are "sites", "contours" and "service_areas". The table
        "areas" has the area and the people at each level.

    Examples
    --------
    >>> import geoprop
    >>> result = geoprop.coverage(
    ...     dem=geoprop.sample_path("jacksboro_dem.tif"), all_land=True, tx=(36.5858, -84.2667),
    ...     tx_height_m=60, frequency_mhz=602, erp_kw=1, radius_km=5, resolution_m=500,
    ... )
    >>> field = result.raster("field_strength")
    >>> areas = result.table("areas")
    """
    inputs, resolved = set_up_coverage(settings)
    coverage_map = compute_coverage(inputs)
    return Result(finish(present(coverage_map, inputs), resolved))
