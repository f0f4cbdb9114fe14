"""The analysis of the declared studies, and its plots, for a report."""

import numpy as np

from metacli.analysis.meta_analysis import analyse
from metacli.analysis.summaries import Analysis
from metacli.commands.call import Call
from metacli.commands.estimation import sample
from metacli.commands.graphs.forestplot import forest_graph
from metacli.commands.graphs.funnels import Funnel, FunnelOptions
from metacli.commands.meta import declared_studies
from metacli.commands.meta.analysis_options import request
from metacli.commands.meta.declaration import Declaration
from metacli.commands.meta.report.options import ReportOptions
from metacli.commands.meta.system_variables import ID, LABEL
from metacli.figures.builders.ratios import with_ratio_axis
from metacli.figures.model import Graph
from metacli.report.model import MOST_ROWS
from metacli.report.pooled.section import Plots
from metacli.report.pooled.studies import Origin, PooledStudies
from metacli.session.state import Session


def pooled(call: Call[None], declared: Declaration, options: ReportOptions) -> PooledStudies:
    """Do the analysis of meta summarize, and show its notes."""
    data, asked = call.data, request(call, options)
    analysis = analyse(asked)
    call.session.output.tell(analysis.notes)
    has_sources = all(name in data and not data[name].is_string for name in declared.variables)
    notes = (n for each in call.session.journal.behind(declared.command_line) for n in each.notes)
    origin = Origin(
        variables=declared.variables,
        columns=declared_studies.summary_data(data, declared, analysis.rows) if has_sources else (),
        label=declared.effect_label,
        ratio_label=declared.ratio_label,
        measure=declared.measure,
        has_totals=declared.has_totals,
        variants=declared.variants,
        zero_cells=declared.zero_cells,
        limit_levels=declared.limits.levels(data, analysis.rows) if declared.limits else None,
        are_ratios=bool(declared.limits and declared.limits.are_ratios),
        derived=[d for note in notes for d in note.derived if d.variable in declared.variables],
    )
    others = np.setdiff1d(call.rows(), analysis.rows)
    return PooledStudies(
        origin=origin,
        request=asked,
        analysis=analysis,
        selection=[each for each in (declared.clauses, call.selection) if each],
        left_out=data[LABEL].values[others[sample.complete(data, others, [ID])]].tolist(),
        lists_studies=not options.nostudies,
    )


def plots(
    call: Call[None], declared: Declaration, studies: PooledStudies, options: ReportOptions
) -> Plots:
    analysis, forest = studies.analysis, None
    if len(analysis.labels) <= MOST_ROWS:
        forest = forest_graph(call.session, declared, analysis, options.of_forest)
    else:
        options.refuse(["robias"], f"needs a forest plot, which has at most {MOST_ROWS:,} studies")
    return Plots(forest, _funnel(call.session, declared, studies))


def _funnel(session: Session, declared: Declaration, studies: PooledStudies) -> Graph | None:
    """Unlike that of meta funnelplot, it is centred on the estimate that is reported."""
    analysis: Analysis = studies.analysis
    every = studies.request.studies.sample(analysis.choice)
    drawable = np.flatnonzero(every.has_own_effect)
    if len(drawable) < 2:
        return None
    own = every.take(drawable)
    largest = own.variances.max() ** 0.5
    funnel = Funnel(
        session, FunnelOptions(), declared.effect_label, analysis.choice, analysis.level, largest
    )
    graph = funnel.graph(analysis.rows[drawable], own, analysis.overall.pooled.theta[0])
    scale = analysis.scale
    is_ratio = scale.shows_ratios and scale.factor == 1
    return with_ratio_axis(graph, "x", scale.titles.label) if is_ratio else graph
