"""The tables of tabulate."""

import textwrap
from collections.abc import Iterator, Sequence
from itertools import zip_longest

import numpy as np

from metacli.arrays import Floats
from metacli.data import formats
from metacli.render.text import BAR, Bottom, Grid, Line, Result, Rule, Top, one_line

WIDEST_STUB = 39


def one_way(title: str, labels: Sequence[str], counts: Floats) -> Iterator[Line]:
    grid = Grid(min(max(11, *map(len, labels)), WIDEST_STUB), (11, 12, 12))
    *above, last = textwrap.wrap(title, grid.stub) or [""]
    yield from (
        "",
        *map(grid.text, above),
        grid.head(last, "Freq.", "Percent", "Cum."),
        grid.divider(),
    )
    percents = 100 * counts / counts.sum()
    for label, count, percent, running in zip(
        labels, counts, percents, percents.cumsum(), strict=True
    ):
        yield grid.row(label[: grid.stub], _count(count), f"{percent:.2f}", f"{running:.2f}")
    yield from (grid.divider(), grid.row("Total", _count(counts.sum()), "100.00"))


def means(
    title: str, subject: str, rows: Sequence[tuple[str, float, float, float]]
) -> Iterator[Line]:
    """The table of tabulate, summarize().

    Each row has a label, mean, standard deviation and count; the last is the total.
    """
    grid = Grid(min(max(11, len(title), *(len(row[0]) for row in rows)), WIDEST_STUB), (12, 12, 12))
    yield from ("", grid.text("", one_line(f"Summary of {subject}").center(36).rstrip()))
    yield grid.head(title[: grid.stub], "Mean", "Std. dev.", "Freq.")
    for position, (label, mean, sd, count) in enumerate(rows):
        yield from [grid.divider()] if position in (0, len(rows) - 1) else []
        yield grid.row(
            label[: grid.stub], formats.general(mean, 10), formats.general(sd, 10), _count(count)
        )


def two_way(
    titles: tuple[str, str],
    labels: tuple[Sequence[str], Sequence[str]],
    counts: Floats,
    contents: Sequence[str],
    *,
    key: bool,
) -> Iterator[Line]:
    """A two-way table of counts. `contents` are among frequency, row, column and cell."""
    if not contents:
        return
    whole = np.column_stack([counts, counts.sum(axis=1)])
    whole = np.vstack([whole, whole.sum(axis=0)])
    bases = {"row": whole[:, -1:], "column": whole[-1:], "cell": whole[-1:, -1:]}
    stub, inner = min(max(10, *map(len, labels[0])), 21), 11 * counts.shape[1]
    rule = Rule(f"{'-' * (stub + 1)}+{'-' * inner}+{'-' * 10}")

    def line(label: str, cells: Sequence[str], kind: type[str] = Result) -> Line:
        middle = "".join(f"{one_line(cell):>10} " for cell in cells[:-1])
        return (
            f"{one_line(label)[:stub]:>{stub}} ",
            BAR,
            kind(middle),
            BAR,
            kind(f"{cells[-1]:>10}"),
        )

    if key and len(contents) > 1:
        yield from _key(
            [name if name == "frequency" else f"{name} percentage" for name in contents]
        )
    *above, last = textwrap.wrap(titles[0], stub) or [""]
    yield ""
    for left, top in list(
        zip_longest(above[::-1], textwrap.wrap(titles[1], inner)[::-1], fillvalue="")
    )[::-1]:
        yield f"{left:>{stub}} ", BAR, top.center(inner).rstrip()
    yield line(last, [*(label[:9] for label in labels[1]), "Total"], str)
    for row, label in enumerate([*labels[0], "Total"]):
        if row in (0, len(counts)) or len(contents) > 1:
            yield rule
        for content in contents:
            shares = (100 * whole / bases[content])[row] if content in bases else None
            cells = (
                list(map(_count, whole[row])) if shares is None else [f"{s:.2f}" for s in shares]
            )
            yield line(label * (content == contents[0]), cells)


def _key(entries: list[str]) -> Iterator[Line]:
    width = max(map(len, entries)) + 2
    yield from (
        "",
        Top(f"+{'-' * width}+"),
        (BAR, " Key".ljust(width), BAR),
        Rule(f"|{'-' * width}|"),
    )
    yield from ((BAR, entry.center(width), BAR) for entry in entries)
    yield Bottom(f"+{'-' * width}+")


def _count(count: float) -> str:
    return f"{count:,.0f}" if abs(count - round(count)) < 1e-9 else formats.general(count, 10)
