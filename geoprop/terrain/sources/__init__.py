"""This package opens and checks the sources of heights, sea, land cover and population, and interprets their values."""
