"""The forms that only esttab gives a table: columns of a fixed width, CSV, and its own LaTeX."""

from collections.abc import Iterator
from dataclasses import dataclass

from metacli.render.consoles import harmless
from metacli.render.tables import latex_text, text_formats
from metacli.render.tables.model import Table, by_column
from metacli.render.text import Line, Result, Rule, one_line, shortened


@dataclass(frozen=True)
class Widths:
    """The number of characters of the labels, and of the digits and the stars of each column."""

    stub: int
    digits: int
    stars: tuple[int, ...]


def fixed_lines(table: Table, widths: Widths, *, ruled: bool) -> Iterator[Line]:
    """Long labels and headings are shortened. A number never is: its column grows."""
    cells = [table.cells(row)[1:] for row in table.rows]
    digits = [
        max([widths.digits, *(len(row[j].text) for row in cells)]) for j in range(len(widths.stars))
    ]
    width = widths.stub + len(digits) + sum(digits) + sum(widths.stars)
    rule = [Rule("-" * width)] if ruled else []

    def fitted(text: str, room: int) -> str:
        return shortened(one_line(text), room)

    def line(label: str, pairs: list[tuple[str, str]], kind: type[str]) -> Line:
        rest = "".join(
            f" {fitted(text, room):>{room}}{stars:<{margin}}"
            for (text, stars), room, margin in zip(pairs, digits, widths.stars, strict=True)
        ).rstrip()
        return fitted(label, widths.stub).ljust(widths.stub if rest else 0), kind(rest)

    yield from ("", *([one_line(table.title)] if table.title else []), *rule)
    for heads in table.head_rows:
        yield line("", [(text, "") for text in by_column(heads[1:])], str)
    yield from rule if table.head_rows else []
    for row, own in zip(table.rows, cells, strict=True):
        yield from rule if row.ruled else [""] if row.spaced else []
        yield line(row.label, [(cell.text, cell.stars) for cell in own], Result)
    yield from (*rule, *map(one_line, table.notes))


def csv(table: Table, *, protected: bool) -> str:
    """A protected field is written ="(0.25)", so that a spreadsheet does not make it -0.25."""

    def quoted(text: str) -> str:
        return '"' + text.replace('"', '""') + '"'

    def field(text: str) -> str:
        text = harmless(one_line(text))
        written = "=" + quoted(text) if protected else text
        return quoted(written) if "," in text or '"' in text else written

    rows = [[table.title]] if table.title else []
    rows += map(by_column, table.head_rows)
    for row in table.rows:
        rows += [[]] if row.spaced else []
        rows.append([cell.whole for cell in table.cells(row)])
    rows += ([note] for note in table.notes)
    return "".join(",".join(map(field, row)) + "\n" for row in rows)


def latex(table: Table, *, booktabs: bool, ruled: bool, fragment: bool) -> str:
    """A table to be read into a paper. Only one with a title floats; a fragment is just the rows."""
    rules = (r"\toprule", r"\midrule", r"\bottomrule")
    if not booktabs:
        rules = (r"\hline\hline", r"\hline", r"\hline\hline")
    top, middle, bottom = rules if ruled else ("", "", "")
    rows = text_formats.latex_rows(table, middle, r"\addlinespace" if booktabs else "[1em]")
    if fragment:
        return "\n".join([*rows, ""])
    notes = (
        rf"\multicolumn{{{len(table.heads)}}}{{l}}{{\footnotesize {text_formats.in_latex(note)}}}\\"
        for note in table.notes
    )
    inner = [rf"\caption{{{text_formats.in_latex(table.title)}}}"] if table.title else []
    inner += [text_formats.latex_opening(table), top, *rows, bottom, *notes, r"\end{tabular}"]
    body = "\n".join(filter(None, inner))
    start, end = (r"\begin{table}[htbp]\centering", r"\end{table}") if table.title else ("{", "}")
    stars = r"\def\sym#1{\ensuremath{^{#1}}}"
    return "\n".join([start, stars, *latex_text.missing_definitions(body), body, end, ""])
