"""The settings of `interference`."""

from geoprop.studies.common.settings.plans import Planning, Wanted


class InterferenceSettings(Wanted, Planning):
    pass
