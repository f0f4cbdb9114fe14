"""Multilevel meta-analysis and meta-regression: meta multilevel and meta meregress."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from metacli.analysis.fits.mixed import ALL_ROWS, Block
from metacli.analysis.fits.multilevel import CorrelatedErrors, MultilevelEstimates
from metacli.arrays import Floats, Integers
from metacli.data.design import CONSTANT
from metacli.engine.univariate.model import Model
from metacli.report import models
from metacli.report import r_code as r
from metacli.report.fits import random_effects, statistics
from metacli.report.fits.coefficients import Coefficients, r_robust, robust_sentence
from metacli.report.fits.statistics import Statistic
from metacli.report.model import Context, NoCode, Section, paragraph
from metacli.wording import counted, listed

IN_METAFOR = {"Unstructured": "GEN", "Independent": "GDIAG"}
"""The structures that rma.mv() has for random slopes. It allows two levels with slopes."""


@dataclass(frozen=True)
class Level:
    """One level of random effects, and where rma.mv() keeps its covariance."""

    block: Block
    codes: Integers
    z: Floats
    number: int
    """Its place among the levels of its own kind: with only intercepts, or with slopes."""

    @property
    def has_slopes(self) -> bool:
        return not self.block.is_intercept

    def r_cell(self, i: int, j: int) -> str:
        if not self.has_slopes:
            return f"plain$sigma2[{self.number + 1}]"
        effects = self.block.effects
        # The constant is our last effect, and R's first.
        row, column = ((k + (CONSTANT in effects)) % len(effects) + 1 for k in (i, j))
        return f"plain${'H' if self.number else 'G'}[{row}, {column}]"


def section(fit: MultilevelEstimates, context: Context) -> Section:
    coefficients, levels = Coefficients(fit, context), _levels(fit)
    summary = list(_statistics(fit, levels, context))
    groups = (
        f"{counted(len(sizes), 'group')} of {_grouped_by(block, context)}"
        for block, (_, sizes) in zip(fit.blocks, fit.group_sizes, strict=True)
    )
    results = paragraph(
        f"The multilevel model included {counted(len(fit.model.effects), 'effect size')}, in {listed(groups)}.",
        *coefficients.sentences(),
        coefficients.model_test_sentence(),
        random_effects.sentence(summary),
    )
    return Section(
        heading=f"Multilevel meta-{'regression' if coefficients.has_moderators else 'analysis'}",
        methods=list(_methods(fit, coefficients, context)),
        results=[results, coefficients.table(), statistics.table(summary)],
        code=_code(fit, coefficients, levels, summary),
    )


def _levels(fit: MultilevelEstimates) -> list[Level]:
    found: list[Level] = []
    for block, grouping in zip(fit.blocks, fit.model.groupings, strict=True):
        alike = sum(each.block.is_intercept == block.is_intercept for each in found)
        found.append(Level(block, grouping.codes, grouping.z, alike))
    return found


def _effect(block: Block, index: int, context: Context) -> str:
    name = block.effects[index]
    is_intercept = block.is_intercept or name == CONSTANT
    return "the intercept" if is_intercept else f"the slope of {context.named(name)}"


def _grouped_by(block: Block, context: Context) -> str:
    """The words for the variables whose values make the groups of a level."""
    names = (name for name in (block.level, block.factor) if name not in ("", ALL_ROWS))
    return " by ".join(map(context.named, names))


def _methods(
    fit: MultilevelEstimates, coefficients: Coefficients, context: Context
) -> Iterator[str]:
    variables = fit.variables
    precision = "variances" if variables.is_variance else "standard errors"
    yield (
        f"A multilevel model{context.cite('Konstantopoulos 2011')} of {context.outcome(variables.effect)} "
        f"(with the {precision} in {variables.precision}){coefficients.on_moderators()}"
        f"{',' * (not fit.design.has_constant)} was fitted by {random_effects.likelihood(fit)}."
    )
    outer = ""
    for block in fit.blocks:
        effects = listed(_effect(block, i, context) for i in range(len(block.effects)))
        if block.level == ALL_ROWS:
            within = ", which were crossed with the other levels" * (len(fit.blocks) > 1)
        else:
            within, outer = f" within those of {context.named(outer)}" if outer else "", block.level
        covariance = f", with {random_effects.STRUCTURES[block.structure]}"
        if len(block.effects) == 1:
            covariance = "" if block.component.structure.free else ", with a variance that was set"
        yield f"Among the groups of {_grouped_by(block, context)}{within}, {effects} varied at random{covariance}."
    yield _sampling_errors(fit.errors, context)
    if fit.clusters:
        yield robust_sentence(fit.clusters, fit.level, context)
    else:
        yield models.inference_sentence(context.cite, Model(None), fit.level)


def _sampling_errors(errors: CorrelatedErrors | None, context: Context) -> str:
    if errors is None or not errors.matters:
        return "The sampling errors were taken to be independent."
    return (
        f"The sampling errors of effect sizes with the same {listed(map(context.named, errors.variables))} "
        f"were assumed to have a correlation of {errors.rho:g}{context.cite('Pustejovsky and Tipton 2022')}, "
        "and all others to be independent."
    )


def _statistics(
    fit: MultilevelEstimates, levels: list[Level], context: Context
) -> Iterator[Statistic]:
    yield statistics.of_count("Effect sizes", len(fit.model.effects), "k", "plain$k")
    for level in levels:
        block = level.block
        yield from random_effects.parameters(
            block,
            lambda index, block=block: _effect(block, index, context),  # type: ignore[misc]
            f" among the groups of {_grouped_by(block, context)}",
            level.r_cell,
        )
    yield from random_effects.tests(fit, context)


def _code(
    fit: MultilevelEstimates,
    coefficients: Coefficients,
    levels: list[Level],
    summary: list[Statistic],
) -> str | NoCode:
    sloped = [level.block.structure for level in levels if level.has_slopes]
    if obstacle := random_effects.obstacle(fit, coefficients):
        return obstacle
    if len(sloped) > 2 or not all(map(_is_in_metafor, levels)):
        return NoCode("rma.mv() of metafor has no such covariance of random slopes")
    model, moderators = fit.model, coefficients.r_columns(fit.model.design)
    columns: dict[str, Floats | Integers] = {
        "yi": model.effects,
        "vi": model.variances,
        **moderators,
    }
    formulas = []
    groups = r.names((level.block.factor or level.block.level for level in levels), "g")
    for depth, (level, group) in enumerate(zip(levels, groups, strict=True), 1):
        effects = level.block.effects if level.has_slopes else (CONSTANT,)
        slopes = [name for name in effects if name != CONSTANT]
        own = dict(zip(r.names(slopes, f"z{depth}"), level.z.T, strict=False))
        columns |= {group: level.codes + 1, **own}
        formulas.append(f"~ {' + '.join([str(int(CONSTANT in effects)), *own])} | {group}")
    columns |= {"cluster": fit.clusters.codes + 1} if fit.clusters else {}
    errors = fit.errors if fit.errors and fit.errors.matters else None
    columns |= {"patients": errors.codes + 1} if errors else {}
    arguments = ["yi", "V" if errors else "vi", "mods = model", "random = random", "data = dat"]
    arguments += [random_effects.r_method(fit), f"level = {r.number(fit.level)}"]
    if sloped:
        named = (r.string(IN_METAFOR.get(structure, "GDIAG")) for structure in sloped)
        arguments.append(f"struct = c({', '.join(named)})")
    given = [
        level.block.component.structure.parameters[0].fixed
        for level in levels
        if not level.has_slopes
    ]
    if any(sd is not None for sd in given):
        arguments.append(f"sigma2 = c({', '.join(r.values(np.array(given, dtype=float)))})^2")
    return r.script(
        "library(metafor)",
        "# Each group has a number of its own, so the formulas need not say which are nested.\n"
        + r.data_frame(columns),
        _r_covariance(errors) if errors else "",
        r.lines(
            coefficients.r_formula(moderators),
            r.call("random <- list(", formulas),
            r.call("plain <- rma.mv(", [*arguments, "sparse = TRUE" * (not sloped)]),
            r_robust(fit.clusters),
        ),
        coefficients.r_table(),
        statistics.r_statement(summary),
    )


def _r_covariance(errors: CorrelatedErrors) -> str:
    return r.lines(
        f'V <- {r.number(errors.rho)} * with(dat, outer(patients, patients, "==") * sqrt(outer(vi, vi)))',
        "diag(V) <- dat$vi",
    )


def _is_in_metafor(level: Level) -> bool:
    block = level.block
    is_one_free_slope = len(block.effects) == 1 and bool(block.component.structure.free)
    return not level.has_slopes or block.structure in IN_METAFOR or is_one_free_slope
