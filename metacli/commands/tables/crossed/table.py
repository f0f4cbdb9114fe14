"""table, in the form of Stata 17 and in the older form with contents()."""

import math
from collections.abc import Sequence
from dataclasses import replace

from metacli.commands.call import Call
from metacli.commands.describing import tabulate
from metacli.commands.describing.tabulate import Levels
from metacli.commands.registry import Shown, Uses, command
from metacli.commands.tables.crossed import measures, requests
from metacli.commands.tables.crossed.layout import Dimension, Layout
from metacli.commands.tables.crossed.measures import Finding, Measure
from metacli.commands.tables.crossed.requests import (
    ForStatistics,
    NewOptions,
    OldOptions,
    TableOptions,
)
from metacli.data import formats, names
from metacli.data.formats import Format
from metacli.errors import Code, Error
from metacli.render.tables import crossed
from metacli.render.tables.model import Cell, Table
from metacli.session.collection import Collected, Collection
from metacli.session.state import Session
from metacli.syntax import readers, shape
from metacli.syntax.span import Span
from metacli.syntax.varlist import varlist

RESULT, VAR = "(result)", "(var)"
"""Two dimensions that are no variables: the statistics, and the variables that they are of."""
_COUNT, _PERCENT, _USUAL = map(formats.parse, ("%15.0fc", "%9.2f", "%9.0g"))


@command(
    "table",
    body=shape.pieces,
    takes=tabulate.TABULATES,
    options=TableOptions,
    uses=Uses.DATA,
)
def table(call: Call[list[Span]], options: TableOptions) -> Shown:
    old = options.given_from(OldOptions)
    if old:
        options.refuse(NewOptions.declared(), f"may not be combined with the older {old[0]}")
    tables = _old_tables(call, options) if old else _new_tables(call, options)
    _collect(call, tables)
    return (line for each in tables for line in crossed.lines(each, old=bool(old)))


def _collect(call: Call[list[Span]], tables: list[Table]) -> None:
    """Make these tables the collection. After by, it gathers those of all groups, with titles."""
    data, first = call.data, call.window.start if call.window else 0
    group = [
        f"{key} = {data.shown(data[key], data[key].values[first : first + 1])[0]}"
        for key in (call.groups.keys if call.groups else ())
    ]
    titled = (replace(t, title=", ".join(filter(None, [*group, t.title]))) for t in tables)
    earlier = call.session.collection.entries if first else ()
    call.session.collection = Collection((*earlier, *(Collected("", each) for each in titled)))


def _new_tables(call: Call[list[Span]], options: TableOptions) -> list[Table]:
    rows, columns, separate = _axes(call.session, call.body)
    variables = [name for name in (*rows, *columns, *separate) if name not in (RESULT, VAR)]
    wanted = list(requests.new_measures(call.data, options, variables)) or [Measure("frequency")]
    margins = requests.margins(call.data, options, variables)
    sides, found = _found(call, variables, wanted, margins, with_missing=options.missing)
    results = measures.titles(wanted)
    subjects = {"": ""} | {m.variable.name: m.variable.label for m in wanted if m.variable}
    dimensions = {side.variable.name: _dimension(i, side) for i, side in enumerate(sides)} | {
        RESULT: Dimension(len(sides), list(results.values())),
        VAR: Dimension(len(sides) + 1, [label or name for name, label in subjects.items()]),
    }
    varying = [RESULT] * (len(results) > 1) + [VAR] * (len(subjects) > 2)
    unplaced = [name for name in varying if name not in (*rows, *columns, *separate)]
    for axis in (columns, rows) if rows else (rows, columns):
        if not axis:
            axis += unplaced or [RESULT] * (RESULT not in (*rows, *columns, *separate))
            unplaced = []
    keys = [
        (
            list(results).index((each.statistic, each.across)),
            list(subjects).index(each.variable.name if each.variable else ""),
        )
        for each in wanted
    ]
    cells = {
        each.categories + keys[each.measure]: _new_cell(
            wanted[each.measure].statistic, each.value, options
        )
        for each in found
    }
    zeros = {
        i: _new_cell(name, 0, options)
        for i, (name, _) in enumerate(results)
        if options.zerocounts and name in measures.COUNTS
    }
    axes = ([dimensions[name] for name in axis] for axis in (rows + unplaced, columns, separate))
    return Layout(next(axes), next(axes), next(axes)).arranged(cells, zeros)


