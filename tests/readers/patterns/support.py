"""One lopsided antenna, and ways to write and read pattern files."""

import numpy as np

from geoprop.radio.pattern import mount
from geoprop.readers.patterns import read_pattern

DEGREES = np.arange(360)
TENS = DEGREES[::10]


def across_db(angle):
    """Lopsided, so that a mirrored reading shows."""
    angle = (np.asarray(angle) + 180) % 360 - 180
    return -np.abs(angle) * np.where(angle > 0, 0.1, 0.05)


def down_db(angle):
    """A beam 2° wide, 1° below the horizon."""
    return -np.minimum(3 * np.abs((np.asarray(angle) + 180) % 360 - 181), 21)


def write_msi(file, gain="GAIN 15 dBi"):
    cuts = [
        f"{name} 360\n" + "".join(f"{a}\t{abs(cut(a)):.2f}\n" for a in DEGREES)
        for name, cut in (("HORIZONTAL", across_db), ("VERTICAL", down_db))
    ]
    file.write_text(f"NAME Panel\nFREQUENCY 600\n{gain}\n{''.join(cuts)}")
    return file


def lines(values):
    return "".join(f"{value}\n" for value in values)


def pairs(angles, values, mark=" "):
    return lines(f"{angle}{mark}{value:.6f}" for angle, value in zip(angles, values, strict=True))


def antenna(file, **mounting):
    return mount(read_pattern(str(file), "pattern"), **mounting)
