"""Equilibria, reproduction numbers and Lyapunov exponents, with no simulation."""
