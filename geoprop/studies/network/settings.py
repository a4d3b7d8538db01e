"""The settings of `network`."""

from geoprop.studies.common.settings.plans import PlanSettings


class NetworkSettings(PlanSettings):
    pass
