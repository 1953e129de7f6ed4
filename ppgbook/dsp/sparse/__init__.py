"""Sparse spectra, which TROIKA and JOSS share."""
