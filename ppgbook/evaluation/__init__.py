"""Scoring a method on the benchmarks, or a track against a reference."""
