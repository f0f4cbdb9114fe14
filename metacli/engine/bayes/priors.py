"""What is believed about tau and the mean effect before the studies are seen."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from metacli.arrays import Floats
from metacli.engine import special


@dataclass(frozen=True)
class TauPrior(ABC):
    scale: float
    name: ClassVar[str]
    tail_power: ClassVar[float]
    """Far out, the density falls as tau to the minus this power."""

    @abstractmethod
    def log_density(self, tau: Floats) -> Floats:
        """The log of the density, but for a constant."""

    @abstractmethod
    def quantile(self, probability: float) -> float: ...


class HalfNormal(TauPrior):
    name = "half-normal"
    tail_power = math.inf

    def log_density(self, tau: Floats) -> Floats:
        return -((tau / self.scale) ** 2) / 2

    def quantile(self, probability: float) -> float:
        return self.scale * float(special.ndtri((1 + probability) / 2))


class HalfCauchy(TauPrior):
    name = "half-Cauchy"
    tail_power = 2

    def log_density(self, tau: Floats) -> Floats:
        return -np.log1p((tau / self.scale) ** 2)

    def quantile(self, probability: float) -> float:
        return self.scale * math.tan(math.pi * probability / 2)


@dataclass(frozen=True)
class NormalPrior:
    mean: float
    sd: float
