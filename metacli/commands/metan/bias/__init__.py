"""The community's tests, plots and adjustment for publication bias."""
