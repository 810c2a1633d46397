"""Earthquake catalogues, and events with their picks."""
