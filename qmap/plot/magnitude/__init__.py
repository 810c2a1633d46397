"""Figures of station magnitude bias."""
