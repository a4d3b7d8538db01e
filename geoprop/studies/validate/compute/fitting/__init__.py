"""Calibrations fitted to measurements, and tested on ground that they have not seen. Arrays in, numbers out."""
