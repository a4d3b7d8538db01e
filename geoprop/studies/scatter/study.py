"""Interference by rain scatter between two beams."""

from geoprop.results.result import Result
from geoprop.studies.common.publish import finish, study
from geoprop.studies.scatter.compute import rain_events
from geoprop.studies.scatter.present import present
from geoprop.studies.scatter.settings import ScatterSettings
from geoprop.studies.scatter.setup import set_up_scatter


@study(ScatterSettings)
def scatter(settings: ScatterSettings) -> Result:
    """The distribution of transmission loss by rain scatter between two stations, by P.452-13 §5."""
    question = set_up_scatter(settings)
    events = rain_events(question)
    return Result(finish(present(events, question), settings))
