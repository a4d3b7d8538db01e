"""ITU-R P.1546-6: point-to-area prediction for terrestrial services, 30 MHz to 4 GHz."""

from geoprop.models.p1546.comparisons import multi_zone_dbuvm, okumura_hata_dbuvm
from geoprop.models.p1546.prediction import Result, predict, predict_without_terrain

__all__ = ["Result", "multi_zone_dbuvm", "okumura_hata_dbuvm", "predict", "predict_without_terrain"]
