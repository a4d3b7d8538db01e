"""The output grid, its tiles, the per-pixel loop, and running tiles on threads or Dask."""
