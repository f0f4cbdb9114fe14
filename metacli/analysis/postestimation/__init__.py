"""Functions of a fit's coefficients: predictions, margins and contrasts, by the delta method."""
