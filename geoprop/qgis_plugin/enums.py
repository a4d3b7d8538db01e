"""The enums that moved to the class Qgis within QGIS 3, taken from wherever this version has them."""

from qgis import core

if hasattr(core.Qgis, "ProcessingParameterFlag"):  # QGIS has it since 3.36.
    ADVANCED = core.Qgis.ProcessingParameterFlag.Advanced
    DOUBLE = core.Qgis.ProcessingNumberParameterType.Double
    INTEGER = core.Qgis.ProcessingNumberParameterType.Integer
    FOLDER = core.Qgis.ProcessingFileParameterBehavior.Folder
    RASTER = core.Qgis.ProcessingSourceType.Raster
    POLYGONS = core.Qgis.ProcessingSourceType.VectorPolygon
    TABLE = core.Qgis.ProcessingSourceType.Vector
    UNCHECKED = core.Qgis.ProcessingFeatureSourceFlag.SkipGeometryValidityChecks
else:
    ADVANCED = core.QgsProcessingParameterDefinition.Flag.FlagAdvanced
    DOUBLE = core.QgsProcessingParameterNumber.Type.Double
    INTEGER = core.QgsProcessingParameterNumber.Type.Integer
    FOLDER = core.QgsProcessingParameterFile.Behavior.Folder
    RASTER = core.QgsProcessing.SourceType.TypeRaster
    POLYGONS = core.QgsProcessing.SourceType.TypeVectorPolygon
    TABLE = core.QgsProcessing.SourceType.TypeVector
    UNCHECKED = core.QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks
