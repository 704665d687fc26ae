"""The endemic state: whether it has a law, what that is, and how far it is from the Gaussian."""
