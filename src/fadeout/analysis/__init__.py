"""What the results say: summaries, boundaries, verdicts, sensitivity and fits."""
