"""Evaluating expressions over whole columns, by Stata's rules for missing values."""
