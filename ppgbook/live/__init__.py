"""Estimates as the samples arrive."""
