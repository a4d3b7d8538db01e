"""Writing a study's product: rasters, vectors, styles, the QGIS project, pictures and the report."""
