"""The selection model for publication bias: meta selection."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from metacli.analysis import models as methods
from metacli.analysis.fits.selection import SelectionEstimates, interval_labels
from metacli.engine.univariate.model import Model
from metacli.render.tables.model import Cell, Row, Table
from metacli.report import models
from metacli.report import r_code as r
from metacli.report.digits import Digits, count, spread
from metacli.report.fits import statistics
from metacli.report.fits.coefficients import Coefficients
from metacli.report.fits.statistics import Statistic
from metacli.report.model import Context, NoCode, Section, paragraph
from metacli.wording import counted, listed

LARGEST_IN_METAFOR = 100
"""selmodel() seeks no larger weight."""
UNADJUSTED = "The coefficients of the same model without selection"


def section(fit: SelectionEstimates, context: Context) -> Section:
    adjusted = Coefficients(fit, context)
    plain = Coefficients(replace(fit, coefficients=fit.unadjusted), context)
    summary = list(_statistics(fit, context))
    results = paragraph(
        f"The selection model included {counted(len(fit.sample.studies), 'study', 'studies')}.",
        *adjusted.sentences(),
        adjusted.model_test_sentence(),
        ""
        if plain.has_moderators
        else f"Without allowing for selection, {context.stated_effect(plain.intervals[-1:])}.",
        f"The likelihood-ratio test of selection gave {context.digits.test(fit.fit.test_of_selection)}.",
    )
    return Section(
        heading="Selection model",
        methods=list(_methods(fit, adjusted, context)),
        results=[
            results,
            adjusted.table("The coefficients, adjusted for selection"),
            plain.table(UNADJUSTED),
            _weights(fit),
            statistics.table(summary),
        ],
        code=_code(fit, adjusted, summary),
    )


def _methods(
    fit: SelectionEstimates, coefficients: Coefficients, context: Context
) -> Iterator[str]:
    selection = fit.fit.selection
    yield (
        f"A random-effects model of {context.outcome(fit.outcomes[0])}{coefficients.on_moderators()}"
        f"{',' * (not fit.design.has_constant)} was fitted by maximum likelihood, together with a "
        f"step function for the chance of publication{context.cite('Vevea and Hedges 1995')}."
    )
    yield (
        f"That chance could change where a study's one-sided p-value, for a "
        f"{'positive' if selection.favours_positive else 'negative'} effect, was "
        f"{listed(f'{step:g}' for step in selection.steps)}."
    )
    yield models.inference_sentence(context.cite, Model(None), fit.level)


def _weights(fit: SelectionEstimates) -> Table:
    logs, rows = fit.fit.log_weight_intervals(fit.level), []
    with np.errstate(over="ignore"):
        weights, lower, upper = np.exp([logs.estimate, logs.lower, logs.upper])
    for i, label in enumerate(interval_labels(fit.fit.selection)):
        weight = Digits().estimate(weights[i], lower[i], upper[i]) if i else "1 (reference)"
        name = label.replace("<=", "≤").replace(".", "0.") if "e-" not in label else label
        rows.append(Row(name, (Cell(count(fit.fit.counts[i])), Cell(weight))))
    return Table(
        ("One-sided p", "Studies", f"Weight ({fit.level:g}% CI)"),
        tuple(rows),
        "The chance of publication, relative to that in the first interval",
    )


def _statistics(fit: SelectionEstimates, context: Context) -> Iterator[Statistic]:
    found, digits = fit.fit, context.digits
    tau2 = f"{'Residual ' * bool(fit.design.variables)}τ²"
    plain = 0 if found.unadjusted.fits.tau2.at_boundary[0] else found.unadjusted.tau2 or 0
    yield statistics.of_count("Studies", len(fit.sample.studies), "k", "fit$k")
    yield Statistic(tau2, spread(found.tau2), "tau2", ["fit$tau2"])
    yield Statistic(f"{tau2} without selection", spread(plain), "tau2.plain", ["plain$tau2"])
    yield from statistics.of_test("Test of the moderators", "χ²", fit.model_test, digits, "QM")
    test = digits.test(found.test_of_selection)
    yield Statistic(
        "Test of equal weights", test, "selection", ["fit$LRT", "fit$LRTdf", "fit$LRTp"]
    )


def _code(
    fit: SelectionEstimates, coefficients: Coefficients, summary: list[Statistic]
) -> str | NoCode:
    if obstacle := _obstacle(fit, coefficients):
        return obstacle
    studies, selection = fit.sample.studies, fit.fit.selection
    moderators = coefficients.r_columns(fit.sample.matrix)
    choice = methods.Choice(methods.ModelKind.RANDOM, methods.ML)
    arguments = ["yi", "vi", "mods = model", "data = dat", f"level = {r.number(fit.level)}"]
    steps = [
        "plain",
        'type = "stepfun"',
        f"steps = c({', '.join(map(r.number, selection.steps))})",
        f"alternative = {r.string('greater' if selection.favours_positive else 'less')}",
        "control = list(reltol = 1e-14)",
    ]
    return r.script(
        "library(metafor)",
        r.data_frame({"yi": studies.effects, "vi": studies.variances, **moderators}),
        r.lines(
            coefficients.r_formula(moderators),
            r.call("plain <- rma(", [*arguments, *models.r_method(choice, choice.model, "dat")]),
            r.call("fit <- selmodel(", steps),
        ),
        coefficients.r_table(),
        coefficients.r_table("plain$b[, 1]", "plain", UNADJUSTED),
        r.lines(
            "# The chance of publication, with limits from the log scale",
            f"reach <- exp(qnorm({r.number(0.5 + fit.level / 200)}) * fit$se.delta / fit$delta)",
            "print(with(fit, data.frame(k = ptable$k, delta, lower = delta / reach, upper = delta * reach)))",
        ),
        statistics.r_statement(summary),
    )


def _obstacle(fit: SelectionEstimates, coefficients: Coefficients) -> NoCode | None:
    found, matrix = fit.fit, fit.sample.matrix
    if not found.converged:
        return r.NOT_CONVERGED
    if coefficients.lacks_errors:
        return r.DEGENERATE
    if found.tau2 == 0:
        return NoCode("τ² is estimated at 0, where metafor may give other standard errors")
    if found.weights.max() > LARGEST_IN_METAFOR:
        return NoCode(f"metafor allows no weight above {LARGEST_IN_METAFOR}")
    return r.TOO_LARGE if len(matrix) * (matrix.shape[1] + 2) > r.MOST_VALUES else None
