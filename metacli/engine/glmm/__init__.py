"""Models of counts with normal random effects, which need no normal approximation."""
