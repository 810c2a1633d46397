"""Coda Q by single scattering."""
