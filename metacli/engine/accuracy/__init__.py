"""The accuracy of a diagnostic test: the bivariate model of its sensitivity and specificity."""
