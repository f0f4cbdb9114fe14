"""Reading the effects, their covariances and the covariates that mvmeta finds by their names."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from metacli.analysis.notes import Note, warning
from metacli.arrays import Floats, Integers
from metacli.commands.estimation import sample
from metacli.data import names, terms
from metacli.data.dataset import Dataset, Variable
from metacli.data.design import Status, expand, source_of
from metacli.data.study_names import StudyNames
from metacli.data.terms import Term
from metacli.engine.mixed import vectors
from metacli.errors import Code, Error
from metacli.syntax.span import Span
from metacli.syntax.varlist import Varlist, varlist

BLURRED = 100 * 2.0**-24
"""Rounding to floats can move so small an eigenvalue of a correlation matrix by 1%."""
KEEP_DOUBLES = "Augmented data need doubles: read them with the option asdouble."


@dataclass(frozen=True)
class Stubs:
    """The beginnings of the names of the effects, and of their variances and covariances."""

    effect: str
    variance: str

    def outcomes(self, data: Dataset, chosen: Varlist | None = None) -> list[Variable]:
        every = [v for name, v in data.variables.items() if name.startswith(self.effect)]
        found = (
            names.expand(data, chosen) if chosen else [v for v in every if v.name != self.effect]
        )
        if not found:
            hint = f"Name the effects {self.effect}1, {self.effect}2 and so on."
            raise Error(f"no variable {self.effect}* found", Code.NOT_FOUND, hint=hint)
        for number, each in enumerate(found):
            if each not in every or each in found[:number]:
                raise Error(f"option vars() must name each once, and only variables {self.effect}*")
            if self.name(each, each) not in data:
                message = (
                    f"variable {self.name(each, each)}, the variance of {each.name}, not found"
                )
                hint = f"If {each.name} is no outcome, name the outcomes in vars()."
                raise Error(message, Code.NOT_FOUND, hint=hint)
        return found

    def name(self, first: Variable, second: Variable) -> str:
        """The name of the covariance of two outcomes."""
        return self.variance + "".join(v.name.removeprefix(self.effect) for v in (first, second))

    def covariance(self, data: Dataset, first: Variable, second: Variable) -> Variable | None:
        spellings = self.name(first, second), self.name(second, first)
        return next((data[name] for name in spellings if name in data), None)

    def covariances(
        self,
        studies: StudyNames,
        outcomes: Sequence[Variable],
        rows: Integers,
        correlations: Floats | None = None,
        *,
        only_variances: bool = False,
    ) -> Floats:
        """Each row's sampling covariance matrix, padded. `correlations` fill in what is missing."""
        data = studies.data
        observed = np.column_stack([~np.isnan(names.numbers(each)[rows]) for each in outcomes])
        within: Floats = np.zeros((len(rows), len(outcomes), len(outcomes)))
        for i, outcome in enumerate(outcomes):
            name, own = self.name(outcome, outcome), rows[observed[:, i]]
            within[observed[:, i], i, i] = values = names.numbers(data[name])[own]
            if np.isnan(values).any():
                where = studies(own[np.isnan(values)])
                message = f"{name}, the variance of {outcome.name}, is missing in {where}"
                raise Error(message, Code.INVALID_DATA)
            sample.check_positive(data, name, own, "variances", studies)
        for i, j in () if only_variances else combinations(range(len(outcomes)), 2):
            variable = self.covariance(data, outcomes[i], outcomes[j])
            values = names.numbers(variable)[rows] if variable else np.full(len(rows), np.nan)
            if correlations is not None:
                implied = correlations * np.sqrt(within[:, i, i] * within[:, j, j])
                values = np.where(np.isnan(values), implied, values)
            if (lacking := np.isnan(values) & observed[:, i] & observed[:, j]).any():
                name = self.name(outcomes[i], outcomes[j])
                message = f"the covariance {name} is missing in {studies(rows[lacking])}"
                hint = "mvmeta can take a correlation instead, in wscorr(#), or wscorr(riley)."
                raise Error(message, Code.INVALID_DATA, hint=hint)
            within[:, i, j] = within[:, j, i] = values
        within = vectors.padded(within, observed)
        if (invalid := vectors.not_positive_definite(within)).any():
            message = "the within-study covariance matrix is not positive definite in "
            hint = "Each correlation must be inside -1 and 1." + (
                f" {KEEP_DOUBLES}" * self._has_floats(data, outcomes)
            )
            raise Error(message + studies(rows[invalid]), Code.INVALID_DATA, hint=hint)
        return within

    def doubts(
        self, studies: StudyNames, outcomes: Sequence[Variable], rows: Integers, within: Floats
    ) -> Iterator[Note]:
        """Warn where a float's seven digits are too few, as they are beside a made-up arm's variance."""
        if (
            self._has_floats(studies.data, outcomes)
            and (lost := vectors.not_positive_definite(within, BLURRED)).any()
        ):
            yield warning(
                f"warning: the variables {self.variance}* are floats, and have too few digits for "
                f"{studies(rows[lost])}, so the results are inexact. {KEEP_DOUBLES}"
            )

    def _has_floats(self, data: Dataset, outcomes: Sequence[Variable]) -> bool:
        found = (self.covariance(data, *pair) for pair in combinations(outcomes, 2))
        return any(each and each.storage == "float" for each in found)


def equation_lists(span: Span) -> list[tuple[Varlist, Varlist]]:
    """The outcomes and covariates of each part of `y1 y2: x1, y3: x2`."""
    found, start = [], span.start
    for text in span.text.split(","):
        colon, end = start + text.find(":"), start + len(text)
        if ":" not in text or not span.between(start, colon):
            raise Error("each equation is written as outcomes: covariates", place=span.place)
        found.append((varlist(span.between(start, colon)), varlist(span.between(colon + 1, end))))
        start = end + 1
    return found


def covariates(
    data: Dataset,
    outcomes: Sequence[Variable],
    shared: Varlist,
    equations: Sequence[tuple[Varlist, Varlist]],
) -> list[list[Term]]:
    """The terms of each outcome."""
    found = {each.name: terms.resolve(data, shared) for each in outcomes}
    for left, right in equations:
        for variable in names.expand(data, left):
            if variable.name not in found:
                raise Error(f"option equations(): {variable.name} is not an outcome")
            found[variable.name] += terms.resolve(data, right)
    return list(found.values())


def columns(
    data: Dataset, model: Sequence[Term], rows: Integers, *, constant: bool
) -> dict[str, Floats]:
    """The columns of one equation by their names, without those of base levels."""
    design = expand(data, model, rows, constant=constant)
    values = design.matrix(source_of(data, rows), len(rows))
    if not np.abs(values).max(initial=0) <= 1e100:
        raise Error("covariate values are too large; rescale them", Code.INVALID_DATA)
    return {
        design.name(column, marked=False): own
        for column, own in zip(design.columns, values.T, strict=True)
        if column.status is not Status.BASE
    }
