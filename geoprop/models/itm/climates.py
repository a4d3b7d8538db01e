"""The seven radio climates: the constants of eq. (5.5) to (5.8)."""

from typing import NamedTuple


class ClimateCurve(NamedTuple):
    """The constants of a function of the effective distance."""

    c1_db: float
    c2_db: float
    x1_km: float
    x2_km: float
    x3_km: float


class Factor(NamedTuple):
    """The constants of a function of frequency. By default the function is 1."""

    b1: float = 1.0
    b2: float = 0.0
    b3: float = 0.0


class RadioClimate(NamedTuple):
    median: ClimateCurve  # Vmed
    fading: ClimateCurve  # σT-
    enhancement: ClimateCurve  # σT+
    ducting_share: float  # CD
    ducting_deviate: float = 1.282  # zD
    fading_factor: Factor = Factor()
    enhancement_factor: Factor = Factor()


# In the order of their numbers, from 1.
CLIMATES = {
    "equatorial": RadioClimate(
        ClimateCurve(-9.67, 12.7, 144.9, 190.3, 133.8),
        ClimateCurve(2.13, 159.5, 762.2, 123.6, 94.5),
        ClimateCurve(2.11, 102.3, 636.9, 134.8, 95.6),
        ducting_share=1.224,
    ),
    "continental_subtropical": RadioClimate(
        ClimateCurve(-0.62, 9.19, 228.9, 205.2, 143.6),
        ClimateCurve(2.66, 7.67, 100.4, 172.5, 136.4),
        ClimateCurve(6.87, 15.53, 138.7, 143.7, 98.6),
        ducting_share=0.801,
        ducting_deviate=2.161,
        enhancement_factor=Factor(0.93, 0.31, 2.0),
    ),
    "maritime_subtropical": RadioClimate(
        ClimateCurve(1.26, 15.5, 262.6, 185.2, 99.8),
        ClimateCurve(6.11, 6.65, 138.2, 242.2, 178.6),
        ClimateCurve(10.08, 9.6, 165.3, 225.7, 129.7),
        ducting_share=1.38,
    ),
    "desert": RadioClimate(
        ClimateCurve(-9.21, 9.05, 84.1, 101.1, 98.6),
        ClimateCurve(1.98, 13.11, 139.1, 132.7, 193.5),
        ClimateCurve(3.68, 159.3, 464.4, 93.1, 94.2),
        ducting_share=1.0,
        ducting_deviate=20.0,
        enhancement_factor=Factor(0.93, 0.19, 1.79),
    ),
    "continental_temperate": RadioClimate(
        ClimateCurve(-0.62, 9.19, 228.9, 205.2, 143.6),
        ClimateCurve(2.68, 7.16, 93.7, 186.8, 133.5),
        ClimateCurve(4.75, 8.12, 93.2, 135.9, 113.4),
        ducting_share=1.224,
        fading_factor=Factor(0.92, 0.25, 1.77),
        enhancement_factor=Factor(0.93, 0.31, 2.0),
    ),
    "maritime_temperate_land": RadioClimate(
        ClimateCurve(-0.39, 2.86, 141.7, 315.9, 167.4),
        ClimateCurve(6.86, 10.38, 187.8, 169.6, 108.9),
        ClimateCurve(8.58, 13.97, 216.0, 152.0, 122.7),
        ducting_share=1.518,
    ),
    "maritime_temperate_sea": RadioClimate(
        ClimateCurve(3.15, 857.9, 2222.0, 164.8, 116.3),
        ClimateCurve(8.51, 169.8, 609.8, 119.9, 106.6),
        ClimateCurve(8.43, 8.19, 136.2, 188.5, 122.9),
        ducting_share=1.518,
    ),
}
