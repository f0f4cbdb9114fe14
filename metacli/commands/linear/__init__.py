"""Stata's general estimators that serve a table of studies: regress, vwls, mean and total."""
