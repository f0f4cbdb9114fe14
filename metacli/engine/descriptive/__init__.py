"""Statistics that describe variables, with no model of studies."""
