"""The tables of list and describe, and lists of stored results and programs."""

from collections.abc import Iterator, Mapping, Sequence

from metacli.arrays import Integers
from metacli.data import formats
from metacli.data.dataset import Dataset, Variable
from metacli.data.expressions.scope import Stored
from metacli.data.matrix import Matrix
from metacli.render.text import BAR, Bottom, Line, Result, Rule, Top, one_line
from metacli.syntax.script import Block


def observations(
    rows: Integers,
    heads: Sequence[str],
    columns: Sequence[list[str]],
    left: Sequence[bool],
    *,
    breaks: set[int],
    numbered: bool,
    boxed: bool,
    divided: bool,
    with_header: bool,
) -> Iterator[Line]:
    """The table of list. `breaks` are the positions before which a rule is drawn."""
    widths = [max(len(head), *map(len, cells)) for head, cells in zip(heads, columns, strict=True)]
    margin = max(len(str(rows.max() + 1)) + 2, 5) if numbered else 2
    inner = sum(widths) + 3 * len(widths) - 1

    def line(number: str, cells: Sequence[str], kind: type[str]) -> Line:
        aligned = (
            c.ljust(w) if to_left else c.rjust(w)
            for c, w, to_left in zip(cells, widths, left, strict=True)
        )
        text = kind(one_line((" | " if divided else "   ").join(aligned)))
        start = f"{number:>{margin - 1}} "
        return (start, BAR, " ", text, " ", BAR) if boxed else (start, "  ", text)

    def rule(kind: type[Rule]) -> list[Line]:
        edge = "|" if kind is Rule else "+"
        return [kind(f"{'':{margin}}{edge}{'-' * inner}{edge}")] if boxed else []

    yield ""
    yield from rule(Top)
    if with_header:
        yield line("", heads, str)
        yield from rule(Rule)
    for position, row in enumerate(rows):
        if position in breaks:
            yield from rule(Rule)
        yield line(
            f"{row + 1}." if numbered else "", [cells[position] for cells in columns], Result
        )
    yield from rule(Bottom)


def description(
    data: Dataset, variables: Sequence[Variable], *, overview: bool, details: bool
) -> Iterator[Line]:
    yield ""
    if overview:
        yield f"Contains data from {data.filename}" if data.filename else "Contains data"
        yield " Observations:", Result(f"{data.count:>14,}"), f"{'':18}{data.label}".rstrip()
        yield "    Variables:", Result(f"{len(data.variables):>14,}")
    if details and variables:
        width = max(15, *(len(variable.name) for variable in variables))
        yield from [Rule("-" * 79)] if overview else []
        yield f"{'Variable':<{width - 1}}Storage   Display    Value"
        yield f"{'    name':<{width + 2}}type    format    label      Variable label"
        yield Rule("-" * 79)
        for v in variables:
            rest = f" {v.storage:<7} {v.format:<10} {v.value_label:<10} {one_line(v.label)}"
            yield Result(v.name.ljust(width)), rest.rstrip()
        yield from [Rule("-" * 79)] if overview else []
    if overview:
        yield "Sorted by: ", Result(" ".join(data.sorted_by))
        if data.changed:
            yield "     Note: Dataset has changed since last saved."


def stored_results(
    family: str, results: Mapping[str, Stored], functions: Sequence[str] = ()
) -> Iterator[Line]:
    sections: dict[str, list[Line]] = {"scalars": [], "macros": [], "matrices": [], "functions": []}
    for name, value in results.items():
        label = f"{family}({name})".rjust(22)
        if isinstance(value, Matrix):
            sections["matrices"].append(
                (f"{label} :  ", Result(f"{value.shape[0]} x {value.shape[1]}"))
            )
        elif isinstance(value, str):
            sections["macros"].append((f'{label} : "', Result(value), '"'))
        else:
            sections["scalars"].append((f"{label} =  ", Result(formats.as_macro(value))))
    sections["functions"] = [f"{family}({name})".rjust(22) for name in functions]
    for title, lines in sections.items():
        if lines:
            yield from ("", f"{title}:", *lines)


def program_lines(name: str, body: Block, indent: int = 4) -> Iterator[Line]:
    if name:
        yield from ("", f"{name}:")
    for statement in body:
        if statement.text:
            yield " " * indent + statement.text + (" {" if statement.braced else "")
        if statement.block is not None:
            yield from program_lines("", statement.block, indent + 4)
            yield " " * indent + ("}" if statement.braced else "end")
