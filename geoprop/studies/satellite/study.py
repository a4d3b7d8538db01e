"""Reception from a geostationary satellite over an area."""

from geoprop.results.result import Result
from geoprop.studies.common.publish import finish, study
from geoprop.studies.satellite.compute.map import map_satellite
from geoprop.studies.satellite.present import attenuation_levels, present
from geoprop.studies.satellite.settings import SatelliteSettings
from geoprop.studies.satellite.setup import set_up_satellite


@study(SatelliteSettings)
def satellite(settings: SatelliteSettings) -> Result:
    """Map look angles, terrain shadow, attenuation and link margin towards a geostationary satellite (P.679).

    Returns
    -------
    Result
        The rasters "elevation" and "azimuth" have the look angles. With a DEM, "shadow" and "clearance" show where
        terrain hides the satellite. From 1 GHz, and with the extra 'climate', there is "attenuation" with its parts.
        An e.i.r.p. adds "link_margin". The table "areas" counts the area and the people that see the satellite.

    Examples
    --------
    >>> import geoprop
    >>> result = geoprop.satellite(
    ...     bounds=(-84.30, 36.60, -84.15, 36.70),
    ...     dem=geoprop.sample_path("jacksboro_dem.tif"),
    ...     all_land=True,
    ...     resolution_m=500,
    ...     satellite_lon=-148,
    ...     frequency_mhz=800,
    ...     dish_m=1.2,
    ... )
    >>> shadow = result.raster("shadow")
    """
    inputs, resolved = set_up_satellite(settings)
    satellite_map = map_satellite(inputs)
    levels = attenuation_levels(satellite_map, inputs)  # By default they follow from the map.
    return Result(finish(present(satellite_map, inputs, levels), resolved.changed(levels=levels or inputs.levels_db)))
