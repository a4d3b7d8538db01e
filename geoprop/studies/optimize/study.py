"""Better delays, channels or powers for a programme."""

from geoprop.results.result import Result
from geoprop.studies.common.publish import finish, study
from geoprop.studies.optimize.compute.optimization import improve
from geoprop.studies.optimize.present import present
from geoprop.studies.optimize.settings import OptimizeSettings
from geoprop.studies.optimize.setup import set_up_optimize


@study(OptimizeSettings)
def optimize(settings: OptimizeSettings) -> Result:
    """Find the delays or channels that serve the most, or the least power that serves enough, with interference."""
    question, resolved = set_up_optimize(settings)
    outcome = improve(question)
    # A cut in power may pull the service back from the edge, and lose unseen what lay beyond it.
    (outcome.before if settings.vary == "power" else outcome.after).warn_if_at_edge()
    return Result(finish(present(outcome, question), resolved))
