"""meta report: gathering what was run, for the package `report` to put into words."""
