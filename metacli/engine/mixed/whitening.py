"""Taking one random effect out of the covariance of the rows.

With G = TT', each column a of ZT adds the term aa' to the covariance of each group, and
(I + aa')^(-1/2) is I - c aa' for a number c. So it takes only sums within groups.
"""

import numpy as np

from metacli.arrays import Floats
from metacli.engine.mixed.problem import Level


class Whitening:
    """One step of whitening, which multiplies each group of a level by I - c aa'.

    With a `sign` of -1, the covariance that it undoes is I - aa'.
    """

    def __init__(self, level: Level, a: Floats, sign: float = 1) -> None:
        self.level, self.a, self.sign = level, a, sign
        self.determinants = 1 + sign * level.sums(a * a)
        """The determinant of each group's covariance."""
        self.roots = np.sqrt(self.determinants)

    @property
    def c(self) -> Floats:
        return self.sign / (self.determinants + self.roots)

    @property
    def lost(self) -> Floats:
        """The vector h for which each group's precision is I - sign hh'."""
        return self.a / self.level.spread(self.roots)

    def apply(self, rows: Floats) -> None:
        """Whiten these variables in place."""
        level = self.level
        if level.is_rowwise:
            rows /= level.spread(self.roots)
        else:
            rows -= self.a * level.spread(level.sums(rows * self.a) * self.c)
