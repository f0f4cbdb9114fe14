"""Stata's graph options: the `vocabulary` lists them all, and the other modules read those we draw."""
