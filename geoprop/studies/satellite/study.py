"""Reception from a geostationary satellite over an area."""

from geoprop.results.result import Result
from geoprop.studies.common.publish import finish, study
from geoprop.studies.satellite.compute.map import map_sky
from geoprop.studies.satellite.present import attenuation_levels, present
from geoprop.studies.satellite.settings import SatelliteSettings
from geoprop.studies.satellite.setup import set_up_satellite


@study(SatelliteSettings)
def satellite(settings: SatelliteSettings) -> Result:
    """Map look angles, terrain shadow, attenuation and link margin towards a geostationary satellite (P.679)."""
    question, resolved = set_up_satellite(settings)
    view = map_sky(question)
    levels = attenuation_levels(view, question)  # by default they follow from the map
    return Result(finish(present(view, question, levels), resolved.changed(levels=levels or question.levels_db)))
