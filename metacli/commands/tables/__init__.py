"""Commands that make tables for a paper."""
