"""Builders turn the results of an analysis into a graph of `metacli.figures.model`.

Each takes a typed request and knows no command or option, so that every dialect draws through it.
"""
