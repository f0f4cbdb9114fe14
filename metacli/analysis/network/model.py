"""The trials of a network, whatever the format in which the data hold them."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations

import numpy as np

from metacli.arrays import Floats, Integers, Mask
from metacli.engine.mixed.vectors import padded

NO_ARM = -1


@dataclass(frozen=True)
class Treatments:
    """A treatment is known by its position here, which is the order of the codes."""

    codes: tuple[str, ...]
    names: tuple[str, ...]
    reference: int

    def __len__(self) -> int:
        return len(self.codes)

    @property
    def others(self) -> list[int]:
        """All but the reference."""
        return [each for each in range(len(self)) if each != self.reference]

    @property
    def reference_first(self) -> list[int]:
        return [self.reference, *self.others]


@dataclass(frozen=True)
class Contrasts:
    """Each trial's later arms against its base. The arrays are padded as in `StudyVectors`."""

    bases: Integers
    """The treatment of each trial's base arm."""
    treatments: Integers
    effects: Floats
    within: Floats

    def of(self, values: Floats) -> Floats:
        """The same contrasts of values that are given as trials by treatments by anything."""
        trials = np.arange(len(self.bases))[:, None]
        differences = values[trials, self.treatments] - values[trials, self.bases[:, None]]
        return differences * (self.treatments != NO_ARM)[:, :, None]


@dataclass(frozen=True)
class Pairs:
    """Every pair of arms of every trial. An effect is the second treatment's less the first's."""

    trials: Integers
    places: tuple[Integers, Integers]
    """The columns of `Network.arms` in which the two arms stand."""
    first: Integers
    second: Integers
    effects: Floats
    se: Floats


@dataclass(frozen=True, eq=False)
class Network:
    """Only the differences between the arms of one trial mean anything."""

    treatments: Treatments
    labels: tuple[str, ...]
    """The name of each trial."""
    arms: Integers
    """The treatments of each trial in their order, followed by NO_ARM."""
    values: Floats
    """A value for each arm, and NaN for none."""
    covariance: Floats
    """The sampling covariance of each trial's values, and 0 for none."""

    def __len__(self) -> int:
        return len(self.arms)

    @cached_property
    def sizes(self) -> Integers:
        """The number of arms of each trial."""
        return (self.arms != NO_ARM).sum(axis=1)

    @cached_property
    def has(self) -> Mask:
        """Which treatments each trial has."""
        return (self.arms[:, :, None] == np.arange(len(self.treatments))).any(axis=1)

    @cached_property
    def designs(self) -> list[tuple[int, ...]]:
        """The treatments of each trial."""
        return [tuple(own[:size]) for own, size in zip(self.arms.tolist(), self.sizes, strict=True)]

    def design_text(self, design: tuple[int, ...]) -> str:
        return " ".join(self.treatments.codes[each] for each in design)

    def take(self, trials: Integers) -> "Network":
        most = self.sizes[trials].max(initial=2)
        return Network(
            self.treatments,
            tuple(self.labels[each] for each in trials),
            self.arms[trials, :most],
            self.values[trials, :most],
            self.covariance[trials, :most, :most],
        )

    def without_absent(self) -> "Network":
        """The network of only the treatments that occur. The reference must be among them."""
        old, present = self.treatments, self.has.any(axis=0)
        numbers = np.append(np.cumsum(present) - 1, NO_ARM)
        codes, names = (
            tuple(np.array(texts)[present].tolist()) for texts in (old.codes, old.names)
        )
        treatments = Treatments(codes, names, int(numbers[old.reference]))
        return replace(self, treatments=treatments, arms=numbers[self.arms])

    def measured_from(self, places: Integers) -> "Network":
        """The same network, in which the arm in this column of each trial has the value 0."""
        size = self.arms.shape[1]
        change = (np.eye(size) - np.eye(size)[places][:, None, :]) * (self.arms != NO_ARM)[
            :, :, None
        ]
        values = self.values - self.values[np.arange(len(self)), places][:, None]
        return replace(self, values=values, covariance=change @ self.covariance @ change.mT)

    @property
    def reference_places(self) -> Integers:
        """The column of each trial's reference arm, or of its first arm if it has none."""
        return (self.arms == self.treatments.reference).argmax(axis=1)

    def contrasts(self, places: Integers | None = None) -> Contrasts:
        """The contrasts with the arm in this column of each trial, by default the first."""
        places = np.zeros(len(self), dtype=np.intp) if places is None else places
        moved, trials = self.measured_from(places), np.arange(len(self))[:, None]
        later = np.arange(self.arms.shape[1] - 1)
        later = later + (later >= places[:, None])
        effects = moved.values[trials, later]
        within = moved.covariance[trials[:, :, None], later[:, :, None], later[:, None, :]]
        return Contrasts(
            self.arms[trials[:, 0], places],
            self.arms[trials, later],
            effects,
            padded(within, ~np.isnan(effects)),
        )

    @cached_property
    def pairs(self) -> Pairs:
        trials, i, j = np.array(list(self._pairs_of_places())).T
        c = self.covariance
        variances = c[trials, i, i] + c[trials, j, j] - 2 * c[trials, i, j]
        effects = self.values[trials, j] - self.values[trials, i]
        first, second = self.arms[trials, i], self.arms[trials, j]
        return Pairs(trials, (i, j), first, second, effects, np.sqrt(variances))

    def _pairs_of_places(self) -> Iterator[tuple[int, int, int]]:
        for trial, size in enumerate(self.sizes.tolist()):
            yield from ((trial, *pair) for pair in combinations(range(size), 2))
