"""Whole individuals: the simulators `exact` and `tau_leap`."""
