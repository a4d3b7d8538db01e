"""What is received at given places, and along routes."""

from geoprop.results.result import Result
from geoprop.studies.common.publish import finish, study
from geoprop.studies.points.compute.places import receive
from geoprop.studies.points.present.product import present
from geoprop.studies.points.settings import PointsSettings
from geoprop.studies.points.setup import set_up_points


@study(PointsSettings)
def points(settings: PointsSettings) -> Result:
    """Give each signal's level, bearing, delay and role at places or along lines, and what is served."""
    question, resolved = set_up_points(settings)
    with question.plan.open() as mapper:
        received = receive(mapper, question)
    return Result(finish(present(received, question), resolved))
