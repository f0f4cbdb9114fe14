"""--compare: whether a run gives the numbers of a log that Stata wrote."""
