"""Figures of measurements and their fits."""
