"""Meta-regression with one effect size for each study: meta regress, metareg and vwls."""

from collections.abc import Iterator

import numpy as np

from metacli.analysis.fits.regression import RegressEstimates
from metacli.engine.between_study.heterogeneity import i2_from_q
from metacli.engine.univariate.model import Adjustment
from metacli.figures.builders.bubble import BubbleRequest, bubble_plot
from metacli.figures.builders.ratios import with_ratio_axis
from metacli.report import models
from metacli.report import r_code as r
from metacli.report.digits import percentage, spread
from metacli.report.fits import statistics
from metacli.report.fits.coefficients import Coefficients, r_robust, robust_sentence
from metacli.report.fits.statistics import Statistic
from metacli.report.model import Context, Figure, Finding, NoCode, Section, paragraph
from metacli.wording import counted, listed

STUDIES_PER_MODERATOR = 10


def section(fit: RegressEstimates, context: Context) -> Section:
    coefficients, summary = Coefficients(fit, context), list(_statistics(fit, context))
    results = paragraph(
        f"The meta-regression included {counted(len(fit.studies), 'study', 'studies')}.",
        *coefficients.sentences(),
        coefficients.model_test_sentence(),
        _heterogeneity(summary),
        _caution(fit, coefficients, context),
    )
    return Section(
        heading="Meta-regression",
        methods=list(_methods(fit, coefficients, context)),
        results=[results, coefficients.table(), statistics.table(summary), *_bubbles(fit, context)],
        code=_code(fit, coefficients, summary),
    )


def _is_metareg(fit: RegressEstimates) -> bool:
    """That command takes I2 from Q, and lets R2 fall below 0. The report agrees with its output."""
    return fit.command == "metareg"


def _methods(fit: RegressEstimates, coefficients: Coefficients, context: Context) -> Iterator[str]:
    model, cite, variables = fit.fit.model, context.cite, fit.variables
    precision = "variances" if variables.is_variance else "standard errors"
    given = f" (with the {precision} in {variables.precision})" * (
        variables.precision != "_meta_se"
    )
    yield (
        f"A {fit.choice.adjective.lower()} meta-regression of {context.outcome(variables.effect)}{given}"
        f"{coefficients.on_moderators()}{',' * (not fit.design.has_constant)} was fitted with "
        "inverse-variance weights"
        f"{cite('Harbord and Higgins 2008' if _is_metareg(fit) else 'Thompson and Higgins 2002')}."
    )
    yield models.tau2_sentence(cite, fit.choice, model, residual=coefficients.has_moderators)
    yield inference_sentence(fit, context)


def inference_sentence(fit: RegressEstimates, context: Context) -> str:
    if fit.clusters:
        return robust_sentence(fit.clusters, fit.level, context)
    return models.inference_sentence(context.cite, fit.fit.model, fit.level)


def _statistics(fit: RegressEstimates, context: Context) -> Iterator[Statistic]:
    found, digits, q = fit.fit, context.digits, fit.fit.homogeneity
    residual = "Residual " if fit.design.variables else ""
    yield statistics.of_count("Studies", len(fit.studies), "k", "plain$k")
    if found.tau2 is not None and found.i2 is not None:
        tau2 = 0 if found.fits.tau2.at_boundary[0] else found.tau2
        yield Statistic(f"{residual}τ²", spread(tau2), "tau2", ["plain$tau2"])
        i2, in_r = found.i2, "plain$I2"
        if _is_metareg(fit):
            i2, in_r = i2_from_q(q), "100 * max(0, 1 - (plain$k - plain$p) / plain$QE)"
        yield Statistic(f"{residual}I²", f"{percentage(i2)}%", "I2", [in_r])
    if found.explained is not None and found.r2 is not None and (found.total_tau2 or 0) > 0:
        r2, in_r = found.r2, "plain$R2"
        if _is_metareg(fit):
            r2, in_r = found.explained, "100 * (1 - plain$tau2 / update(plain, mods = ~ 1)$tau2)"
        yield Statistic("R², the share of τ² explained", f"{percentage(r2)}%", "R2", [in_r])
    if found.model.adjustment is Adjustment.MULTIPLICATIVE:
        yield Statistic("Dispersion", digits.statistic(found.scale), "phi", ["phi"])
    yield from statistics.of_test("Test of the moderators", "χ²", fit.model_test, digits, "QM")
    yield from statistics.of_test(f"Test of {residual.lower()}homogeneity", "Q", q, digits, "QE")


