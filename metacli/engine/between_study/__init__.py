"""The variance between studies, tau2: its estimators, and the measures of heterogeneity."""
