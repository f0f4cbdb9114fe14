"""meta summarize."""

from itertools import chain

import numpy as np

from metacli.analysis.meta_analysis import analyse
from metacli.analysis.summaries import Analysis
from metacli.commands.call import Call
from metacli.commands.estimation.reporting import FormatOptions
from metacli.commands.meta import declaration, model_options, settings, system_variables
from metacli.commands.meta.analysis_options import AnalysisOptions, request
from metacli.commands.meta.baseline import BaselineOption
from metacli.commands.registry import Shown, Takes, Uses, command
from metacli.data import formats
from metacli.data.expressions.scope import Stored
from metacli.data.matrix import Matrix
from metacli.engine.univariate import pooling
from metacli.engine.univariate.pooling import Pooled
from metacli.render import absolute, regression
from metacli.render.summary import Formats, SummaryTables
from metacli.session.pooled import LastPooling
from metacli.session.results import results
from metacli.syntax.options import flag, option


class SummarizeOptions(AnalysisOptions, BaselineOption, FormatOptions):
    nostudies = flag("NOSTUDies", "nostudy", excludes=["cumulative", "leaveoneout"])
    noheader = flag("NOHEADer")
    wgtformat = option("WGTFormat", formats.numeric_format)


@command("meta SUMmarize", takes=Takes.IF_IN, options=SummarizeOptions, uses=Uses.DECLARATION)
def summarize(call: Call[None], options: SummarizeOptions) -> Shown:
    session, declared = call.session, declaration.declared(call.data)
    session.pooling = None
    asked = request(call, options)
    analysis = analyse(asked)
    session.output.tell(analysis.notes)
    effects = (call.data[system_variables.ES], call.data[system_variables.SE])
    session.pooling = LastPooling(call.typed, asked, effects, session.estimates)
    if session.estimates is None:
        session.failed_fit = ""
    rows, label = analysis.rows, analysis.titles.label
    system_variables.with_column(
        session, "_meta_weight", rows, analysis.weights, f"{analysis.method} weights"
    )
    if options.transform or options.proportion or options.correlation:
        for name, values in zip(("es", "cil", "ciu"), analysis.studies.columns, strict=True):
            title = (
                label
                if name == "es"
                else f"{'Lower' if name == 'cil' else 'Upper'} CI limit for {label}"
            )
            system_variables.with_column(session, f"_meta_{name}_transf", rows, values, title)
    session.r, session.analysis = stored_results(analysis), analysis
    styles = Formats(options.cformat, options.wgtformat, options.pformat, options.sformat)
    tables = SummaryTables(analysis, styles, not options.noheader, not options.nostudies)
    overall = analysis.overall.pooled
    trace = (
        regression.iteration_log(pooling.steps(_sample(analysis), analysis.model), overall.tau2[0])
        if options.showtrace
        else []
    )
    return chain(
        trace,
        settings.reminder(declared, options, ("Study label", declared.label_variable)),
        tables.lines(),
        absolute.lines(analysis.absolute) if analysis.absolute else [],
    )


def _sample(analysis: Analysis) -> pooling.Sample:
    return pooling.Sample(analysis.studies.intervals.estimate, analysis.studies.intervals.se**2)


