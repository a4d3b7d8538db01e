"""Reception from a geostationary satellite over an area."""

from geoprop.results.publish import finish, study
from geoprop.results.result import Result
from geoprop.settings.satellite import SatelliteSettings
from geoprop.setup.satellite import set_up_satellite
from geoprop.studies.satellite.compute import map_sky
from geoprop.studies.satellite.present import attenuation_levels, present


@study(SatelliteSettings)
def satellite(settings: SatelliteSettings) -> Result:
    """Map look angles, terrain shadow, attenuation and link margin towards a geostationary satellite (P.679)."""
    question, resolved = set_up_satellite(settings)
    view = map_sky(question)
    levels = attenuation_levels(view, question)  # by default they follow from the map
    return Result(finish(present(view, question, levels), resolved.changed(levels=levels or question.levels_db)))
