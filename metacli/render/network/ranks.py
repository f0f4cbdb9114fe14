"""What network rank and sucra print."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from metacli.analysis.network.effects import RankRequest
from metacli.arrays import Floats
from metacli.data.formats import Format
from metacli.engine.inference.ranking import Ranking
from metacli.render.tables.analyses import number
from metacli.render.tables.model import Row, Table
from metacli.render.tables.text_formats import blocks
from metacli.render.text import Grid, Line, labelled

TITLE = "Estimated probabilities (%) of each treatment"
MEAN = "MEAN RANK"
SUCRA_COLUMNS = ("SUCRA", "PrBest", "MeanRank")


@dataclass(frozen=True, kw_only=True)
class Layout:
    names: Sequence[str]
    style: Format
    only_best: bool
    with_mean: bool
    with_errors: bool

    @property
    def least_width(self) -> int:
        """The width of the table if no name is longer than the numbers."""
        return len(MEAN) + 1 + len(self.names) * (len(self.style.bare(100)) + 2)

    @property
    def title(self) -> str:
        return f"{TITLE} {'being the best' if self.only_best else 'having each rank'}"

    def rows(self, ranking: Ranking) -> Iterator[Row]:
        """The rows of a table. A row of Monte Carlo errors has no label."""
        labels = ["Best", *map(_ordinal, range(2, len(ranking))), "Worst"]
        found = list(zip(labels, 100 * ranking.probabilities, 100 * ranking.errors, strict=True))
        found = found[:1] if self.only_best else found
        if self.with_mean:
            found.append((MEAN, ranking.mean_rank, ranking.mean_rank_errors))
            found.append(("SUCRA", ranking.sucra, ranking.sucra_errors))
        for label, values, errors in found:
            yield Row(label, tuple(number(value, 1, self.style) for value in values))
            if self.with_errors:
                yield Row("", tuple(number(value, 1, self.style) for value in errors))


def _ordinal(rank: int) -> str:
    ending = {1: "st", 2: "nd", 3: "rd"}.get(0 if 11 <= rank % 100 <= 13 else rank % 10, "th")
    return f"{rank}{ending}"


def _assumptions(request: RankRequest) -> list[str]:
    return [
        f"assuming the {'maximum' if request.largest_is_best else 'minimum'} parameter is the best",
        f"using {request.draws} draws",
        "allowing for parameter uncertainty" + " and between-studies variation" * request.predicts,
    ]


def _error_notes(layout: Layout, rankings: Sequence[Ranking]) -> list[str]:
    most = 100 * max(each.errors[: 1 if layout.only_best else None].max() for each in rankings)
    sizes = [f"{_brief(most)} percentage points"]
    if layout.with_mean:
        sizes.append(f"{_brief(max(r.mean_rank_errors.max() for r in rankings))} for a mean rank")
        sizes.append(f"{_brief(max(r.sucra_errors.max() for r in rankings))} for SUCRA")
    under = ["Under each number is its Monte Carlo standard error."] * layout.with_errors
    return [*under, f"Largest Monte Carlo standard error: {'; '.join(sizes)}."]


def _brief(value: float) -> str:
    return np.format_float_positional(value, 2, fractional=False, trim="-")


def ranks(
    request: RankRequest,
    layout: Layout,
    studies: Sequence[str],
    rankings: Sequence[Ranking],
    room: int,
) -> Iterator[Line]:
    """A table for each study. Its name is empty if one table serves them all."""
    yield from ("", layout.title, *(f"- {each}" for each in _assumptions(request)))
    for study, ranking in zip(studies, rankings, strict=True):
        yield from ("", labelled("Study ", study)) if study else ()
        whole = Table(("Rank".rjust(len(MEAN)), *layout.names), tuple(layout.rows(ranking)))
        for position, part in enumerate(blocks(whole, room - 1)):
            yield from [""] * bool(position)
            yield from _grid(part)
    yield from _error_notes(layout, rankings)


def _grid(table: Table) -> Iterator[Line]:
    rows = [table.heads, *([cell.text for cell in table.cells(row)] for row in table.rows)]
    stub, first, *others = (max(4, *map(len, column)) for column in zip(*rows, strict=True))
    grid = Grid(stub, (first + 1, *(width + 2 for width in others)))
    yield from (grid.rule(), grid.text("", "Treatment".center(sum(grid.widths)).rstrip()))
    yield from (grid.head(*rows[0]), grid.divider())
    yield from (grid.row(*row)[:-1] for row in rows[1:])
    yield grid.rule()


def tables(
    request: RankRequest, layout: Layout, studies: Sequence[str], rankings: Sequence[Ranking]
) -> tuple[Table, ...]:
    """The same tables, for export."""
    how = "; ".join(_assumptions(request))
    return tuple(
        Table(
            ("Rank", *layout.names),
            tuple(layout.rows(ranking)),
            layout.title + f", study {study}" * bool(study),
            (f"{how[0].upper()}{how[1:]}.", *_error_notes(layout, [ranking])),
        )
        for study, ranking in zip(studies, rankings, strict=True)
    )


def sucra_columns(ranking: Ranking) -> Floats:
    return np.column_stack([100 * ranking.sucra, 100 * ranking.probabilities[0], ranking.mean_rank])


def sucra_table(names: Sequence[str], ranking: Ranking, best: str, title: str) -> Table:
    """`best` is minimum or maximum, or is empty if that is not known."""
    rows = (
        Row(name, tuple(number(value, 1) for value in values))
        for name, values in zip(names, sucra_columns(ranking), strict=True)
    )
    notes = ["SUCRA and PrBest are in per cent." + f" The {best} effect is the best." * bool(best)]
    if not math.isnan(ranking.draws):
        errors = 100 * ranking.sucra_errors, 100 * ranking.errors[0], ranking.mean_rank_errors
        sizes = ", ".join(_brief(each.max()) for each in errors)
        notes.append(
            f"Largest Monte Carlo standard error of each column ({ranking.draws:.0f} draws): {sizes}."
        )
    heading = "Treatment relative ranking" + f": {title}" * bool(title)
    return Table(("Treatment", *SUCRA_COLUMNS), tuple(rows), heading, tuple(notes))
