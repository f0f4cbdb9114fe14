"""Tests and intervals for the coefficients of any model, and comparisons of models."""
