"""The settings of `interference`."""

from geoprop.settings.plans import Planning, Wanted


class InterferenceSettings(Wanted, Planning):
    pass
