"""Scoring a method on the benchmarks."""
