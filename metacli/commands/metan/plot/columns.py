"""The columns of text on either side of metan's forest plot."""

import re
import textwrap
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from metacli.commands.graphs.options.texts import text_lines
from metacli.commands.metan.plot.options import ForestplotOptions
from metacli.commands.metan.plot.sheet import Sheet, Use, effect_texts
from metacli.data import names
from metacli.data.dataset import Variable
from metacli.data.formats import fixed
from metacli.figures.builders.forest.columns import PLOT, Part, TableColumn, study_texts
from metacli.figures.builders.layers import title_of
from metacli.figures.model import Column, Side, Text
from metacli.figures.tags import tagged
from metacli.syntax.span import Span

NARROWEST_HEAD, LONG_TEXT = 10, 20
_HYPHEN = re.compile(r"(?<![\w.%])-(?=\.?\d)")
"""A hyphen that stands for a minus sign."""
COUNTS = ("_counts", "_counts1", "_counts1msd", "_counts0", "_counts0msd")
FIGURES = ("_EFFECT", *COUNTS)
"""These strings hold numbers, and stand at the right of their columns as numbers do."""


def columns(sheet: Sheet, options: ForestplotOptions, level: float) -> list[TableColumn]:
    chosen = [*_left(sheet, options), PLOT, *_right(sheet, options, level)]
    if options.leftjustify:
        return [c if c is PLOT else replace(c, head=replace(c.head, side="left")) for c in chosen]
    return chosen


def _left(sheet: Sheet, options: ForestplotOptions) -> Iterator[TableColumn]:
    data, prefix = sheet.data, options.prefix
    if sheet.labels and not options.nonames:
        # The label of any other row is a remark, which may run on over the next columns.
        is_study = np.isin(sheet.uses, (Use.STUDY, Use.UNUSABLE)).tolist()
        texts = [
            text * kept for text, kept in zip(sheet.texts(sheet.labels), is_study, strict=True)
        ]
        yield _column(title_of(sheet.labels), _doubled(texts, options), "left")
    yield from (_of_variable(sheet, v, options) for v in names.expand(data, options.lcols or ()))
    counts = [data[prefix + name] for name in COUNTS if prefix + name in data and options.counts]
    for variable in counts:
        column, arm = (
            _of_variable(sheet, variable, options),
            variable.name.removeprefix(prefix)[7:8],
        )
        title = {"1": options.group1, "0": options.group2}.get(arm, "")
        yield replace(column, head=replace(column.head, group=tagged(title)))
    sizes = data.variables.get(f"{prefix}_NN")
    if options.npts and options.npts.value:
        sizes = names.single(data, options.npts.value)
    has_sizes = sizes is not None and any(sheet.texts(sizes))
    if sizes and has_sizes and options.npts and not options.npts.options.noplot:
        yield _of_variable(sheet, sizes, options)
    options.pass_over(*["counts"] * (not counts), *["npts"] * (not has_sizes))


def _right(sheet: Sheet, options: ForestplotOptions, level: float) -> Iterator[TableColumn]:
    interval = f"({level:g}% CI)"
    if not options.nostats:
        name = options.effect or options.ratio_name or ("exp(ES)" if options.shows_ratios else "ES")
        texts = _with_minus(effect_texts(sheet.uses, sheet.estimates, options.dp))
        yield TableColumn(
            Column(tagged(*_lines(name, texts), interval)), (Part(study_texts(texts)),)
        )
    if sheet.weights and not options.nowt:
        weights = sheet.weights.values[sheet.rows]
        texts = ["" if np.isnan(weight) else fixed(weight, 2) for weight in weights]
        yield _column(title_of(sheet.weights), texts, "right")
    if options.efficacy:
        if not options.shows_ratios:
            options.refuse(["efficacy"], "applies only to ratios")
        ratio, lower, upper = sheet.estimates
        texts = effect_texts(
            0 * sheet.uses, [100 * (1 - each) for each in (ratio, upper, lower)], 0
        )
        head = Column(tagged("Efficacy, %", interval))
        yield TableColumn(head, (Part(study_texts(_with_minus(texts))),))
    for variable in names.expand(sheet.data, options.rcols or ()):
        yield _of_variable(sheet, variable, options)


def _of_variable(sheet: Sheet, variable: Variable, options: ForestplotOptions) -> TableColumn:
    texts, name = sheet.texts(variable), variable.name.removeprefix(options.prefix)
    if (variable.is_string or sheet.data.labels_of(variable)) and name not in FIGURES:
        return _column(title_of(variable), _doubled(texts, options), "left")
    return _column(title_of(variable), _with_minus(texts), "right")


def _column(title: str, texts: list[str], side: Side) -> TableColumn:
    is_quoted = title.startswith(('"', '`"'))
    head: Text = text_lines(Span(title)) if is_quoted else tagged(*_lines(title, texts))
    return TableColumn(Column(head, side=side), (Part(study_texts(texts)),))


def _lines(title: str, texts: list[str]) -> list[str]:
    """A head, broken into lines as wide as its column. A tag must not be broken."""
    if "{" in title:
        return [title]
    widest = max(len(line) for text in texts for line in text.split("\n"))
    return textwrap.wrap(title, max(widest, NARROWEST_HEAD), break_long_words=False)


def _doubled(texts: list[str], options: ForestplotOptions) -> list[str]:
    """The texts on two lines where they are long, if the option double asks for that."""
    width = max(max(map(len, texts)) // 2 + 1, LONG_TEXT)

    def halves(text: str) -> str:
        first, *rest = textwrap.wrap(text, width, break_long_words=False) or [""]
        return f"{first}\n{' '.join(rest)}" if rest and "{" not in text else text

    return list(map(halves, texts)) if options.double else texts


def _with_minus(texts: list[str]) -> list[str]:
    return [_HYPHEN.sub("−", text) for text in texts]
