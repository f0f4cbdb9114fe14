"""A forest plot of the comparisons between a network's treatments, with their prediction intervals."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

from metacli.arrays import Floats
from metacli.data.formats import Format
from metacli.errors import Code, Error
from metacli.figures.builders.forest import columns
from metacli.figures.builders.forest.columns import Part, TableColumn
from metacli.figures.builders.forest.plot import MOST_STUDIES, UNCUT, ForestRequest, forest_plot
from metacli.figures.builders.forest.rows import GAP, Entry, Estimate, Marks, heading
from metacli.figures.builders.looks import Look
from metacli.figures.model import RED, Font, Forest, Guide, Text


@dataclass(frozen=True, kw_only=True)
class ComparisonsRequest:
    pairs: Sequence[tuple[str, str]]
    """The treatment of each row, and its comparator."""
    values: Floats
    """Each row's estimate and limits as they are shown, and perhaps its prediction limits."""
    measure: str
    level: float
    are_ratios: bool
    null: float
    decimals: int
    style: Format | None = None
    crop: tuple[float, float] = UNCUT
    grouped_by: int | None = None
    """With 0 the rows stand under a heading for each treatment, and with 1 for each comparator."""
    look: Look = field(default_factory=Look)

    @property
    def predicts(self) -> bool:
        return self.values.shape[1] > 3


def comparisons_plot(request: ComparisonsRequest) -> Forest:
    if len(request.pairs) > MOST_STUDIES:
        message = f"a forest plot may have at most {MOST_STUDIES:,} comparisons"
        raise Error(message, Code.INVALID_REQUEST, hint="Use reference(), or noplot.")
    title = f"{request.measure} ({request.level:g}% CI)"
    table = [
        columns.labels("Comparison"),
        columns.PLOT,
        _numbers(request, title, {0: ("", ""), 1: ("(", ","), 2: ("", ")")}),
    ]
    if request.predicts:
        table.append(_numbers(request, f"{request.level:g}% PrI", {3: ("(", ","), 4: ("", ")")}))
    forest = forest_plot(
        ForestRequest(
            entries=list(_entries(request)),
            columns=table,
            log=request.are_ratios,
            crop=request.crop,
            guides=[Guide(request.null)],
        )
    )
    return replace(
        forest, x=replace(forest.x, title=Text.literal(request.measure)), fractions=False
    )


def _numbers(
    request: ComparisonsRequest, title: str, around: dict[int, tuple[str, str]]
) -> TableColumn:
    """A column of the values at these positions, each with the text before and after it."""
    parts = (
        Part(
            columns.study_numbers(request.values[:, position], decimals=request.decimals),
            *texts,
            format=request.style,
        )
        for position, texts in around.items()
    )
    return columns.column(title, *parts)


def _entries(request: ComparisonsRequest) -> Iterator[Entry]:
    marks, side = Marks(marker_look=request.look, interval_look=request.look), request.grouped_by
    whiskers = Marks(interval_look=Look(line_width=0.6, kind="rcap"))
    for row, (pair, values) in enumerate(zip(request.pairs, request.values.tolist(), strict=True)):
        label, estimate = " vs ".join(pair), Estimate(*values[:3])
        if side is not None:
            label = pair[0] if side else f"vs {pair[1]}"
            if not row or pair[side] != request.pairs[row - 1][side]:
                yield from [GAP] * bool(row)
                yield heading(f"Against {pair[1]}" if side else pair[0], Font())
        drawn = marks.square(estimate, None)
        if request.predicts:
            wide = replace(drawn[0].stroke, width=2 * drawn[0].stroke.width)
            drawn = (
                *whiskers.bar(Estimate(values[0], *values[3:]), RED),
                replace(drawn[0], stroke=wide),
            )
        yield Entry(label=label, estimate=estimate, marks=drawn, study=row)
