"""Benchmarks and statistical validation. docs/speed.md has their methods and results."""
