"""The community's plots and measures of heterogeneity."""
