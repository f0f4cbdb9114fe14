"""Mixed models with nested random effects: the core of the multilevel and multivariate commands."""
