"""The scale on which effects are shown, such as ratios where their logarithms were analysed."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import Enum

import numpy as np

from metacli.arrays import Floats, Integers
from metacli.engine import special
from metacli.engine.effects import transforms
from metacli.engine.inference.wald import Intervals, OwnIntervals


class Transform(Enum):
    """A way back from the scale of the analysis. Its value names it in a title."""

    NONE = ""
    EXP = "exp"
    EFFICACY = "efficacy"
    INVERSE_LOGIT = "invlogit"
    TANH = "tanh"
    INVERSE_FREEMAN_TUKEY = "invftukey"
    INVERSE_ARCSINE = "invarcsine"


_FUNCTIONS: dict[Transform, Callable[[Floats], Floats]] = {
    Transform.NONE: np.asarray,
    Transform.EXP: np.exp,
    Transform.EFFICACY: lambda values: -np.expm1(values),
    Transform.INVERSE_LOGIT: lambda values: special.expit(values),
    Transform.TANH: np.tanh,
    Transform.INVERSE_ARCSINE: lambda values: np.sin(np.clip(values, 0, np.pi) / 2) ** 2,
}


@dataclass(frozen=True)
class Titles:
    """What the effects are called on the scale on which they are shown."""

    label: str
    short_label: str = "Effect size"
    """This heads a column that the label is too long for."""
    theta: str = "theta"


@dataclass(frozen=True)
class Effects:
    """Estimates with limits. `intervals` are on the scale of the analysis, the rest as shown."""

    intervals: Intervals
    estimate: Floats
    lower: Floats
    upper: Floats

    @property
    def columns(self) -> tuple[Floats, Floats, Floats]:
        return self.estimate, self.lower, self.upper

    def __getitem__(self, rows: slice | Integers) -> "Effects":
        return Effects(self.intervals[rows], *(column[rows] for column in self.columns))

    @classmethod
    def joined(cls, parts: Sequence["Effects"]) -> "Effects":
        """The entries of several, one after another."""
        return cls._of(np.hstack([part._numbers for part in parts]), parts[0].intervals.level)

    def placed(self, positions: Integers, count: int) -> "Effects":
        """These entries at their positions among so many. The others are NaN."""
        numbers = np.full((len(self._numbers), count), np.nan)
        numbers[:, positions] = self._numbers
        return self._of(numbers, self.intervals.level)

    @property
    def _numbers(self) -> Floats:
        own = self.intervals
        return np.array(
            [own.estimate, own.se, own.df, own.lower, own.upper, own.statistic, *self.columns]
        )

    @classmethod
    def _of(cls, numbers: Floats, level: float) -> "Effects":
        estimate, se, df, lower, upper, z, *shown = numbers
        return cls(OwnIntervals(estimate, se, df, level, limits=(lower, upper), z=z), *shown)


@dataclass(frozen=True)
class Scale:
    titles: Titles
    transform: Transform = Transform.NONE
    factor: float = 1
    """The transformed values are multiplied by this, as by 100 for percentages."""
    mean_size: transforms.Mean | None = transforms.HARMONIC
    """The mean of the sample sizes that undoes a pooled Freeman-Tukey effect.

    Without one, the inverse of the effect's variance stands for the size.
    """

    @property
    def needs_sizes(self) -> bool:
        return self.transform is Transform.INVERSE_FREEMAN_TUKEY

    @property
    def shows_ratios(self) -> bool:
        return self.transform is Transform.EXP

    def apply(self, values: Floats, sizes: Floats | None = None) -> Floats:
        with np.errstate(all="ignore"):
            if self.needs_sizes and sizes is not None:
                return self.factor * transforms.inverse_freeman_tukey(values, sizes)
            return self.factor * _FUNCTIONS[self.transform](values)

    def limits(
        self, lower: Floats, upper: Floats, sizes: Floats | None = None
    ) -> tuple[Floats, Floats]:
        """The transformed limits, with the lower first even if the transformation falls."""
        ends = self.apply(lower, sizes), self.apply(upper, sizes)
        return np.minimum(*ends), np.maximum(*ends)

    def effects(self, intervals: Intervals, sizes: Floats | None = None) -> Effects:
        return Effects(
            intervals,
            self.apply(intervals.estimate, sizes),
            *self.limits(intervals.lower, intervals.upper, sizes),
        )
