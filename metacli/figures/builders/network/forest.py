"""The forest plot of a network: for each direct comparison, its trials and the pooled estimates."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from metacli.analysis.network.evidence import Comparison, Finding, Source
from metacli.analysis.network.model import Treatments
from metacli.figures.builders.forest import columns
from metacli.figures.builders.forest.plot import UNCUT, ForestRequest, forest_plot
from metacli.figures.builders.forest.rows import GAP, Entry, Estimate, Marks, heading
from metacli.figures.builders.looks import Look, Shape
from metacli.figures.model import BLUE, GREEN, GREY, RED, Colour, Font, Forest, Guide, Stroke, Text

COLOURS = (BLUE, GREEN, RED)
"""These are of the studies, the designs and the whole network."""
POOLED_LABELS = {Source.DESIGN: "Pooled in design", Source.NETWORK: "Whole network"}
ROWS_OF_PAGE = 60
"""So many rows are as high as a page on which one column of them fits."""


@dataclass(frozen=True, kw_only=True)
class NetworkForestRequest:
    comparisons: Sequence[Comparison]
    treatments: Treatments
    effect_label: str
    level: float
    as_ratios: bool
    has_diamonds: bool
    look: Look
    colours: Sequence[Colour]
    crop: tuple[float, float] = UNCUT
    columns: int | None = None
    """Without a number of columns, there are as many as give the proportions of a page."""


def network_forests(request: NetworkForestRequest) -> list[Forest]:
    """A forest plot for each column of the page. No comparison is split between two."""
    findings = [each for comparison in request.comparisons for each in comparison.findings]
    least_se = min(float(each.interval.se[0]) for each in findings if each.interval.se[0] > 0)
    blocks = [list(_entries(request, each, least_se)) for each in request.comparisons]
    # The rows of a column are read by position, and so are their designs.
    designs = columns.column(
        "Design", columns.study_texts([f.design for f in findings]), side="left"
    )
    numbers = iter(range(len(findings)))
    blocks = [[replace(e, study=next(numbers)) if e.estimate else e for e in b] for b in blocks]
    sizes = np.array([each.estimate.value for b in blocks for each in b if each.estimate])
    numbers_column = columns.with_interval(
        f"{request.effect_label} ({request.level:g}% CI)", sizes, are_ratios=request.as_ratios
    )
    lengths = np.array(list(map(len, blocks)))
    count = request.columns or max(round(math.sqrt(lengths.sum() / ROWS_OF_PAGE)), 1)
    places = (count * (lengths.cumsum() - lengths / 2) / lengths.sum()).astype(int)
    forests = (
        forest_plot(
            ForestRequest(
                entries=[each for i in np.flatnonzero(places == place) for each in blocks[i]],
                columns=[columns.labels("Study"), designs, columns.PLOT, numbers_column],
                log=request.as_ratios,
                crop=request.crop,
                guides=[Guide(float(request.as_ratios), Stroke(GREY, 0.8))],
                is_compact=True,
            )
        )
        for place in np.unique(places)
    )
    title = Text.literal(request.effect_label)
    return [replace(f, x=replace(f.x, title=title), fractions=False) for f in forests]


def _entries(
    request: NetworkForestRequest, comparison: Comparison, least_se: float
) -> Iterator[Entry]:
    codes, names = request.treatments.codes, request.treatments.names
    second, first = (
        names[each] + f" ({codes[each]})" * (names[each] != codes[each])
        for each in (comparison.second, comparison.first)
    )
    yield heading(f"{second} vs. {first}", Font())
    yield from (_entry(request, each, least_se) for each in comparison.findings)
    yield GAP


def _entry(request: NetworkForestRequest, finding: Finding, least_se: float) -> Entry:
    found, source = finding.interval, finding.source
    values = np.concatenate([found.estimate, found.lower, found.upper])
    with np.errstate(over="ignore"):
        estimate = Estimate(*(np.exp(values) if request.as_ratios else values).tolist())
    colour, look = request.colours[list(Source).index(source)], request.look
    if source is not Source.STUDY and request.has_diamonds:
        marks = Marks().diamond(estimate, colour)
    else:
        if source is not Source.STUDY:
            shape = replace(look.shape or Shape("square"), hollow=True)
            look = replace(look, shape=shape, edge_width=look.edge_width or 0.8)
        area = float(np.nan_to_num((least_se / found.positive_se[0]) ** 2))
        style = Marks(marker_look=look, colour=colour[:7] + "b0", line_colour=colour)
        marks = style.square(estimate, area)
    return Entry(
        label=POOLED_LABELS.get(source, finding.study),
        estimate=estimate,
        marks=marks,
        font=Font() if source is Source.STUDY else Font(colour=colour),
    )
