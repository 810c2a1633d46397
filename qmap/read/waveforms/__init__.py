"""Waveform files and ObsPy streams."""
