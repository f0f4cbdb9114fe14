"""A review's whole analysis in one request, from what each study reports to several pooled effects.

`evidence` decides which studies can be used, and corrects empty cells. `pooling` answers a `request` by
running `analyse()` for each model, with the `heterogeneity` of the first. `results` is what it returns.
"""
