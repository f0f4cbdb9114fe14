"""The multilevel and multivariate commands, and those that follow them."""
