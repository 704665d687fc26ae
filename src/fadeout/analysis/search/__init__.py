"""The search for a counterexample, over all parameters and starts. `hunt.py` runs it."""
