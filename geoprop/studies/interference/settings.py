"""The settings of `interference`."""

from geoprop.studies.common.settings.plans import PlanSettings, WantedSettings


class InterferenceSettings(WantedSettings, PlanSettings):
    pass
