"""Figures of a regional fit."""
