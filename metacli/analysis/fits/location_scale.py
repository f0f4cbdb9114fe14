"""Meta-regression with moderators of the heterogeneity."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import compress

import numpy as np

from metacli.analysis.fits.clusters import Clusters, warnings_of_few_clusters
from metacli.analysis.fits.linear import Equation, LinearEstimates
from metacli.analysis.fits.moderated import ModeratedStudies
from metacli.analysis.fits.regression import decisions
from metacli.analysis.models import Choice
from metacli.analysis.notes import Note, not_converged, warning
from metacli.analysis.studies import check_enough
from metacli.arrays import Floats, Integers, Mask
from metacli.data import groups
from metacli.data.design import Design, Source
from metacli.engine.distributions import Test
from metacli.engine.inference.undecided import PartlyDecided
from metacli.engine.inference.wald import Coefficients
from metacli.engine.least_squares.basis import alias, independent_columns
from metacli.engine.least_squares.ordinary import RowWeights
from metacli.engine.univariate.location_scale import LocationScale, location_scale
from metacli.engine.univariate.model import Model
from metacli.errors import Code, Error
from metacli.wording import counted, some_of

SCALE = "lntau2"
"""The name of the equation of the heterogeneity."""


@dataclass(frozen=True, kw_only=True)
class ScaleRequest:
    sample: ModeratedStudies
    design: Design
    """The moderators of ln tau2."""
    source: Source
    """Their values in the sample."""
    choice: Choice
    model: Model
    level: float = 95
    clusters: Clusters | None = None


@dataclass(frozen=True)
class Subgroup:
    """The studies that have the same levels of all the factors of ln tau2."""

    levels: Mapping[str, int]
    label: str
    members: Integers
    """Their positions in the sample."""
    row: Floats
    """The weights that give their ln tau2 from its estimated coefficients."""

    @property
    def name(self) -> str:
        """Its levels as a coefficient would name them, such as `2.design#1.blind`."""
        return "#".join(f"{level}.{factor}" for factor, level in self.levels.items())


@dataclass(frozen=True, eq=False, kw_only=True)
class ScaleEstimates(LinearEstimates):
    fit: LocationScale
    sample: ModeratedStudies
    scale: Equation
    scale_matrix: Floats
    """The estimable columns of its design."""
    scale_test: Test
    """The Wald test of the moderators of ln tau2."""
    includes_one_tau2: bool
    """Whether the model with the same tau2 for all studies is a special case of this one."""
    subgroups: tuple[Subgroup, ...]
    """There are none if ln tau2 has a continuous moderator."""
    choice: Choice
    clusters: Clusters | None

    @property
    def called(self) -> str:
        return f"{self.command}, scale()"

    @property
    def method(self) -> str:
        return self.choice.method.label

    @property
    def tabled_equations(self) -> tuple[Equation, ...]:
        return (*self.equations, self.scale)

    @property
    def test_of_one_tau2(self) -> Test | None:
        """The likelihood-ratio test of the moderators of ln tau2, if one tau2 for all is a special case."""
        test = self.fit.test_of_one_tau2
        return test if self.includes_one_tau2 and test.df > 0 else None

    def tau2_of(self, subgroup: Subgroup) -> float:
        return float(self.fit.tau2[subgroup.members[0]])

    def subgroup_limits(self, level: float) -> Floats:
        """A row for each subgroup with the limits of its tau2, found on the log scale."""
        places = np.eye(len(self.names))[self.scale.positions][self.scale.design.estimated]
        logs = self.coefficients.intervals(
            level, np.array([g.row for g in self.subgroups]) @ places
        )
        with np.errstate(over="ignore"):
            return np.exp([logs.lower, logs.upper]).T

    def study_weights(self) -> RowWeights:
        return RowWeights(self.fit.location.weights, are_counts=True)

    def equation(self, name: str | None) -> Equation:
        if name in (SCALE, "#2"):
            hint = f"Use predict with the option tau2, or lincom and nlcom with _b[{SCALE}:name]."
            raise Error(f"not available for the equation {SCALE}", Code.WRONG_ESTIMATES, hint=hint)
        return super().equation(name)

    def linear_prediction(
        self, equation: Equation, source: Source, count: int
    ) -> tuple[Floats, Floats]:
        x = np.zeros((count, len(self.names)))
        x[:, equation.positions] = equation.design.matrix(source, count)
        return self.coefficients.combined(x), self.coefficients.standard_errors(x)

    def tau2(self, source: Source, count: int) -> Floats:
        design = self.scale.design
        return self.fit.tau2_at(design.matrix(source, count)[:, design.estimated])


def fit_location_scale(request: ScaleRequest) -> ScaleEstimates:
    sample, studies, design = request.sample, request.sample.studies, request.sample.design
    z = request.design.matrix(request.source, len(studies))[:, request.design.estimated]
    size = sample.matrix.shape[1] + z.shape[1]
    check_enough(len(studies), size, f"A model with {size} coefficients")
    fit = location_scale(
        studies.effects,
        studies.variances,
        sample.matrix,
        z,
        request.model,
        has_constant=design.has_constant,
    )
    mean, scale = Equation("", design), Equation(SCALE, request.design, len(design.columns))
    coefficients = _joined(
        fit, request.clusters, np.append(design.estimated, request.design.estimated)
    )
    common, rows = fit.common.likelihood, np.eye(len(coefficients.values))
    assert common is not None
    variances, slopes = z.shape[1] - fit.arbitrary.shape[1], _slopes(z)
    estimates = ScaleEstimates(
        names=(*mean.names, *scale.names),
        coefficients=coefficients,
        level=request.level,
        equations=(mean,),
        outcomes=(sample.variables.effect,),
        own_test=_whole_test(coefficients, rows[mean.positions][design.is_moderator]),
        fitted_to=sample.fitted_to,
        likelihood=replace(
            common,
            value=fit.log_likelihood,
            parameters=sample.matrix.shape[1] + variances,
            variance_parameters=variances,
        ),
        fit=fit,
        sample=sample,
        scale=scale,
        scale_matrix=z,
        scale_test=_whole_test(
            coefficients, slopes @ rows[scale.positions][scale.design.estimated]
        ),
        includes_one_tau2=len(slopes) < z.shape[1],
        subgroups=tuple(_subgroups(request.design, request.source, z)),
        choice=request.choice,
        clusters=request.clusters,
    )
    notes = [] if fit.converged else [not_converged(request.model.control.iterations)]
    notes += [*decisions(fit.location), *_limits(estimates), *warnings_of_few_clusters(estimates)]
    return replace(estimates, notes=tuple(notes))


def _joined(fit: LocationScale, clusters: Clusters | None, estimated: Mask) -> PartlyDecided:
    """The coefficients of both equations, with a zero for each base or omitted column."""
    mean = fit.location.robust(clusters.codes) if clusters else fit.location.coefficients
    whole = mean.followed_by(fit.scale.values, fit.scale.root).spread_over(estimated)
    of_mean, of_scale = np.hsplit(np.eye(len(estimated))[:, estimated], [len(mean.values)])
    return PartlyDecided(
        whole.values,
        whole.root,
        whole.reference,
        of_scale @ fit.scale.without_value,
        np.hstack([of_mean @ fit.mean_without_variance, of_scale @ fit.scale.without_variance]),
    )


def _slopes(z: Floats) -> Floats:
    """The combinations of the coefficients of ln tau2 that are 0 if its moderators do not matter.

    Indicators of every level may stand in for the constant, and it is then their equality that counts.
    """
    rows, size = np.eye(z.shape[1]), z.shape[1]
    with_ones = np.column_stack([z, np.ones(len(z))])
    if independent_columns(with_ones)[size]:
        return rows
    shares = alias(with_ones, np.arange(size + 1) < size, size)[:size]
    last = np.flatnonzero(shares)[-1]
    return np.delete(rows - np.outer(shares / shares[last], rows[last]), last, axis=0)


def _whole_test(coefficients: Coefficients, rows: Floats) -> Test:
    """The test of all these coefficients, which does not exist if one of them has no variance."""
    if np.isnan(coefficients.standard_errors(rows)).any():
        return coefficients.reference.joint(math.nan, rows)
    return coefficients.wald(rows)


def _subgroups(design: Design, source: Source, z: Floats) -> Iterator[Subgroup]:
    parts = (level for column in design.columns for _, level in column.parts)
    if not design.factors or None in parts:
        return
    columns = {name: source(name) for name in design.factors}
    for members in groups.members(groups.group_codes(list(columns.values()), len(z))):
        levels = {name: int(values[members[0]]) for name, values in columns.items()}
        texts = (
            f"{n} = {design.factors[n].labels.get(level, level)}" for n, level in levels.items()
        )
        yield Subgroup(levels, ", ".join(texts), members, z[members[0]])


def _limits(estimates: ScaleEstimates) -> Iterator[Note]:
    """What the data cannot tell about the heterogeneity, and which coefficients that touches."""
    fit = estimates.fit
    is_unknown, is_zero = np.isnan(fit.tau2), fit.tau2 == 0
    if is_unknown.any():
        yield warning(
            f"warning: tau2 is not identified for {_named(estimates, is_unknown)}: "
            "the model for the mean leaves too few residuals there"
        )
    if (is_alone := fit.is_alone & ~is_unknown).any():
        yield warning(
            f"warning: tau2 is not identified for {_named(estimates, is_alone)}: "
            "it rests on a single study, whose own residual it only reflects"
        )
    if is_zero.any():
        where = "every study" if is_zero.all() else _named(estimates, is_zero)
        yield warning(f"note: tau2 is estimated at 0 for {where}, so that ln tau2 is not finite")
    found = estimates.coefficients.intervals(estimates.level)
    if names := list(compress(estimates.names, np.isnan(found.estimate))):
        yield warning(f"note: there is no estimate of {some_of(names)}; e(b) has only stand-ins")
    if names := list(compress(estimates.names, np.isnan(found.se) & ~np.isnan(found.estimate))):
        yield warning(f"note: there is no test or interval for {some_of(names)}")


def _named(estimates: ScaleEstimates, chosen: Mask) -> str:
    """Some of the studies: by their subgroups if there are any, and else by their rows."""
    if labels := [
        f"{each.label} ({counted(len(each.members), 'study', 'studies')})"
        for each in estimates.subgroups
        if chosen[each.members].any()
    ]:
        return some_of(labels)
    return estimates.sample.studies.named(chosen)
