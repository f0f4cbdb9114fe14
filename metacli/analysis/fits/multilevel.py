"""Multilevel meta-regression: one effect size in each row, and random effects for groups of rows."""

from dataclasses import dataclass, replace

import numpy as np

from metacli.analysis.fits import mixed
from metacli.analysis.fits.clusters import Clusters
from metacli.analysis.fits.linear import Equation, FittedData
from metacli.analysis.fits.mixed import Block, MixedEstimates
from metacli.analysis.fits.regression import EffectVariables
from metacli.analysis.studies import check_enough
from metacli.arrays import Floats, Integers
from metacli.data.design import Design
from metacli.engine.inference.wald import Coefficients, FixedReference
from metacli.engine.mixed import multilevel
from metacli.engine.mixed.climbing import Stopping
from metacli.engine.mixed.multilevel import Grouping, Multilevel
from metacli.wording import counted


@dataclass(frozen=True)
class RandomLevel:
    """The random effects of the groups of one variable."""

    variable: str
    design: Design
    grouping: Grouping
    structure_label: str

    @property
    def effect_names(self) -> tuple[str, ...]:
        columns = (self.design.columns[i] for i in np.flatnonzero(self.design.estimated))
        return tuple(self.design.name(column, marked=False) for column in columns)


@dataclass(frozen=True, kw_only=True)
class MultilevelRequest:
    effects: Floats
    variances: Floats
    variables: EffectVariables
    design: Design
    matrix: Floats
    """The estimable columns of the design."""
    levels: tuple[RandomLevel, ...]
    """The outermost level comes first."""
    restricted: bool
    """Whether the model is fitted by REML, and not by ML."""
    stop: Stopping
    fitted_to: FittedData
    level: float = 95
    clusters: Clusters | None = None


@dataclass(frozen=True, eq=False, kw_only=True)
class MultilevelEstimates(MixedEstimates):
    model: Multilevel
    variables: EffectVariables
    random_designs: tuple[Design, ...]

    @property
    def group_sizes(self) -> list[tuple[str, Integers]]:
        """For each level, its variable and the number of rows in each of its groups."""
        pairs = zip(self.blocks, self.fit.problem.levels, strict=True)
        return [(block.level, level.sizes) for block, level in pairs]


def fit_multilevel(request: MultilevelRequest) -> MultilevelEstimates:
    count, size = request.matrix.shape
    check_enough(count, size + 1, f"A model with {counted(size, 'coefficient')}")
    model = multilevel.fit_multilevel(
        request.effects,
        request.variances,
        request.matrix,
        [level.grouping for level in request.levels],
        restricted=request.restricted,
        stop=request.stop,
    )
    fit, equations = model.fit, (Equation(request.variables.effect, request.design),)
    blocks = tuple(
        Block(level.variable, level.structure_label, level.effect_names, component)
        for level, component in zip(request.levels, fit.components, strict=True)
    )
    slopes = Coefficients(
        fit.evaluation.coefficients, fit.evaluation.covariance_root, FixedReference()
    )
    if request.clusters:
        slopes = fit.robust(model.design, model.effects, request.clusters.codes, model.covariances)
    names, coefficients, test = mixed.all_parameters(fit, slopes, equations, blocks)
    estimates = MultilevelEstimates(
        names=names,
        coefficients=coefficients,
        level=request.level,
        equations=equations,
        outcomes=(request.variables.effect,),
        model_test=test,
        fitted_to=request.fitted_to,
        likelihood=fit.likelihood(model.effects, model.design, with_constant=True),
        fit=fit,
        blocks=blocks,
        clusters=request.clusters,
        model=model,
        variables=request.variables,
        random_designs=tuple(level.design for level in request.levels),
    )
    return replace(estimates, notes=tuple(mixed.decisions(estimates)))
