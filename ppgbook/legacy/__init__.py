"""Frozen code, kept so that what was made with an earlier release still runs."""
