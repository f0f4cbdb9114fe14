"""The plot of pooled effects with each study left out in turn, against that of all the studies."""

from collections.abc import Sequence

from metacli.analysis.scales import Effects, Scale
from metacli.figures.builders.forest import columns
from metacli.figures.builders.forest.plot import ForestRequest, forest_plot
from metacli.figures.builders.forest.rows import GAP, Entry, Estimate, Marks
from metacli.figures.builders.looks import Look
from metacli.figures.model import BLUE, GREY, RED, Graph, Guide, Stroke, Text


def influence_plot(labels: Sequence[str], steps: Effects, overall: Effects, scale: Scale) -> Graph:
    """A row for each omitted study, with lines at the combined estimate and at its limits."""
    marks, combined = Marks(interval_look=Look(kind="rcap")), Estimate.of(overall)
    estimates = (Estimate.of(steps, position) for position in range(len(labels)))
    entries = [
        Entry(label=label, estimate=estimate, marks=marks.dot(estimate, BLUE))
        for label, estimate in zip(labels, estimates, strict=True)
    ]
    last = Entry(label="Combined", estimate=combined, marks=marks.diamond(combined, RED), bold=True)
    title = f"with {overall.intervals.level:g}% CI"
    numbers = columns.column(title, columns.ESTIMATE, *columns.interval(), group=scale.titles.label)
    limits = (Guide(limit, Stroke(GREY, 0.8, "dash")) for limit in (combined.lower, combined.upper))
    request = ForestRequest(
        entries=[*entries, GAP, last],
        columns=[columns.labels("Study omitted"), columns.PLOT, numbers],
        log=scale.shows_ratios,
        guides=[Guide(combined.value, Stroke(RED, 0.8)), *limits],
    )
    heading = Text.literal("Meta-analysis estimates, given named study is omitted")
    return Graph(forest=forest_plot(request), subtitle=heading)
