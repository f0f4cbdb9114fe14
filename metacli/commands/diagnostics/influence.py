"""estat influence."""

from dataclasses import replace

import numpy as np

from metacli.analysis.fits.regression import RegressEstimates
from metacli.commands.call import Call
from metacli.commands.estimation.fitted import last
from metacli.commands.graphs import publishing
from metacli.commands.graphs.decoration import ChartOptions
from metacli.commands.graphs.layers import bubbles, plain_layer
from metacli.commands.registry import Kind, command
from metacli.data.matrix import Matrix
from metacli.engine.diagnostics.influence import OUTLYING, Influence, influence
from metacli.figures.model import BLUE, GREY, RED, Axis, Chart, Graph, Guide, Label, Stroke, Text
from metacli.render import diagnostics as render
from metacli.session.results import results
from metacli.syntax.options import flag, switch

MOST_LABELLED = 12
LETTER_WIDTH, LINE_HEIGHT = 0.015, 0.06
"""The width and height of a label, as shares of the plot's."""


class InfluenceOptions(ChartOptions):
    flagged = flag("flagged")
    graph = switch("graph")
    plot = flag("plot")


@command(
    "estat INFLuence",
    options=InfluenceOptions,
    after=(RegressEstimates,),
    page="diagnostics",
    kind=Kind.DRAWING,
)
def estat_influence(call: Call[None], options: InfluenceOptions) -> None:
    session, estimates = call.session, last(call.session, RegressEstimates)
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
    publishing.publish(session, _graph(found, labels, options), options, above=lines)


def _graph(found: Influence, labels: list[str], options: InfluenceOptions) -> Graph:
    """Fox's (1991) influence plot."""
    is_drawn = np.isfinite(found.cooksd) & np.isfinite(found.rstudent)
    x, y, distance = found.leverage, found.rstudent, np.where(is_drawn, found.cooksd, 0)
    layers = []
    for title, colour, members in (
        ("Other studies", BLUE, ~found.is_influential),
        ("Influential", RED, found.is_influential),
    ):
        rows = np.flatnonzero(members & is_drawn)
        layer = bubbles(
            plain_layer("scatter", x[rows], y[rows], colour=colour, legend=Text.literal(title)),
            distance[rows],
        )
        layers += (
            [replace(layer, areas=tuple((distance[rows] / (distance.max() or 1)).tolist()))]
            if len(rows)
            else []
        )
    named = [
        i
        for i in np.argsort(-distance)
        if is_drawn[i] and (found.is_influential[i] or found.is_outlying[i])
    ]
    spans = float(np.ptp(x[is_drawn])) or 1, np.ptp([*y[is_drawn], -2, 2])
    tags = _placed(
        [(x[i], y[i], labels[i]) for i in named[:MOST_LABELLED]], x[is_drawn].min(), spans
    )
    layers[-1] = replace(layers[-1], labels=tags)
    guides = tuple(
        Guide(value, Stroke(GREY, 0.8, "dash" if value else "solid"))
        for value in (-OUTLYING, 0, OUTLYING)
    )
    axes = (
        Axis(Text.literal("Leverage")),
        Axis(Text.literal("Studentized deleted residual"), include=(-2, 2), guides=guides),
    )
    note = Text.literal("A bubble's area is in proportion to Cook's distance")
    return Graph(
        options.chart(Chart(tuple(layers), *axes)),
        title=Text.literal("Influence of each study"),
        note=note,
    )


def _placed(
    points: list[tuple[float, float, str]], least_x: float, spans: tuple[float, float]
) -> tuple[Label, ...]:
    """Each beside its point, or above or below it; one that finds no room is left out."""
    labels: list[Label] = []
    taken: list[tuple[float, float, float]] = []
    for x, y, text in points:
        across, up, reach = (x - least_x) / spans[0], y / spans[1], LETTER_WIDTH * len(text) / 2
        side = (9, -reach - LINE_HEIGHT, 0.0) if across > 0.5 else (3, reach + LINE_HEIGHT, 0.0)
        for clock, right, above in (side, (12, 0, LINE_HEIGHT), (6, 0, -LINE_HEIGHT)):
            if all(
                abs(across + right - middle) > reach + other
                or abs(up + above - height) >= LINE_HEIGHT
                for middle, height, other in taken
            ):
                labels.append(Label(x, y, Text.literal(text), clock))
                taken.append((across + right, up + above, reach))
                break
    return tuple(labels)
