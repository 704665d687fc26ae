"""Random models with known answers, put to fadeout.

Only `examiner.py` imports fadeout, so the answers owe nothing to what they test.
"""
