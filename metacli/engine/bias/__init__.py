"""Small-study effects and publication bias: tests for them, and adjustments."""
