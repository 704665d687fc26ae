"""Schemes, code generation, noise and ensembles."""
