"""What meta esize says about its variables: what each was taken for, what cannot be, and likely slips."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from metacli.analysis import measures, slips
from metacli.analysis.measures import Measure, SummaryData
from metacli.analysis.notes import Note, warning
from metacli.arrays import Floats, Integers, Mask
from metacli.commands.meta import measure_options
from metacli.commands.meta.measure_options import Quantity
from metacli.data.study_names import StudyNames
from metacli.errors import Code, Error
from metacli.wording import counted, listed

ARMS = ("treatment", "control")
_NAME_OF_A_TOTAL = re.compile(
    r"tot|size|randomi[sz]ed|^n_?([12tc]i?|(treat|int|exp|con|ctrl|placebo)\w*)?$", re.I
)
_IN_THE_OUTCOMES_UNITS = (measures.MEAN_DIFFERENCE, measures.MEAN)


@dataclass(frozen=True)
class Column:
    """A variable's values in the declared rows, and what it is taken for."""

    name: str
    quantity: Quantity
    values: Floats


@dataclass(frozen=True, kw_only=True)
class SummaryVariables:
    """The variables of meta esize. `totals` is None if neither totals nor nototals was typed."""

    measure: Measure
    totals: bool | None
    names: tuple[str, ...]
    values: list[Floats]
    rows: Integers
    studies: StudyNames

    @cached_property
    def roles(self) -> tuple[str, ...]:
        return measure_options.roles(self.measure, totals=bool(self.totals))

    @cached_property
    def columns(self) -> list[Column]:
        quantities = map(Quantity.of, self.roles)
        return [Column(*each) for each in zip(self.names, quantities, self.values, strict=True)]

    @cached_property
    def arms(self) -> list[list[Column]]:
        half = len(self.columns) // 2
        is_pair = self.measure.data.has_two_groups
        return [self.columns[:half], self.columns[half:]] if is_pair else [self.columns]

    def meanings(self) -> Note:
        """Say which variable was taken for what."""
        arms = [", ".join(f"{c.name} = {c.quantity.value}" for c in arm) for arm in self.arms]
        if len(arms) == 2:
            arms = [f"for {name}, {text}" for name, text in zip(ARMS, arms, strict=True)]
        return Note("note: " + ";\n      ".join(arms))

    def check(self) -> None:
        """Refuse the first variable that has a value which cannot be."""
        for arm in self.arms:
            for column in arm:
                invalid, problem = _impossible(column, arm[-1])
                if invalid.any():
                    message = f"{column.name} {problem}: see {self._named(invalid)}"
                    raise Error(message, Code.INVALID_DATA, hint=self._advice(column))
        first = self.columns[0]
        is_share = (first.values > 0) & (first.values < 1)
        if self.measure.data is SummaryData.PROPORTION and is_share.any():
            raise Error(
                f"{first.name} holds fractions, not counts of events",
                Code.INVALID_DATA,
                hint="Give the number of events, not their share. "
                "For correlations, add fisherz or correlation.",
            )

    def _advice(self, column: Column) -> str:
        is_first_of_two = self.measure.data is SummaryData.PROPORTION and column is self.columns[0]
        if is_first_of_two and (np.abs(column.values) <= 1).all():
            return "For correlations, add the option fisherz or correlation."
        return f"The order of the variables is {' '.join(self.roles)}."

    def slips(self, pooled: Mask) -> Iterator[Note]:
        """Warn of what is most likely a slip. `pooled` marks the studies that have an effect size."""
        for text in (
            *self._totals_as_cells(),
            *self._fractions(),
            *self._small_sds(),
            *self._negative_means(pooled),
            *self._repeated_arms(),
            *self._without_events(pooled),
        ):
            yield warning(f"warning: {text}")

    def _totals_as_cells(self) -> Iterator[str]:
        if self.totals is None and (totals := likely_totals(self.measure, self.names, self.values)):
            yield (
                f"meta esize takes {listed(totals)} as the number without the event; "
                "if a group's total is meant, add the option totals"
            )

    def _fractions(self) -> Iterator[str]:
        counts = [
            c for c in self.columns if c.quantity.is_count and slips.not_whole(c.values).any()
        ]
        if not counts:
            return
        found = np.logical_or.reduce([slips.not_whole(each.values) for each in counts])
        could_be_time = all(each.quantity is Quantity.NON_EVENTS for each in counts)
        yield (
            f"{listed(each.name for each in counts)} should count people or events, but "
            f"{'is not a whole number' if len(counts) == 1 else 'are not whole numbers'} in "
            f"{self._named(found)}; "
            + (
                "for person-time, add esize(lnirr)"
                if could_be_time
                else f"the order of the variables is {' '.join(self.roles)}"
            )
        )

    def _small_sds(self) -> Iterator[str]:
        if self.columns[-1].quantity is not Quantity.SD:
            return
        same_units = self.measure in _IN_THE_OUTCOMES_UNITS
        checked = [
            (sd.name, slips.small_sds(n.values, mean.values, sd.values, same_units=same_units))
            for n, mean, sd in self.arms
        ]
        if small := [(name, each) for name, each in checked if each.found.any()]:
            found = np.logical_or.reduce([each.found for _, each in small])
            yield (
                f"the SD in {listed(name for name, _ in small)} is several times smaller than the usual "
                f"{listed(f'{each.usual:.3g}' for _, each in small)} in {self._named(found)}; "
                "if it is a standard error, meta fill converts it"
            )

    def _negative_means(self, pooled: Mask) -> Iterator[str]:
        if self.measure is not measures.LOG_RATIO_OF_MEANS:
            return
        if (found := pooled & (self.columns[1].values < 0)).any():
            yield (
                f"both means are negative in {self._named(found)}, "
                "so a ratio above 1 there says that the treatment's mean is lower"
            )

    def _repeated_arms(self) -> Iterator[str]:
        if self.measure.data is SummaryData.CORRELATION:
            return
        for arm in self.arms:
            if sets := self._repeats(arm):
                more = f", and others in {counted(len(sets) - 1, 'more set')} of rows"
                yield (
                    f"the same {listed(each.name for each in arm)} are repeated in "
                    f"{self.studies(self.rows[sets[0]])}{more if len(sets) > 1 else ''}; "
                    "if that is one arm, its patients count twice: see help meta combine"
                )

    def _repeats(self, arm: list[Column]) -> list[Integers]:
        if arm[-1].quantity is Quantity.SD:
            return slips.repeated_values([each.values for each in arm])
        events, rest = arm
        totals = rest.values + (events.values if rest.quantity is Quantity.NON_EVENTS else 0)
        return slips.repeated_counts(
            events.values, totals, lambda same: self.studies.labels(self.rows[same])
        )

    def _without_events(self, pooled: Mask) -> Iterator[str]:
        """Those that have no effect size are named as such elsewhere."""
        if self.measure.data not in (SummaryData.BINARY, SummaryData.RATES):
            return
        first, second = (arm[0] for arm in self.arms)
        exact = "For rare events meta glmm is better, as it adds nothing. " * (
            self.measure.data is SummaryData.BINARY
        )
        if (found := pooled & (first.values == 0) & (second.values == 0)).any():
            yield (
                f"there are no events in either arm of {self._named(found)}; such a study says nothing "
                "about a ratio, and counts only through what is added to its zeros. "
                f"{exact}To leave the study out, add: if {first.name} + {second.name} > 0"
            )

    def _named(self, found: Mask) -> str:
        return self.studies(self.rows[found])