def _heterogeneity(summary: list[Statistic]) -> str:
    found = {each.name: each for each in summary}
    facts = [
        f"{found[n].label.replace('Res', 'res')} was {found[n].text}"
        for n in ("tau2", "I2")
        if n in found
    ]
    test = f" ({found['homogeneity'].text})" if "homogeneity" in found else ""
    return paragraph(
        f"The {listed(facts)}{test}." if facts else "",
        f"The share of τ² that the moderators explained was {found['R2'].text}."
        if "R2" in found
        else "",
        f"The {found['homogeneity'].label.lower()} gave {test[2:-1]}."
        if test and not facts
        else "",
    )


def _caution(fit: RegressEstimates, coefficients: Coefficients, context: Context) -> str:
    slopes = sum(bool(each.column.term) for each in coefficients.shown)
    if len(fit.studies) >= STUDIES_PER_MODERATOR * slopes:
        return ""
    return (
        "There were fewer than the ten studies for each moderator that are commonly advised"
        f"{context.cite('Higgins et al. 2019')}."
    )


def _bubbles(fit: RegressEstimates, context: Context) -> Iterator[Finding]:
    design = fit.design
    if len(design.variables) != 1 or design.factors:
        if design.variables:
            yield "There is no bubble plot, since that needs a model with one continuous moderator."
        return
    (name,) = design.variables
    x = {**fit.fitted_to.observed.columns, **fit.fitted_to.moderators.columns}[name]
    grid = np.linspace(x.min(), x.max(), 100)
    request = BubbleRequest(
        moderator=x,
        effects=fit.fit.effects,
        variances=fit.fit.variances,
        grid=grid,
        fit=fit.coefficients.intervals(fit.level, design.matrix(lambda _: grid, len(grid))),
        moderator_label=context.title(name),
        effect_label=fit.variables.label,
    )
    caption = f"Bubble plot, with the fitted values and their {fit.level:g}% confidence band"
    graph, ratio = bubble_plot(request), Coefficients(fit, context).ratio_label
    yield Figure(caption, with_ratio_axis(graph, "y", ratio) if ratio else graph)


def _code(
    fit: RegressEstimates, coefficients: Coefficients, summary: list[Statistic]
) -> str | NoCode:
    fitting = r_fitting(fit, coefficients)
    if isinstance(fitting, NoCode):
        return fitting
    tables = coefficients.r_table(), statistics.r_statement(summary)
    return r.script("library(metafor)", fitting, *tables)


def r_fitting(fit: RegressEstimates, coefficients: Coefficients) -> str | NoCode:
    """The statements that make `dat`, the fit `plain`, and `fit` with the reported standard errors."""
    found, model = fit.fit, fit.fit.model
    if not found.fits.tau2.converged[0]:
        return r.NOT_CONVERGED
    if coefficients.lacks_errors or not found.homogeneity.df:
        return r.DEGENERATE
    if len(found.design) * (found.design.shape[1] + 2) > r.MOST_VALUES:
        return r.TOO_LARGE
    moderators = coefficients.r_columns(found.design)
    clusters = {"cluster": fit.clusters.codes + 1} if fit.clusters else {}
    method = models.r_method(fit.choice, model, "dat")
    arguments = ["yi", "vi", "mods = model", "data = dat", method[0]]
    arguments += [f"test = {models.r_test(model)}", f"level = {r.number(fit.level)}", *method[1:]]
    adjusted = r_robust(fit.clusters)
    if model.adjustment is Adjustment.MULTIPLICATIVE:
        scaled = r.call("fit <- rma(", ["yi", "phi * vi", *arguments[2:]])
        adjusted = r.lines(
            "phi <- plain$QE / (plain$k - plain$p)", adjusted if fit.clusters else scaled
        )
    return r.script(
        r.data_frame({"yi": found.effects, "vi": found.variances, **moderators, **clusters}),
        r.lines(
            coefficients.r_formula(moderators),
            *models.r_typical_variance(model, "dat", "model.matrix(model, dat)"),
            r.call("plain <- rma(", arguments),
            adjusted,
        ),
    )
