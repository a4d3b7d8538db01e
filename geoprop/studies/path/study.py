"""The public function of `path`, and its result."""

from geoprop.engine.model_warnings import warn_of_path_flags
from geoprop.engine.single import Predicted
from geoprop.export.product import Product
from geoprop.models.profile import Profile
from geoprop.models.registry import Prediction
from geoprop.results.result import Result
from geoprop.service.plain_sight import warn_of_clearance_on_path
from geoprop.studies.common.present.models import add_station_models
from geoprop.studies.common.publish import finish, study
from geoprop.studies.common.setup.fixed_link import set_up_fixed_link
from geoprop.studies.path.present import present
from geoprop.studies.path.settings import PathSettings


class PathResult(Result):
    """The result of `geoprop.path`, which also holds the profile and the model's own prediction.

    It has all the methods of `Result`.

    Attributes
    ----------
    profile : Profile
        The profile that the model was given, with the distance, height, zone and clutter height of each point.
    prediction : dataclass
        The model's own result, with each step of its method. Its fields depend on the model, and any field strength
        in it is for 1 kW e.r.p.
    basic_loss_db : float
        The basic transmission loss, in dB.
    field_strength_dbuvm : float
        The field strength at the receiver, in dB(µV/m), for the study's power and antenna pattern.

    Examples
    --------
    >>> import geoprop
    >>> result = geoprop.path(
    ...     dem=geoprop.sample_path("jacksboro_dem.tif"), all_land=True, tx=(36.5858, -84.2667),
    ...     rx=(36.66, -84.35), tx_height_m=60, frequency_mhz=602,
    ... )
    >>> loss_db = result.basic_loss_db
    >>> highest_m = result.profile.height_m.max()
    """

    def __init__(self, product: Product, predicted: Predicted) -> None:
        super().__init__(product)
        self.profile: Profile = predicted.profile
        self.prediction: Prediction = predicted.result
        self.basic_loss_db: float = predicted.basic_loss_db
        self.field_strength_dbuvm: float = product.summary["field_strength_dbuvm"]


@study(PathSettings)
def path(settings: PathSettings) -> PathResult:
    """Predict one path, from a DEM or from a profile in a file.

    Returns
    -------
    PathResult
        Its tables are "result", with the losses and levels, "breakdown", with the steps of the model, and "profile".
        Its picture shows the profile. A path over a DEM also has the vectors "sites" and "path".

    Examples
    --------
    >>> import geoprop
    >>> result = geoprop.path(
    ...     dem=geoprop.sample_path("jacksboro_dem.tif"), all_land=True, tx=(36.5858, -84.2667),
    ...     rx=(36.66, -84.35), tx_height_m=60, frequency_mhz=602, erp_kw=1,
    ... )
    >>> field_dbuvm = result.field_strength_dbuvm
    >>> breakdown = result.table("breakdown")
    """
    fixed_link, resolved = set_up_fixed_link(settings, settings.case)
    link, predicted = fixed_link.predict()
    warn_of_clearance_on_path(link, predicted)
    warn_of_path_flags(predicted.warnings)
    product = present(fixed_link, link, predicted)
    add_station_models(product, fixed_link.check_curves(link))
    return PathResult(finish(product, resolved), predicted)
