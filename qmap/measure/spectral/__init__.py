"""Spectra of direct waves, and t* from them."""
