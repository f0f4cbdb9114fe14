"""estat influence."""

from dataclasses import replace

import numpy as np

from metacli.commands.call import Call
from metacli.commands.diagnostics.subject import FIT_OR_NONE, fit_or_pooling
from metacli.commands.graphs import publishing
from metacli.commands.graphs.options.axes import ChartOptions
from metacli.commands.registry import Kind, command
from metacli.data.matrix import Matrix
from metacli.engine.diagnostics.influence import influence
from metacli.figures.builders.diagnostics import influence_plot
from metacli.render import diagnostics as render
from metacli.session.results import results
from metacli.syntax.options import flag, switch


class InfluenceOptions(ChartOptions):
    flagged = flag("flagged")
    graph = switch("graph")
    plot = flag("plot")


@command(
    "estat INFLuence",
    options=InfluenceOptions,
    after=FIT_OR_NONE,
    page="diagnostics",
    kind=Kind.DRAWING,
)
def estat_influence(call: Call[None], options: InfluenceOptions) -> None:
    session, estimates = call.session, fit_or_pooling(call.session)
    fit, labels = estimates.fit, estimates.studies.labels.tolist()
    with session.output.progress("Leaving out each study") as progress:
        found = influence(fit, progress)
    columns = {
        name: getattr(found, name)
        for name in ("rstudent", "dfits", "cooksd", "covratio", "leverage")
    }
    columns |= {
        "tau2": found.tau2,
        "Q": found.q,
        "influential": found.is_influential,
        "outlying": found.is_outlying,
    }
    session.r = results(
        {
            "N": len(labels),
            "N_influential": found.is_influential.sum(),
            "N_outlying": found.is_outlying.sum(),
            "table": Matrix.of(np.column_stack(list(columns.values())), labels, list(columns)),
            "dfbetas": Matrix.of(found.dfbetas, labels, estimates.estimated_names),
        }
    )
    lines = render.influence(found, labels, fit.tau2, only_flagged=options.flagged)
    if (
        options.graph is False
        or not (np.isfinite(found.cooksd) & np.isfinite(found.rstudent)).any()
    ):
        options.refuse([*ChartOptions.declared(), "plot"], "has no graph to apply to")
        return session.output.show(lines)
    graph = influence_plot(found, labels)
    graph = replace(graph, chart=graph.chart and options.chart(graph.chart))
    publishing.publish(session, graph, options, above=lines)