def _old_tables(call: Call[list[Span]], options: TableOptions) -> list[Table]:
    data = call.data
    typed = [v.name for piece in call.body for v in names.expand(data, varlist(piece))]
    if not 0 < len(typed) <= 3:
        code = Code.TOO_MANY_VARIABLES if typed else Code.REQUIRED
        raise Error("give a variable for the rows, and at most two for the columns", code)
    options.refuse(["col", "scol"][len(typed) - 1 :], "needs a further variable for the columns")
    outer = [variable.name for variable in names.expand(data, options.by or ())]
    wanted = list(requests.old_measures(data, options.contents or [Span("freq")]))
    asked = zip(typed, (options.row, options.col, options.scol), strict=False)
    margins = requests.margins_without(
        [*outer, *typed], [name for name, is_asked in asked if is_asked]
    )
    sides, found = _found(call, [*outer, *typed], wanted, margins, with_missing=False)
    dimensions = [_dimension(i, side) for i, side in enumerate(sides)]
    rows, columns = dimensions[: len(outer) + 1], dimensions[: len(outer) : -1]
    corner = " and ".join(each.title for each in rows)
    rows = [replace(each, title="") for each in rows]
    if columns:
        title = " and ".join(each.title for each in columns)
        columns = [replace(each, title="" if i else title) for i, each in enumerate(columns)]
        rows.append(Dimension(len(sides), [""] * len(wanted)))
    else:
        columns = [Dimension(len(sides), [each.old_title for each in wanted])]
    layout = Layout(rows, columns, corner=corner, spaced=len(typed) > 1 and len(wanted) > 1)
    absent = Cell("." if options.missing else "")

    def cell(each: Finding) -> Cell:
        is_count = wanted[each.measure].statistic in measures.COUNTS
        style = _COUNT if is_count else options.format or _USUAL
        return absent if math.isnan(each.value) else Cell(style.bare(each.value), each.value)

    cells = {(*each.categories, each.measure, 0): cell(each) for each in found}
    return layout.arranged(cells, dict.fromkeys(range(len(wanted)), absent))


def _axes(session: Session, pieces: list[Span]) -> tuple[list[str], list[str], list[str]]:
    """The names along the rows, the columns and the separate tables."""
    axes: list[list[str]] = []
    for piece in pieces:
        is_group = piece.text.startswith("(")
        words = shape.pieces(piece.inner()) if is_group else [piece]
        found = [name for word in words for name in _dimension_names(session, word, is_group)]
        axes += [found] if is_group else [[name] for name in found]
    if len(axes) > 3:
        hint = "Put those that share the rows or the columns in parentheses: table (a b) (c d)."
        raise Error("too many variables specified", Code.TOO_MANY_VARIABLES, hint=hint)
    requests.check_distinct([name for axis in axes for name in axis])
    rows, columns, separate = (*axes, [], [], [])[:3]
    return rows, columns, separate


def _dimension_names(session: Session, word: Span, in_parentheses: bool) -> list[str]:
    """Where the data have a variable named result or var, parentheses tell the keyword from it."""
    is_variable = word.text in session.data
    if f"({word})" not in (RESULT, VAR) or (is_variable and not in_parentheses):
        return [variable.name for variable in names.expand(session.data, varlist(word))]
    if is_variable:
        session.output.note(f"note: in parentheses, {word} is the keyword and not the variable")
    return [f"({word})"]


def _found(
    call: Call[list[Span]],
    variables: list[str],
    wanted: list[Measure],
    margins: list[frozenset[str]],
    *,
    with_missing: bool,
) -> tuple[list[Levels], list[Finding]]:
    selected, sides = tabulate.categorised(
        call.data,
        call.weighted_rows("fa"),
        [call.data[name] for name in variables],
        with_missing=with_missing,
    )
    if not len(selected.rows):
        raise Error("no observations", Code.NO_OBSERVATIONS)
    return sides, list(measures.findings(selected, sides, wanted, margins))


def _dimension(position: int, side: Levels) -> Dimension:
    return Dimension(position, [*(label or '""' for label in side.labels), "Total"], side.title)


def _new_cell(statistic: str, value: float, options: TableOptions) -> Cell:
    def chosen(typed: Sequence[ForStatistics]) -> Span | None:
        """One that names the statistic overrules one for all, and a later one an earlier."""
        own = [each for each in typed if statistic in each.statistics]
        fitting = own or [each for each in typed if not each.statistics]
        return fitting[-1].format if fitting else None

    style: Format = _PERCENT if statistic == "percent" else _USUAL
    if typed := chosen(options.nformat):
        style = formats.numeric_format(typed)
    elif statistic in measures.COUNTS:
        style = _COUNT
    if (around := chosen(options.sformat)) is None:
        return Cell(style.bare(value), value if math.isfinite(value) else None)
    if "%s" not in around.text:
        raise Error('option sformat() must hold %s, as in "(%s)"', place=around.place)
    return Cell(readers.text(around).replace("%s", style.bare(value)).replace("%%", "%"))
