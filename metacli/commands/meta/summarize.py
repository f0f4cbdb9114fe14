"""meta summarize."""

from collections.abc import Iterator

import numpy as np

from metacli.commands.call import Call
from metacli.commands.estimation import sample
from metacli.commands.estimation.reporting import LevelOption
from metacli.commands.meta import declaration, measures, models, settings
from metacli.commands.meta.declaration import ES, LABEL, SE
from metacli.commands.meta.models import ModelOptions
from metacli.commands.registry import Shown, Takes, command
from metacli.engine import mantel_haenszel, pooling
from metacli.engine.inference import Intervals
from metacli.render import regression, summary
from metacli.render.coefficients import CoefficientTable, Label, Style
from metacli.render.text import TABLE_WIDTH, Grid, Line, Result
from metacli.session.results import results
from metacli.syntax.options import flag

POOLERS = {
    "lnoratio": mantel_haenszel.odds_ratio,
    "lnrratio": mantel_haenszel.risk_ratio,
    "rdiff": mantel_haenszel.risk_difference,
}


class SummarizeOptions(ModelOptions, LevelOption):
    nostudies = flag("NOSTUDies", "nostudy")
    noheader = flag("NOHEADer")


@command("meta SUMmarize", takes=Takes.IF_IN, options=SummarizeOptions)
def summarize(call: Call[None], options: SummarizeOptions) -> Shown:
    session, data = call.session, call.data
    declared = declaration.declared(data)
    choice = options.choice(declared.choice, tables=declared.has_tables)
    model, level = options.model(choice), options.level or declared.level
    rows = sample.complete_rows(session, declaration.declared_rows(call, declared), [ES, SE])
    terms = None
    if choice.method is models.MANTEL_HAENSZEL:
        terms = POOLERS[declared["estype"]](measures.adjusted_tables(data, declared, rows))
    studies = pooling.Sample(*declaration.effects_and_variances(data, rows), terms)
    pooled = pooling.pool(studies, model)
    if not pooled.converged[0]:
        session.output.warn(models.NOT_CONVERGED)
    overall, weights = pooled.intervals(level), pooling.study_weights(studies, pooled.tau2[0])
    declaration.with_column(session, "_meta_weight", rows, weights, "Study weights")
    spread = {
        "I2": pooled.i2[0],
        "H2": pooled.h2[0],
        "Q": pooled.q[0],
        "df_Q": len(rows) - 1,
        "p_Q": pooled.p_q[0],
    }
    session.r = results(
        {
            "N": len(rows),
            "theta": pooled.theta[0],
            "se": pooled.se[0],
            "ci_lb": overall.lower[0],
            "ci_ub": overall.upper[0],
            "tau2": pooled.tau2[0] if choice.is_random else None,
            "t" if model.uses_t else "z": overall.statistic[0],
            "p": overall.p[0],
            **({} if choice.kind == "common" else spread),
            "level": level,
            "model": choice.kind,
            "method": choice.method.name,
        }
    )

    def lines() -> Iterator[Line]:
        labels = data[LABEL].values[rows].tolist()
        grid, scale, style = (
            Grid(summary.stub_width(labels), (15, 12, 12, 10)),
            summary.Scale(declared["eslabel"]),
            summary.Formats(),
        )
        width = TABLE_WIDTH if options.nostudies else grid.width
        yield from settings.reminder(declared, options, ("Study label", declared["studylabel"]))
        yield ""
        if not options.noheader:
            left = [
                "Meta-analysis summary",
                f"{choice.adjective} model",
                f"Method: {models.method_label(choice, model)}",
            ]
            left += (
                [f"SE adjustment: {regression.ADJUSTMENTS[model.adjustment]}"] if options.se else []
            )
            shown = {"random": ["tau2", "I2 (%)", "H2"], "fixed": ["I2 (%)", "H2"], "common": []}
            yield from summary.header(left, pooled, width, shown[choice.kind])
            yield ""
        if options.nostudies:
            yield f"{'theta':>13}: ", Result(f"Overall {scale.label}")
            yield from CoefficientTable(
                [Label("theta")], overall, Style(), title="Estimate"
            ).lines()
        else:
            each = Intervals(
                studies.effects, np.sqrt(studies.variances), np.full(len(rows), np.inf), level
            )
            shares = [style.weight.bare(share) for share in 100 * weights / weights.sum()]
            yield from summary.table_head(grid, "Study", scale, level, "% weight")
            yield from summary.effect_rows(grid, labels, scale.limits(each), style, shares)
            yield grid.divider()
            yield from summary.effect_rows(grid, ["theta"], scale.limits(overall), style)
            yield grid.rule()
            yield summary.effect_test_line(overall, width, style)
        if choice.kind != "common":
            yield summary.homogeneity(pooled, width)

    return lines()