def likely_totals(measure: Measure, names: Sequence[str], values: Sequence[Floats]) -> list[str]:
    """Those variables of a 2 x 2 table that stand for non-events, but are named like totals.

    Papers print events and totals, and the numbers alone cannot show that mistake.
    """
    if measure.data is not SummaryData.BINARY:
        return []
    if (values[0] > values[1]).any() or (values[2] > values[3]).any():
        return []
    return [name for name in names[1::2] if _NAME_OF_A_TOTAL.search(name)]


def _impossible(column: Column, last: Column) -> tuple[Mask, str]:
    """The values that cannot be, and why. `last` is the last column of the same arm."""
    values = column.values
    match column.quantity:
        case Quantity.CORRELATION:
            return np.abs(values) > 1, "is a correlation, and must lie between -1 and 1"
        case Quantity.EVENTS if last.quantity in (Quantity.SIZE, Quantity.TOTAL):
            problem = f"counts events, and must lie between 0 and {last.name}"
            return (values < 0) | (values > last.values), problem
        case Quantity.TIME:
            return values <= 0, "is person-time, and must be positive"
        case Quantity.SIZE:
            return values < 1, "is a sample size, and must be at least 1"
    return (values < 0) & (column.quantity is not Quantity.MEAN), "may not be negative"
