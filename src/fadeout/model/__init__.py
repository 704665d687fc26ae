"""Model files, their grammar, and what the equations imply."""
