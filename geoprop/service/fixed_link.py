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
    station: Station
    receiver: ReceivingSystem
    rx: Site | None  # None unless both ends have a position
    propagation: Propagation
    bearing: Bearing
    ground: Cut | Profile
    landscape: Landscape | None  # that it was cut from

    @property
    def has_heights(self) -> bool:
        """The curves cut no terrain."""
        return self.landscape is None or self.propagation.model.follows_terrain

    def check_curves(self, link: Link) -> list[Basis]:
        return (
            check_curve_assumptions([link], self.landscape.terrain, point_region(self.rx))
            if self.landscape and self.rx
            else []
        )

    def predict(self) -> tuple[Link, Predicted]:
        link = self.propagation.link(self.station, self.receiver.antenna)
        if isinstance(self.ground, Profile):
            return link, predict_over(link, self.ground, self.bearing, from_file=True)
        assert self.landscape and self.rx
        return link, predict_along(link, self.landscape.terrain, self.ground, link.site, self.rx)
