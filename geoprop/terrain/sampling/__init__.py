"""This package holds the kernels that sample heights, zones and land cover at points along a path."""
