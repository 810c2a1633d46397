"""The QGIS project, its styles and its GeoPackage."""