def stored_results(analysis: Analysis) -> dict[str, Stored]:
    """The entries of r(), which are always on the scale of the analysis."""
    choice, model = analysis.choice, analysis.model
    pooled, overall = analysis.overall.pooled, analysis.overall.effects.intervals
    entries: dict[str, Stored | None] = {
        "N": pooled.count[0],
        "theta": overall.estimate[0],
        "se": overall.se[0],
        "ci_lb": overall.lower[0],
        "ci_ub": overall.upper[0],
        "tau2": pooled.tau2[0] if choice.is_random else None,
        "t" if model.uses_t else "z": overall.statistic[0],
        "df": overall.df[0] if model.uses_t else None,
        "p": overall.p[0],
    }
    if not choice.is_common:
        entries |= {
            "I2": pooled.i2[0],
            "H2": pooled.h2[0],
            "Q": pooled.q[0],
            "df_Q": pooled.df_q[0],
            "p_Q": pooled.p_q[0],
        }
    if analysis.prediction_level:
        lower, upper = pooled.prediction_interval(analysis.prediction_level)
        entries |= {"pi_lb": lower[0], "pi_ub": upper[0], "pilevel": analysis.prediction_level}
    if analysis.absolute:
        effect = analysis.absolute.overall
        entries |= {
            "baseline": effect.baseline,
            "risk": effect.risk,
            "risk_lb": effect.lower,
            "risk_ub": effect.upper,
            "nnt": effect.number_needed if effect.difference else np.nan,
        }
    iterated = model.estimator is not None and model.estimates_tau2 and model.estimator.is_iterative
    entries |= {
        "seadj": (pooled.se[0] / pooled.unadjusted_se[0]) ** 2 if analysis.adjustment else None,
        "converged": pooled.converged[0] if iterated else None,
        "level": analysis.level,
        "model": choice.kind.value,
        "method": model_options.method_name(choice, model),
        "seadjtype": model_options.adjustment_name(model),
    }
    return results(entries | _subgroup_results(analysis) | _step_results(analysis))


def _subgroup_results(analysis: Analysis) -> dict[str, Stored]:
    splits = analysis.subgroups
    if not splits:
        return {}
    pooled = pooling.joined(
        [*(split.summaries.pooled for split in splits), analysis.overall.pooled]
    )
    rows = [
        f"{s.groups.variable}:{label}" if len(splits) > 1 else label
        for s in splits
        for label in s.groups.labels
    ]
    tests = [
        [split.differences.df, split.differences.statistic, split.differences.p] for split in splits
    ]
    variables = [split.groups.variable for split in splits]
    entries: dict[str, Stored] = {
        "subgroupvars": " ".join(variables),
        "esgroup": _matrix(analysis, pooled, [*rows, "Overall"], "theta se ci_lb ci_ub"),
        "hetgroup": _matrix(analysis, pooled, [*rows, "Overall"], "df Q p_Q tau2 I2 H2"),
        "diffgroup": Matrix.of(tests, variables, ["df", "Q_b", "p_Q_b"]),
    }
    return entries | (
        dict(zip(("df_Q_b", "Q_b", "p_Q_b"), tests[0], strict=True)) if len(splits) == 1 else {}
    )


def _step_results(analysis: Analysis) -> dict[str, Stored]:
    if analysis.steps is None:
        return {}
    order = analysis.accumulation
    shown = (
        np.concatenate(order.by.members) if order and order.by else np.arange(len(analysis.labels))
    )
    pooled = pooling.joined([analysis.steps.pooled[shown], analysis.overall.pooled])
    table = _matrix(
        analysis,
        pooled,
        [*(analysis.labels[i] for i in shown), "Overall"],
        "theta se ci_lb ci_ub tau2 Q I2 H2 p",
    )
    if order is None:
        return {"leaveoneout": table}
    direction = "descending" if order.descending else "ascending"
    return {
        "cumul": table,
        "ordervar": order.variable,
        "direction": direction,
        "byvar": order.by.variable if order.by else "",
    }


def _matrix(analysis: Analysis, pooled: Pooled, rows: list[str], columns: str) -> Matrix:
    intervals, absent = pooled.intervals(analysis.level), np.full(len(rows), np.nan)
    known = {
        "theta": pooled.theta,
        "se": pooled.se,
        "ci_lb": intervals.lower,
        "ci_ub": intervals.upper,
        "p": intervals.p,
    }
    if not analysis.choice.is_common:
        known |= {
            "df": pooled.df_q,
            "Q": pooled.q,
            "p_Q": pooled.p_q,
            "I2": pooled.i2,
            "H2": pooled.h2,
        }
    known["tau2"] = pooled.tau2 if analysis.choice.is_random else absent
    return Matrix.of(
        np.column_stack([known.get(name, absent) for name in columns.split()]),
        rows,
        columns.split(),
    )
