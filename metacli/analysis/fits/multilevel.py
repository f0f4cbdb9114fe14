"""Multilevel meta-regression: one effect size in each row, and random effects for groups of rows."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from metacli.analysis.fits import mixed
from metacli.analysis.fits.clusters import Clusters
from metacli.analysis.fits.linear import Equation, FittedData
from metacli.analysis.fits.mixed import Block, MixedEstimates
from metacli.analysis.fits.regression import EffectVariables
from metacli.analysis.notes import Note, warning
from metacli.analysis.studies import check_enough
from metacli.arrays import Floats, Integers
from metacli.data.design import Design
from metacli.engine.mixed import multilevel
from metacli.engine.mixed.climbing import Stopping
from metacli.engine.mixed.multilevel import Grouping, Multilevel, SamplingCorrelation
from metacli.wording import counted


@dataclass(frozen=True)
class RandomLevel:
    """The random effects of the groups of one variable."""

    variable: str
    keys: tuple[str, ...]
    """The variables whose combinations are the groups."""
    design: Design
    grouping: Grouping
    structure_label: str
    factor: str = ""
    """The variable whose values divide the groups further, as R.varname does."""

    @property
    def effect_names(self) -> tuple[str, ...]:
        if self.factor:
            return (f"R.{self.factor}",)
        columns = (self.design.columns[i] for i in np.flatnonzero(self.design.estimated))
        return tuple(self.design.name(column, marked=False) for column in columns)


@dataclass(frozen=True)
class CorrelatedErrors(SamplingCorrelation):
    """The correlation that is assumed among the sampling errors of effects that share patients."""

    variables: tuple[str, ...]
    """The variables whose combinations are the groups."""

    @property
    def groups(self) -> str:
        return "#".join(self.variables)


@dataclass(frozen=True, kw_only=True)
class MultilevelRequest:
    effects: Floats
    variances: Floats
    variables: EffectVariables
    design: Design
    matrix: Floats
    """The estimable columns of the design."""
    levels: tuple[RandomLevel, ...]
    """They are in the order in which they are to be reported."""
    restricted: bool
    """Whether the model is fitted by REML, and not by ML."""
    stop: Stopping
    fitted_to: FittedData
    level: float = 95
    clusters: Clusters | None = None
    errors: CorrelatedErrors | None = None


@dataclass(frozen=True, eq=False, kw_only=True)
class MultilevelEstimates(MixedEstimates):
    model: Multilevel
    variables: EffectVariables
    levels: tuple[RandomLevel, ...]
    errors: CorrelatedErrors | None

    @property
    def random_designs(self) -> tuple[Design, ...]:
        return tuple(level.design for level in self.levels)

    @property
    def group_sizes(self) -> list[tuple[str, Integers]]:
        """For each level, its name and the number of rows in each of its groups."""
        pairs = zip(self.blocks, self.fit.problem.levels, strict=True)
        return [(block.name, level.sizes) for block, level in pairs]


def fit_multilevel(
    request: MultilevelRequest, progress: Callable[[float], None] | None = None
) -> MultilevelEstimates:
    count, size = request.matrix.shape
    check_enough(count, size + 1, f"A model with {counted(size, 'coefficient')}")
    model = multilevel.fit_multilevel(
        request.effects,
        request.variances,
        request.matrix,
        [level.grouping for level in request.levels],
        restricted=request.restricted,
        stop=request.stop,
        correlation=request.errors,
        progress=progress,
    )
    fit, equations = model.fit, (Equation(request.variables.effect, request.design),)
    blocks = tuple(
        Block(level.variable, level.structure_label, level.effect_names, component, level.factor)
        for level, component in zip(request.levels, fit.components, strict=True)
    )
    slopes = model.coefficients(request.clusters.codes if request.clusters else None)
    names, coefficients, test = mixed.all_parameters(fit, slopes, equations, blocks)
    estimates = MultilevelEstimates(
        names=names,
        coefficients=coefficients,
        level=request.level,
        equations=equations,
        outcomes=(request.variables.effect,),
        own_test=test,
        fitted_to=request.fitted_to,
        likelihood=replace(
            fit.likelihood(model.effects, model.design, with_constant=True),
            sampling_correlation=shared.variance if (shared := fit.problem.shared) else 0,
        ),
        fit=fit,
        blocks=blocks,
        clusters=request.clusters,
        model=model,
        variables=request.variables,
        levels=request.levels,
        errors=request.errors,
    )
    return replace(estimates, notes=(*mixed.decisions(estimates), *_idle(request.errors)))


def _idle(errors: CorrelatedErrors | None) -> Iterator[Note]:
    if errors and errors.largest_group == 1:
        yield warning(
            "warning: the correlation of the sampling errors changes nothing, "
            f"since no two effects have the same {errors.groups}"
        )
