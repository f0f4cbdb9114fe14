"""Effect sizes from summary data, and the way back to the scale that readers know."""
