"""meta trimfill."""

from itertools import chain

import numpy as np

from metacli import limits
from metacli.analysis import models
from metacli.analysis.bias_checks import TrimAndFill
from metacli.analysis.models import Choice, ModelKind
from metacli.analysis.small_studies import FillingRequest, fill
from metacli.commands import arguments
from metacli.commands.call import Call
from metacli.commands.estimation import sample
from metacli.commands.estimation.reporting import LevelOption
from metacli.commands.meta import (
    bias_checks,
    declaration,
    declared_studies,
    model_options,
    selection,
    settings,
)
from metacli.commands.meta.model_options import ChoiceOptions
from metacli.commands.meta.scale_options import ScaleOptions
from metacli.commands.meta.system_variables import ES, SE
from metacli.commands.registry import Kind, Shown, Takes, Uses, command
from metacli.data import formats
from metacli.data.matrix import Matrix
from metacli.engine.bias.trim_and_fill import Missing
from metacli.render import small_studies as render
from metacli.session.results import results
from metacli.syntax import readers
from metacli.syntax.options import flag, option, switch
from metacli.syntax.span import Span

ESTIMATORS = readers.Keyword(
    "estimator", {"LINear": Missing.LINEAR, "run": Missing.RUN, "QUADratic": Missing.QUADRATIC}
)
STAGES = readers.Keyword(
    "method",
    {
        **{
            name: Choice(ModelKind.RANDOM, method)
            for name, method in model_options.RANDOM_METHODS.choices.items()
        },
        "common": models.COMMON_EFFECT,
        "fixed": models.FIXED_EFFECTS,
    },
)
MODELS = ["random", "common", "fixed"]


class TrimfillOptions(ChoiceOptions, ScaleOptions, LevelOption):
    estimator = option("ESTimator", ESTIMATORS, default=Missing.LINEAR)
    left = flag("left", excludes=["right"])
    right = flag("right")
    itermethod = option("ITERMETHod", STAGES, excludes=MODELS)
    poolmethod = option("POOLMETHod", STAGES, excludes=MODELS)
    iterate = option("ITERate", readers.integer(least=1, most=limits.ITERATIONS), default=100)
    log = switch("log")
    funnel = option("funnel", readers.verbatim, bare=Span(""))
    cformat = option("cformat", formats.numeric_format)


@command(
    "meta TRIMfill",
    takes=Takes.IF_IN,
    options=TrimfillOptions,
    page="meta_bias",
    kind=Kind.DRAWING,
    uses=Uses.DECLARATION,
    graph_options=arguments.within("funnel"),
)
def trimfill(call: Call[None], options: TrimfillOptions) -> Shown:
    session, declared = call.session, declaration.declared(call.data)
    choice, scale = (
        options.choice(declared.choice, tables=False).by_inverse_variance(),
        options.scale(declared),
    )
    if scale.needs_sizes:
        options.refuse(
            ["proportion", "transform"],
            "cannot undo Freeman–Tukey effects here: imputed studies have no size",
        )
    trimming, final = options.itermethod or choice, options.poolmethod or choice
    rows = sample.complete_rows(session, selection.declared_rows(call, declared), [ES, SE])
    request = FillingRequest(
        studies=declared_studies.in_rows(call.data, declared, rows),
        trimming=trimming,
        pooling=final,
        estimator=options.estimator,
        left=options.left if options.given("left", "right") else None,
        iterations=options.iterate,
    )
    filled = fill(request)
    session.output.tell(filled.notes)
    observed, imputed, filling, pooled = (
        filled.observed,
        filled.imputed,
        filled.filling,
        filled.pooled,
    )
    intervals = pooled.intervals(options.level or declared.level)
    side = "left" if filled.left else "right"
    table = np.column_stack([intervals.estimate, intervals.se, intervals.lower, intervals.upper])
    session.r = results(
        {
            "K_total": len(observed) + len(imputed),
            "K_observed": len(observed),
            "K_imputed": len(imputed),
            "converged": filling.converged,
            "level": intervals.level,
            "estimator": options.estimator.name.lower(),
            "side": side,
            "itermethod": trimming.method.name if trimming.is_random else trimming.kind.value,
            "poolmethod": final.method.name if final.is_random else final.kind.value,
            "table": Matrix.of(
                table, ["Observed", "Observed + Imputed"], ["theta", "se", "ci_lb", "ci_ub"]
            ),
            "imputed": Matrix.of(
                np.column_stack([imputed.effects, imputed.variances**0.5]), columns=["theta", "se"]
            )
            if len(imputed)
            else None,
        }
    )
    stages = [(stage.adjective, stage.method.label) for stage in (trimming, final)]
    lines = chain(
        settings.reminder(declared, options),
        render.trimming_log(filling) if options.log else [],
        render.trim_and_fill_header(
            options.estimator.name.capitalize(), side, stages, len(observed), len(imputed)
        ),
        render.trim_and_fill_table(scale.titles, scale.effects(intervals), options.cformat),
    )
    bias_checks.keep(call, declared, TrimAndFill(request, filled, intervals.level))
    if options.funnel is None:
        return lines
    from metacli.commands.graphs import funnels, publishing

    looks = funnels.FunnelOptions.parse(options.funnel)
    if looks.metric.uses_size:
        looks.refuse(["metric"], "cannot be a sample size: imputed studies have none")
    funnel = funnels.Funnel(
        session,
        looks,
        declared.effect_label,
        final,
        intervals.level,
        observed.variances.max() ** 0.5,
    )
    publishing.publish(
        session, funnel.graph(rows, observed, pooled.theta[1], imputed), looks, above=lines
    )
    return None
