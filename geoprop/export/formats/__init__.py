"""Writers of file formats: GeoTIFF, vector files, KMZ, QGIS projects, tables and ITU formats."""
