"""Meta-analysis and meta-regression in Stata's syntax."""

__version__ = "1.0.0"
