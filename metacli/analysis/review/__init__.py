"""A review's whole analysis in one request, from what each study reports to several pooled effects.

`evidence` decides which studies can be used, and corrects empty cells. `pooling` runs `analyse()` for each
model, and adds the limits of heterogeneity. `results` holds what a table or a plot needs.
"""
