"""Multivariate meta-analysis and meta-regression: meta mvregress."""

import math
from collections.abc import Iterator

import numpy as np

from metacli.analysis.fits.multivariate import (
    JacksonRiley,
    MultivariateEstimates,
    MultivariateMethod,
)
from metacli.report import r_code as r
from metacli.report.fits import random_effects, statistics
from metacli.report.fits.coefficients import Coefficients, r_robust, robust_sentence
from metacli.report.fits.statistics import Statistic
from metacli.report.model import Context, NoCode, Section, paragraph
from metacli.wording import counted, listed

IN_METAFOR = {"Unstructured": "UN", "Independent": "DIAG", "Identity": "ID", "Exchangeable": "CS"}


def section(fit: MultivariateEstimates, context: Context) -> Section:
    coefficients, summary = Coefficients(fit, context), list(_statistics(fit, context))
    observed = fit.studies.observed
    results = paragraph(
        f"The multivariate model included {counted(int(observed.sum()), 'effect size')} from "
        f"{counted(len(observed), 'study', 'studies')}.",
        *coefficients.sentences(),
        coefficients.model_test_sentence(),
        random_effects.sentence(summary),
    )
    return Section(
        heading=f"Multivariate meta-{'regression' if coefficients.has_moderators else 'analysis'}",
        methods=list(_methods(fit, coefficients, context)),
        results=[results, coefficients.table(), statistics.table(summary)],
        code=_code(fit, coefficients, summary),
    )


def _methods(
    fit: MultivariateEstimates, coefficients: Coefficients, context: Context
) -> Iterator[str]:
    cite = context.cite
    yield (
        f"A multivariate {'random' if fit.blocks else 'fixed'}-effects model{cite('Berkey et al. 1998')} "
        f"was fitted to {listed(map(context.named, fit.outcomes))}"
        f"{', with a regression of each' * coefficients.has_moderators}{coefficients.on_moderators()}."
    )
    yield _within_studies(fit)
    for block in fit.blocks:
        way = f", estimated by {random_effects.likelihood(fit)}"
        if fit.method is MultivariateMethod.MOMENTS:
            way = f", estimated by a method of moments{cite('Jackson et al. 2013')}"
        yield (
            f"Between studies, the true effects had {random_effects.STRUCTURES[block.structure]}"
            f"{way * bool(block.component.structure.free)}."
        )
    subject, df = (
        f"Tests and {fit.level:g}% confidence intervals (CI) used",
        coefficients.intervals.df[0],
    )
    if fit.clusters:
        yield robust_sentence(fit.clusters, fit.level, context)
    elif fit.adjustment:
        kind = "truncated " * (fit.adjustment is JacksonRiley.TRUNCATED)
        yield f"{subject} the t distribution and the {kind}Jackson–Riley adjustment{cite('Jackson and Riley 2014')}."
    else:
        yield f"{subject} the {'normal distribution' if math.isinf(df) else f't distribution on {df:g} df'}."


def _within_studies(fit: MultivariateEstimates) -> str:
    if "wcovvariables" in fit.e:
        return f"The covariances within studies were taken from {listed(str(fit.e['wcovvariables']).split())}."
    errors, correlations = str(fit.e["wsevariables"]).split(), str(fit.e["wcorrelations"]).split()
    return (
        f"The covariances within studies were made from the standard errors in {listed(errors)}, "
        f"with the correlations taken to be {listed(correlations)}."
    )


def _statistics(fit: MultivariateEstimates, context: Context) -> Iterator[Statistic]:
    observed = fit.studies.observed
    yield statistics.of_count("Studies", len(observed), "studies", "length(unique(dat$study))")
    yield statistics.of_count("Effect sizes", observed.sum(), "k", "plain$k")
    for block in fit.blocks:
        yield from random_effects.parameters(
            block,
            lambda index: context.named(fit.outcomes[index]),
            " between studies",
            lambda i, j: f"plain$G[{i + 1}, {j + 1}]",
        )
    yield from random_effects.tests(fit, context)


def _code(
    fit: MultivariateEstimates, coefficients: Coefficients, summary: list[Statistic]
) -> str | NoCode:
    if obstacle := random_effects.obstacle(fit, coefficients) or _lacking(fit, coefficients):
        return obstacle
    studies, observed = fit.studies, fit.studies.observed
    study, outcome = np.nonzero(observed)
    moderators = coefficients.r_columns(studies.design[observed])
    covariances = {f"v{k + 1}": each for k, each in enumerate(studies.within[observed].T)}
    columns = {"study": study + 1.0, "outcome": outcome + 1.0, "yi": studies.effects[observed]}
    clusters = {"cluster": fit.clusters.codes[study] + 1} if fit.clusters else {}
    arguments = ["yi", "V", "mods = model", "data = dat", f"level = {r.number(fit.level)}"]
    if tested := [str(i) for i, each in enumerate(coefficients.shown, 1) if each.column.term]:
        arguments.append(f"btt = c({', '.join(tested)})")
    for block in fit.blocks:
        structure = IN_METAFOR[block.structure] if len(fit.outcomes) > 1 else "ID"
        arguments += ["random = ~ factor(outcome) | study", f'struct = "{structure}"']
        arguments.append(random_effects.r_method(fit))
    return r.script(
        "library(metafor)",
        r.lines(
            "# A row for each effect size; v1, v2, ... are its covariances with its study's outcomes.",
            r.data_frame({**columns, **covariances, **moderators, **clusters}),
            f'V <- unname(as.matrix(dat[paste0("v", 1:{len(covariances)})]))[, dat$outcome]',
            'V <- V * outer(dat$study, dat$study, "==")',
        ),
        r.lines(
            coefficients.r_formula(moderators),
            r.call("plain <- rma.mv(", arguments),
            r_robust(fit.clusters),
        ),
        coefficients.r_table(),
        statistics.r_statement(summary),
    )


def _lacking(fit: MultivariateEstimates, coefficients: Coefficients) -> NoCode | None:
    if fit.method is MultivariateMethod.MOMENTS:
        return NoCode("metafor lacks the multivariate method of moments")
    if fit.adjustment:
        return NoCode("metafor lacks the Jackson–Riley adjustment")
    if not fit.clusters and math.isfinite(coefficients.intervals.df[0]):
        return NoCode("its t distribution has degrees of freedom of your own choice")
    if any(block.structure not in IN_METAFOR for block in fit.blocks):
        return NoCode("its covariance matrix has values or a pattern of your own choice")
    return None
