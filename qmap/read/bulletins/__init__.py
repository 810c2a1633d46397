"""Amplitude readings, station magnitudes and their calibrations."""
