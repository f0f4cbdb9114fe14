"""The link between a model's linear prediction and the quantity that the model describes."""

from enum import Enum

import numpy as np

from metacli.arrays import Floats
from metacli.engine import special


class Link(Enum):
    """Its value is the heading of exponentiated coefficients."""

    IDENTITY = "exp(b)"
    """The linear prediction is the effect size itself."""
    LOG = "Ratio"
    """It is the logarithm of a rate or a ratio."""
    LOGIT = "Odds ratio"
    """It is the log odds of a proportion."""

    def mean(self, linear: Floats) -> tuple[Floats, Floats]:
        """The quantity at these linear predictions, and its derivative by them."""
        if self is Link.IDENTITY:
            return linear, np.ones_like(linear)
        if self is Link.LOG:
            return np.exp(linear), np.exp(linear)
        return special.expit(linear), special.expit(linear) * special.expit(-linear)
