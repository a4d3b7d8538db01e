"""Calibrations that are fitted to arrays of measurements, and tested on ground that they have not seen."""
