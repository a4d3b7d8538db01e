"""This package finds, opens and joins raster files, whatever their values mean."""
