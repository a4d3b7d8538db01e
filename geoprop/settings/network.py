"""The settings of `network`."""

from geoprop.settings.plans import Planning


class NetworkSettings(Planning):
    pass
