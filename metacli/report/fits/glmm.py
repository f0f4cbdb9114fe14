"""The exact likelihood of counts: meta glmm."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from metacli.analysis.fits.glmm import GlmmEstimates
from metacli.engine.glmm.binomial import Binomial
from metacli.engine.univariate.model import Model
from metacli.report import models
from metacli.report import r_code as r
from metacli.report.digits import spread
from metacli.report.fits import statistics
from metacli.report.fits.coefficients import Coefficients
from metacli.report.fits.statistics import Statistic
from metacli.report.model import Context, NoCode, Section, paragraph
from metacli.wording import counted

LARGEST_IN_METAFOR = 2000
"""With more events than this in a table, rma.glmm() takes very long or fails."""


def section(fit: GlmmEstimates, context: Context) -> Section:
    # The model has its own scale, whatever effect size was declared.
    context = replace(
        context,
        declared=frozenset(fit.outcomes),
        effect="log odds" if fit.of_proportions else "log odds ratio",
        ratio_label="" if fit.of_proportions else "Odds ratio",
    )
    coefficients, summary = Coefficients(fit, context), list(_statistics(fit, context))
    results = paragraph(
        f"The model of the counts included {counted(len(fit.sample.rows), 'study', 'studies')}.",
        *_left_out(fit),
        *(coefficients.sentences() if coefficients.has_moderators else [_pooled(fit, context)]),
        coefficients.model_test_sentence(),
        *_heterogeneity(fit, context),
    )
    return Section(
        heading="Exact likelihood of the counts",
        methods=list(_methods(fit, coefficients, context)),
        results=[results, coefficients.table(), statistics.table(summary)],
        code=_code(fit, coefficients, summary),
    )


def _uses_t(fit: GlmmEstimates) -> bool:
    return fit.model_test.is_f


def _methods(fit: GlmmEstimates, coefficients: Coefficients, context: Context) -> Iterator[str]:
    kind = "common-effect" if fit.fit.tau2 is None else "random-effects"
    yield (
        f"A {kind} model of the {context.effect}{coefficients.on_moderators()}"
        f"{',' * (not fit.design.has_constant)} was fitted to the counts themselves by maximum "
        f"likelihood, with nothing added to zeros{context.cite('Stijnen et al. 2010')}."
    )
    yield (
        "The events of each study were binomial."
        if fit.of_proportions
        else "Given its margins, each table followed the noncentral hypergeometric distribution."
    )
    if fit.fit.tau2 is not None:
        yield "The true effects were normal, and were integrated out by adaptive Gauss–Hermite quadrature."
    yield models.inference_sentence(context.cite, Model(None, student=_uses_t(fit)), fit.level)


def _left_out(fit: GlmmEstimates) -> Iterator[str]:
    if idle := fit.sample.uninformative:
        yield (
            f"It left out {counted(idle, 'study', 'studies')} with no events, only events or an empty "
            "arm, which cannot add to this likelihood."
        )
    if separated := int(fit.fit.separated.sum()):
        yield (
            f"The moderators singled out {counted(separated, 'study', 'studies')} with zero cells, "
            "so some coefficients had no finite estimate."
        )


def _pooled(fit: GlmmEstimates, context: Context) -> str:
    own = fit.coefficients.intervals(fit.level)[-1:]
    value, lower, upper = fit.link.mean(np.concatenate([own.estimate, own.lower, own.upper]))[0]
    p = np.nan if fit.of_proportions else own.p[0]
    stated = context.digits.for_width(upper - lower).stated(value, lower, upper, fit.level, p)
    return f"The pooled {'proportion' if fit.of_proportions else 'odds ratio'} was {stated}."


def _heterogeneity(fit: GlmmEstimates, context: Context) -> Iterator[str]:
    if fit.fit.tau2 is not None:
        p = context.digits.p_phrase(fit.fit.boundary_test[1])
        yield (
            f"The {'residual' if fit.design.variables else 'between-study'} variance τ² was {spread(fit.fit.tau2)} "
            f"(likelihood-ratio test of τ² = 0: {p})."
        )
    if fit.fit.allows_any_tau2(fit.level):
        yield "Every study had a zero cell, and the counts put no upper limit on τ²."


def _statistics(fit: GlmmEstimates, context: Context) -> Iterator[Statistic]:
    yield statistics.of_count("Studies", len(fit.sample.rows), "k", "fit$k")
    if fit.fit.tau2 is not None:
        label = f"{'Residual ' * bool(fit.design.variables)}τ²"
        yield Statistic(label, spread(fit.fit.tau2), "tau2", ["fit$tau2"])
    yield from statistics.of_test(
        "Test of the moderators", "χ²", fit.model_test, context.digits, "QM"
    )


def _code(fit: GlmmEstimates, coefficients: Coefficients, summary: list[Statistic]) -> str | NoCode:
    if obstacle := _obstacle(fit, coefficients):
        return obstacle
    counts, moderators = fit.sample.counts, coefficients.r_columns(fit.sample.matrix)
    if isinstance(counts, Binomial):
        cells, model = {"xi": counts.events[:, 0], "ni": counts.sizes[:, 0]}, ['"PLO"', "nAGQ = 25"]
    else:
        t = counts.tables
        cells, model = {"ai": t.a, "bi": t.b, "ci": t.c, "di": t.d}, ['"OR"', 'model = "CM.EL"']
    arguments = [f"measure = {model[0]}", *(f"{name} = {name}" for name in cells), *model[1:]]
    arguments += ["mods = model", "data = dat", f"level = {r.number(fit.level)}"]
    arguments += ['method = "EE"'] * (fit.fit.tau2 is None) + ['test = "t"'] * _uses_t(fit)
    return r.script(
        "# This needs the packages lme4, BiasedUrn and numDeriv too. metafor differentiates\n"
        "# numerically, so the last digits may differ.\nlibrary(metafor)",
        r.data_frame({**cells, **moderators}),
        r.lines(coefficients.r_formula(moderators), r.call("fit <- rma.glmm(", arguments)),
        coefficients.r_table(),
        statistics.r_statement(summary),
    )


def _obstacle(fit: GlmmEstimates, coefficients: Coefficients) -> NoCode | None:
    found, matrix = fit.fit, fit.sample.matrix
    if not found.converged:
        return r.NOT_CONVERGED
    if coefficients.lacks_errors or found.allows_any_tau2(fit.level):
        return r.DEGENERATE
    if found.tau2 == 0:
        return NoCode("τ² is estimated at 0, where metafor may give other standard errors")
    if not fit.of_proportions and np.add(*found.counts.room).max() > LARGEST_IN_METAFOR:
        return NoCode(
            f"a table has over {LARGEST_IN_METAFOR:,} events, for which metafor is too slow"
        )
    return r.TOO_LARGE if len(matrix) * (matrix.shape[1] + 4) > r.MOST_VALUES else None
