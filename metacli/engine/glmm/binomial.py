"""The probability of a number of events among so many people, given its log odds."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from metacli.arrays import Floats, Integers
from metacli.engine import special
from metacli.engine.glmm.quadrature import Terms


@dataclass(frozen=True)
class Binomial:
    """Counts with a row for each study and a column for each of its outcomes."""

    events: Floats
    sizes: Floats

    def __len__(self) -> int:
        return len(self.events)

    def take(self, studies: Integers) -> "Binomial":
        return Binomial(self.events[studies], self.sizes[studies])

    @cached_property
    def room(self) -> tuple[Floats, Floats]:
        """By how much each count could be lower, and by how much higher."""
        return self.events, self.sizes - self.events

    @cached_property
    def crude(self) -> tuple[Floats, Floats]:
        events, others = (count + 0.5 for count in self.room)
        return np.log(events / others), 1 / events + 1 / others

    def terms(self, eta: Floats) -> Terms:
        """The log probabilities, with their binomial coefficients, at these log odds."""
        events, others = (count[:, None] for count in self.room)
        log_p, log_q = special.log_expit(eta), special.log_expit(-eta)
        p, q = np.exp(log_p), np.exp(log_q)
        return Terms(
            self._log_coefficients[:, None] + events * log_p + others * log_q,
            events * q - others * p,
            (events + others) * p * q,
        )

    @cached_property
    def _log_coefficients(self) -> Floats:
        events, others = self.room
        return -np.log1p(self.sizes) - special.betaln(events + 1, others + 1)
