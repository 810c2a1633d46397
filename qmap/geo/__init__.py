"""Geodesy, and the grid that rasters share."""
