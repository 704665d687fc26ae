"""The same simulation as an expert would write it with other tools."""
