"""Earthquakes and faults against the zones."""
