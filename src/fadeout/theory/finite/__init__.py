"""Exact answers for whole individuals: the branching limit, and the master equation."""
