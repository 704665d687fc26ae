"""Exact results on the endemic state: its equilibrium, the Gaussian round it, and its true law."""
