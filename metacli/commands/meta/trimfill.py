"""meta trimfill."""

from itertools import chain

import numpy as np

from metacli import limits
from metacli.commands import arguments
from metacli.commands.call import Call
from metacli.commands.estimation import sample
from metacli.commands.estimation.reporting import LevelOption
from metacli.commands.meta import declaration, models, selection, settings
from metacli.commands.meta.analysis import tell_decisions
from metacli.commands.meta.declaration import ES, SE
from metacli.commands.meta.models import Choice, ChoiceOptions
from metacli.commands.meta.scales import ScaleOptions
from metacli.commands.registry import Kind, Shown, Takes, Uses, command
from metacli.data import formats
from metacli.data.matrix import Matrix
from metacli.engine.bias.trim_and_fill import Missing, missing_on_the_left, trim_and_fill
from metacli.engine.univariate import pooling
from metacli.engine.univariate.model import Model
from metacli.engine.univariate.pooling import Sample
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
            name: Choice("random", method) for name, method in models.RANDOM_METHODS.choices.items()
        },
        **{kind: Choice(kind, models.INVERSE_VARIANCE) for kind in ("common", "fixed")},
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
    sample.check_enough(len(rows), 3, "Trim-and-fill")
    observed = Sample(*declaration.effects_and_variances(call.data, rows))
    left = options.left or (not options.right and missing_on_the_left(observed))
    filling = trim_and_fill(
        observed,
        Model(trimming.method.estimator),
        options.estimator,
        left=left,
        iterations=options.iterate,
    )
    if not filling.converged:
        session.output.warn(models.NOT_CONVERGED)
    imputed = Sample(filling.effects, observed.variances[filling.mirrored])
    filled = Sample(
        np.append(observed.effects, imputed.effects),
        np.append(observed.variances, imputed.variances),
    )
    pooled = pooling.joined(
        [pooling.pool(studies, Model(final.method.estimator)) for studies in (observed, filled)]
    )
    tell_decisions(session, pooled)
    intervals, side = pooled.intervals(options.level or declared.level), "left" if left else "right"
    table = np.column_stack([intervals.estimate, intervals.se, intervals.lower, intervals.upper])
    session.r = results(
        {
            "K_total": len(filled),
            "K_observed": len(observed),
            "K_imputed": len(imputed),
            "converged": filling.converged,
            "level": intervals.level,
            "estimator": options.estimator.name.lower(),
            "side": side,
            "itermethod": trimming.method.name if trimming.is_random else trimming.kind,
            "poolmethod": final.method.name if final.is_random else final.kind,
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
    if options.funnel is None:
        return lines
    from metacli.commands.graphs import funnels, publishing

    looks = funnels.FunnelOptions.parse(options.funnel)
    if looks.metric.uses_size:
        looks.refuse(["metric"], "cannot be a sample size: imputed studies have none")
    funnel = funnels.Funnel(
        session, looks, declared["eslabel"], final, intervals.level, observed.variances.max() ** 0.5
    )
    publishing.publish(
        session, funnel.graph(rows, observed, pooled.theta[1], imputed), looks, above=lines
    )
    return None
