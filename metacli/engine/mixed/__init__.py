"""Models with nested or crossed random effects: the core of the multilevel and multivariate commands."""
