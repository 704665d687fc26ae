"""The endemic state by simulation: whether paths reach one law, and a sample of it."""
