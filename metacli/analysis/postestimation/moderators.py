"""Choosing among the moderators of a fit: which of them overlap, and which subsets the data favour."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from metacli import limits
from metacli.analysis.fits.linear import Equation, LinearEstimates
from metacli.analysis.fits.regression import RegressEstimates
from metacli.analysis.notes import Note, warning
from metacli.arrays import Floats, Mask
from metacli.data import terms
from metacli.data.design import Design
from metacli.engine.diagnostics.all_subsets import Subsets, all_subsets, hierarchical
from metacli.engine.diagnostics.collinearity import variance_inflation
from metacli.engine.univariate.model import Adjustment
from metacli.errors import Code, Error
from metacli.wording import counted, some_of


@dataclass(frozen=True)
class WholeTerm:
    """A moderator or an interaction, with all the levels of its factors."""

    title: str
    parts: Counter[tuple[str, bool]]
    """Its variables, each with whether it is a factor. A square has its variable twice."""
    columns: Mask


def whole_terms(design: Design) -> list[WholeTerm]:
    """In the order typed. Levels of one factor that were typed apart make one term."""
    shapes = [Counter((c.name, c.factor) for c in column.term) for column in design.columns]
    found: list[WholeTerm] = []
    for column, shape in zip(design.columns, shapes, strict=True):
        if shape and all(shape != term.parts for term in found):
            is_also_continuous = Counter({(column.term[0].name, False): 1}) in shapes
            needs_mark = len(column.term) == 1 and column.term[0].factor and is_also_continuous
            title = "i." * needs_mark + terms.title(column.term)
            found.append(WholeTerm(title, shape, np.array([each == shape for each in shapes])))
    return found


@dataclass(frozen=True)
class Inflation:
    term: str
    coefficients: int
    """How many of its coefficients were estimated."""
    vif: float

    @property
    def se_factor(self) -> float:
        """The factor on a standard error, which is comparable between terms of different sizes."""
        return float(self.vif ** (0.5 / self.coefficients)) if self.coefficients else np.nan


def inflations(estimates: LinearEstimates) -> list[Inflation]:
    """The variance inflation of each term, among the moderators of its own equation."""
    found = [each for e in estimates.tabled_equations for each in _inflations(estimates, e)]
    if not found:
        raise Error("the model has no moderators", Code.WRONG_ESTIMATES)
    return found


def _inflations(estimates: LinearEstimates, equation: Equation) -> Iterator[Inflation]:
    whole, is_moderator = whole_terms(equation.design), equation.design.is_moderator
    rows = np.eye(len(estimates.names))[equation.positions][is_moderator]
    members = [term.columns[is_moderator] for term in whole]
    root, values = rows @ estimates.model_root(), np.full(len(whole), np.nan)
    lengths = np.linalg.norm(root, axis=1)
    is_known = np.isfinite(lengths) & (lengths > 0) & ~estimates.coefficients.lack_variance(rows)
    if len(rows) and is_known.all():
        values = variance_inflation(root, members)
    for term, own, vif in zip(whole, members, values, strict=True):
        title = f"{equation.name}:{term.title}" if equation.name else term.title
        yield Inflation(title, int(own.sum()), vif if own.any() else np.nan)


@dataclass(frozen=True)
class Comparison:
    subsets: Subsets
    terms: tuple[str, ...]
    """The titles of the terms that were tried."""
    all_terms: tuple[str, ...]
    """With those of the terms that the fit omitted."""
    studies: int
    is_random: bool
    notes: tuple[Note, ...]

    def model(self, number: int) -> list[str]:
        return [self.terms[i] for i in np.flatnonzero(self.subsets.included[number])]

    @property
    def importance(self) -> Floats:
        """For each of `all_terms`."""
        known = dict(zip(self.terms, self.subsets.importance, strict=True))
        return np.array([known.get(title, np.nan) for title in self.all_terms])


def compare_subsets(estimates: RegressEstimates, progress: Callable[[float], None]) -> Comparison:
    fit, whole = estimates.fit, whole_terms(estimates.design)
    tried = [term for term in whole if (term.columns & estimates.design.estimated).any()]
    omitted = [term for term in whole if not (term.columns & estimates.design.estimated).any()]
    _check(estimates, len(tried))
    matrix, is_usable = _with_collinear_columns(estimates.design, fit.design)
    columns = []
    for term in tried:
        # A margin that the fit omitted is no choice of its own, and comes with its interaction.
        parts = [term, *(each for each in omitted if each.parts < term.parts)]
        columns.append(matrix[:, np.any([each.columns for each in parts], axis=0) & is_usable])
    margins = np.array([[other.parts < term.parts for other in tried] for term in tried])
    is_random = fit.tau2 is not None
    found = all_subsets(
        fit.effects,
        fit.variances,
        columns,
        hierarchical(margins),
        random=is_random,
        progress=progress,
    )
    return Comparison(
        subsets=found,
        terms=tuple(term.title for term in tried),
        all_terms=tuple(term.title for term in whole),
        studies=len(fit.effects),
        is_random=is_random,
        notes=tuple(_cautions(estimates, found, omitted)),
    )


def _check(estimates: RegressEstimates, count: int) -> None:
    model = estimates.fit.model
    for is_wrong, problem in (
        (not count, "the model has no moderators"),
        (not estimates.design.has_constant, "not available after a model without a constant"),
        (
            model.adjustment is Adjustment.MULTIPLICATIVE,
            "not available after a model with a multiplicative dispersion",
        ),
        (
            model.estimator is not None and not model.estimates_tau2,
            "not available after a model whose tau2 or I2 was given",
        ),
    ):
        if is_wrong:
            raise Error(problem, Code.WRONG_ESTIMATES)
    if count > limits.SUBSET_TERMS:
        message = f"the model has {count} terms; subsets are tried of at most {limits.SUBSET_TERMS}"
        raise Error(message, Code.TOO_MANY_COLUMNS)


def _with_collinear_columns(design: Design, estimated: Floats) -> tuple[Floats, Mask]:
    """The whole design, and which of its columns a subset may need.

    A level that the fit omitted is estimable again without the term that it was collinear with.
    """
    matrix, is_usable = np.zeros((len(estimated), len(design.columns))), design.estimated
    matrix[:, design.estimated] = estimated
    for alias in design.aliases:
        (own,) = np.flatnonzero(alias * ~design.estimated)
        matrix[:, own], is_usable[own] = -estimated @ alias[design.estimated], True
    return matrix, is_usable


def _cautions(
    estimates: RegressEstimates, found: Subsets, omitted: list[WholeTerm]
) -> Iterator[Note]:
    if omitted:
        titles = some_of([term.title for term in omitted])
        yield warning(f"note: no subset has {titles}, which the fit omitted")
    if found.skipped:
        yield warning(
            f"warning: there are too few studies for the AICc of {counted(found.skipped, 'model')}; "
            "those get no weight"
        )
    if estimates.clusters and not estimates.clusters.are_single:
        yield warning(
            "warning: the likelihoods take the effects of a cluster for independent ones, "
            "and so favour models that are too large"
        )
