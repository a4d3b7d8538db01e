"""The settings of `network`."""

from geoprop.studies.common.settings.plans import Planning


class NetworkSettings(Planning):
    pass
