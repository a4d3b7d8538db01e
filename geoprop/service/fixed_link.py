"""A link between two given ends, over a profile from a DEM or from a file."""

from dataclasses import dataclass

from geoprop.engine.curves.assumptions import Basis, check_curve_assumptions, point_region
from geoprop.engine.link import Link
from geoprop.engine.mapping import Landscape
from geoprop.engine.single import Bearing, Predicted, predict_along, predict_over
from geoprop.models.profile import Profile
from geoprop.radio.station import Station
from geoprop.service.levels import ReceivingSystem
from geoprop.service.propagation import Propagation
from geoprop.terrain.earth.geodesy import Site
from geoprop.terrain.profiles import Cut


@dataclass(frozen=True)
class FixedLink:
    """A transmitter, a receiver and the ground between them."""

    station: Station
    receiver: ReceivingSystem
    rx: Site | None  # None unless both ends have a position
    propagation: Propagation
    bearing: Bearing
    ground: Cut | Profile
    landscape: Landscape | None  # the terrain that the profile was cut from, if any

    @property
    def has_heights(self) -> bool:
        """Whether the profile has real heights. It has none if it was cut for the curves, which use no terrain."""
        return self.landscape is None or self.propagation.model.follows_terrain

    def check_curves(self, link: Link) -> list[Basis]:
        """Warn of what the curves assume for this link, and return the basis of its prediction."""
        return (
            check_curve_assumptions([link], self.landscape.terrain, point_region(self.rx))
            if self.landscape and self.rx
            else []
        )

    def predict(self) -> tuple[Link, Predicted]:
        """Return the link and the model's prediction over it."""
        link = self.propagation.link(self.station, self.receiver.antenna)
        if isinstance(self.ground, Profile):
            return link, predict_over(link, self.ground, self.bearing, from_file=True)
        assert self.landscape and self.rx
        return link, predict_along(link, self.landscape.terrain, self.ground, link.site, self.rx)
