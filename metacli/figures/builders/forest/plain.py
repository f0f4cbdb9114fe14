"""A forest plot with the usual columns, for the commands that offer no choice of them."""

from metacli.figures.builders.forest import columns
from metacli.figures.builders.forest.meta_analysis import AnalysisRows
from metacli.figures.builders.forest.plot import ForestRequest, check_study_count, forest_plot
from metacli.figures.model import GREY, RED, Forest, Guide, Stroke


def plain_forest(rows: AnalysisRows, null: float | None) -> Forest:
    """Each study's label, interval and weight, with lines at the pooled effect and at `null`."""
    analysis = rows.analysis
    check_study_count(len(analysis.labels))
    title = f"{analysis.titles.short_label} ({analysis.level:g}% CI)"
    guides = [Guide(float(analysis.overall.effects.estimate[0]), Stroke(RED, 0.8, "dash"))]
    request = ForestRequest(
        entries=rows.entries(),
        columns=[
            columns.labels("Study"),
            columns.PLOT,
            columns.column(title, columns.ESTIMATE, *columns.interval("()")),
            columns.column("Weight (%)", columns.WEIGHT),
        ],
        log=analysis.scale.shows_ratios,
        guides=guides if null is None else [Guide(null, Stroke(GREY, 0.8)), *guides],
    )
    return forest_plot(request)
