"""Stata's own file format. pandas reads it too, but loses characteristics, which hold the declaration."""
