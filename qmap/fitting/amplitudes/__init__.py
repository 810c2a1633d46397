"""Preparing amplitudes for a fit: the path model, selection, positions and regions."""
