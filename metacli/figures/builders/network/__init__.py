"""The graphs of a network meta-analysis."""
