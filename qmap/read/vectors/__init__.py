"""Faults and polygons."""
