"""What the tests against reference cases share."""

import numpy as np

TOLERANCE_DB = 0.001


def check(errors_db, count):
    print(f"{len(errors_db)} cases, worst error {np.abs(errors_db).max():.1e} dB")
    assert len(errors_db) == count
    assert np.abs(errors_db).max() <= TOLERANCE_DB


def parsed(text):
    try:
        return float(text)
    except ValueError:
        return {"true": True, "false": False}.get(text, text)
