"""This package describes places, geodesics and grids on WGS 84."""
