"""Trim-and-fill: meta trimfill."""

from collections.abc import Iterator

import numpy as np

from metacli.analysis.bias_checks import TrimAndFill
from metacli.analysis.models import Choice
from metacli.engine.bias.trim_and_fill import Missing
from metacli.engine.univariate.model import Model
from metacli.render.tables.model import Cell, Row, Table
from metacli.report import models
from metacli.report import r_code as r
from metacli.report.digits import count
from metacli.report.model import Context, NoCode, Section, paragraph
from metacli.wording import counted

ESTIMATORS = {Missing.LINEAR: "L0", Missing.RUN: "R0", Missing.QUADRATIC: "Q0"}


def section(result: TrimAndFill, context: Context) -> Section:
    filled, found = result.filled, result.filled.pooled.intervals(result.level)
    sentences = paragraph(
        f"Trim-and-fill imputed {counted(len(filled.imputed), 'study', 'studies')} on the "
        f"{_side(result)} of the {len(filled.observed):,} that were observed.",
        f"With those, {context.stated_effect(found[1:])}; without them, {context.stated_effect(found[:1])}."
        if len(filled.imputed)
        else "",
        "This is a sensitivity analysis, and not a corrected estimate.",
    )
    return Section(
        heading="Trim-and-fill",
        methods=list(_methods(result, context)),
        results=[sentences, _table(result, context)],
        code=_code(result, context),
    )


def _side(result: TrimAndFill) -> str:
    return "left" if result.filled.left else "right"


def _methods(result: TrimAndFill, context: Context) -> Iterator[str]:
    request, cite = result.request, context.cite
    why = ", as the slope of Egger's regression suggested" * (request.left is None)
    yield (
        f"Trim-and-fill{cite('Duval and Tweedie 2000')}, with the estimator "
        f"{ESTIMATORS[request.estimator]}, sought missing studies on the {_side(result)} of the funnel{why}."
    )
    stages = [("trimmed", request.trimming), ("pooled", request.pooling)]
    if request.trimming == request.pooling:
        stages = [("trimmed and pooled", request.pooling)]
    for verb, choice in stages:
        yield f"The studies were {verb} in a {choice.adjective.lower()} model, with inverse-variance weights."
        yield models.tau2_sentence(cite, choice, choice.model)
    yield models.inference_sentence(cite, Model(None), result.level)


def _table(result: TrimAndFill, context: Context) -> Table:
    pooled = result.filled.pooled
    found, rows = pooled.intervals(result.level), []
    values = np.column_stack([found.estimate, found.lower, found.upper])
    with np.errstate(over="ignore"):
        values = np.exp(values) if context.ratio_label else values
    digits = context.digits.for_width(values[0, 2] - values[0, 1])
    for i, name in enumerate(("Observed", "Observed and imputed")):
        rows.append(Row(name, (Cell(count(pooled.count[i])), Cell(digits.estimate(*values[i])))))
    effect = context.ratio_label or context.effect[:1].upper() + context.effect[1:]
    heads = "", "Studies", f"{effect} ({result.level:g}% CI)"
    return Table(heads, tuple(rows), "The pooled effect, without and with the imputed studies")


def _code(result: TrimAndFill, context: Context) -> str | NoCode:
    request, filled = result.request, result.filled
    effects = filled.observed.effects
    if not (filled.filling.converged and filled.pooled.converged.all()):
        return r.NOT_CONVERGED
    if np.diff(np.sort(effects)).min() <= 1e-6 * np.abs(effects).max():
        return NoCode("some effects are tied, and metafor may rank those in another way")
    if 2 * len(effects) > r.MOST_VALUES:
        return r.TOO_LARGE

    def fitting(opening: str, choice: Choice, data: str, indent: int = 0) -> str:
        method = models.r_method(choice, choice.model, data)
        level = f"level = {r.number(result.level)}"
        return r.call(opening, ["yi", "vi", f"data = {data}", level, *method], indent=indent)

    shown = "exp({})" if context.ratio_label else "{}"
    columns = {"estimate": "fit$b[1]", "lower": "fit$ci.lb", "upper": "fit$ci.ub"}
    return r.script(
        "library(metafor)",
        r.data_frame({"yi": effects, "vi": filled.observed.variances}),
        r.lines(
            fitting("plain <- rma(", request.trimming, "dat"),
            f'filled <- trimfill(plain, side = "{_side(result)}", estimator = "{ESTIMATORS[request.estimator]}")',
            "pooled <- function(d) {",
            fitting("fit <- rma(", request.pooling, "d", 2),
            r.call(
                "data.frame(",
                [
                    "k = fit$k",
                    *(f"{name} = {shown.format(code)}" for name, code in columns.items()),
                ],
                indent=2,
            ),
            "}",
            "print(rbind(pooled(dat), pooled(data.frame(yi = c(filled$yi), vi = filled$vi))))",
        ),
    )
