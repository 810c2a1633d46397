"""Synthetic records with known Q."""
