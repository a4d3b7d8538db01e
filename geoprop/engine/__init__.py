"""Predicting links to many pixels or places: the grid and its tiles, the compiled loops, threads and Dask.

To trace a link is to predict it along the path to each pixel. For a map, the calls run from `mapping` through `scene`,
`tracing` and `masts` to `pixels`, whose docstring explains the compiled loops. `places` uses the same loops for
scattered places, and `single` predicts one path in full detail.
"""
