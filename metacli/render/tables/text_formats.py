"""Tables as plain text, Markdown, HTML and LaTeX."""

import html
import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

from metacli.render.consoles import harmless
from metacli.render.tables import latex_text
from metacli.render.tables.model import Head, Latex, Row, Table
from metacli.render.text import Line, Result, Rule, one_line, parts

_STYLE = (
    "table{border-collapse:collapse;border-top:1px solid;border-bottom:1px solid}"
    "th,td{padding:.15em .7em;text-align:right}th[colspan],.centred th,.centred td{text-align:center}"
    "tr th:first-child,tr td:first-child{text-align:left}.spaced td{padding-top:.8em}"
    "thead,.ruled{border-top:1px solid}thead{border-bottom:1px solid}.indented td:first-child{padding-left:1.7em}"
)


def column_widths(table: Table) -> list[int]:
    """The characters that each column needs, if two blanks stand between columns."""
    rows = [table.heads, *(texts(table, row) for row in table.rows)]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for heads in reversed(table.upper_heads):
        end = 1
        for head in heads:
            end += head.columns
            room = sum(widths[end - head.columns : end]) + 2 * (head.columns - 1)
            widths[end - 1] += max(len(head.text) - room, 0)
    return widths


def texts(table: Table, row: Row) -> list[str]:
    """The indented label of a row, and the text of each of its cells."""
    label, *cells = (one_line(cell.whole) for cell in table.cells(row))
    return ["  " * row.indented + label, *cells]


def head_text(heads: list[Head], widths: list[int]) -> str:
    """A row of headings after that of the labels. One over several columns is centred."""
    found, end = "", 1
    for head in heads[1:]:
        end += head.columns
        room = sum(widths[end - head.columns : end]) + 2 * (head.columns - 1)
        found += "  " + format(one_line(head.text), f"{'^' if head.columns > 1 else '>'}{room}")
    return found.rstrip()


def cells_text(cells: list[str], widths: list[int]) -> str:
    """The cells of a row after its label, each at the right of its column."""
    pairs = zip(cells[1:], widths[1:], strict=True)
    return "".join(cell.rjust(width + 2) for cell, width in pairs).rstrip()


def lines(table: Table) -> Iterator[Line]:
    widths = column_widths(table)
    rule = Rule("-" * (sum(widths) + 2 * len(widths) - 2))

    def line(label: str, rest: str) -> Line:
        return label.ljust(widths[0] if rest else 0), rest

    yield from ("", *([one_line(table.title)] if table.title else []), rule)
    yield from (line(one_line(row[0].text), head_text(row, widths)) for row in table.head_rows)
    yield from [rule] if table.head_rows else []
    for row in table.rows:
        cells = texts(table, row)
        yield from [rule] if row.ruled else [""] if row.spaced else []
        yield line(cells[0], Result(cells_text(cells, widths)))
    yield from (rule, *map(one_line, table.notes))


def blocks(table: Table, room: int) -> Iterator[Table]:
    """The table cut into parts that fit a width, each with the labels. It has one row of heads."""
    widths, starts = column_widths(table), [1]
    for column in range(2, len(widths)):
        if widths[0] + sum(width + 2 for width in widths[starts[-1] : column + 1]) > room:
            starts.append(column)
    for start, end in pairwise([*starts, len(widths)]):
        yield replace(
            table,
            heads=(table.heads[0], *table.heads[start:end]),
            rows=tuple(replace(row, cells=row.cells[start - 1 : end - 1]) for row in table.rows),
            title=table.title * (start == 1),
            notes=table.notes * (end == len(widths)),
        )


def plain(table: Table) -> str:
    return "".join(harmless("".join(parts(line))) + "\n" for line in lines(table))


def markdown(table: Table) -> str:
    def escaped(text: str) -> str:
        return re.sub(r"[\\`*_\[\]<>|#&~$!]", r"\\\g<0>", _clean(text))

    # Markdown has one row of headings, so those above each other are joined.
    spread = [[head.text for head in row for _ in range(head.columns)] for row in table.head_rows]
    heads = [" ".join(filter(None, each)) for each in zip(*spread, strict=True)] or table.heads
    rows = [list(map(escaped, heads)), [":---", *["---:"] * (len(table.heads) - 1)]]
    for row in table.rows:
        label, *rest = (escaped(cell.whole) for cell in table.cells(row))
        rows.append(["&emsp;" * row.indented + label, *rest])
    body = "\n".join(f"| {' | '.join(cells)} |" for cells in rows)
    title = [f"**{escaped(table.title)}**"] if table.title else []
    return "\n\n".join([*title, body, *map(escaped, table.notes)]) + "\n"


def html_table(table: Table) -> str:
    def tagged(tag: str, text: str, *, columns: int = 1, stars: str = "") -> str:
        span = f' colspan="{columns}"' if columns > 1 else ""
        raised = tagged("sup", stars) if stars else ""
        return f"<{tag}{span}>{html.escape(_clean(text))}{raised}</{tag}>"

    heads = "".join(
        f"<tr>{''.join(tagged('th', head.text, columns=head.columns) for head in row)}</tr>"
        for row in table.head_rows
    )
    found = ['<table class="centred">' if table.centred else "<table>"]
    found += [tagged("caption", table.title)] if table.title else []
    found += [f"<thead>{heads}</thead>", "<tbody>"]
    for row in table.rows:
        classes = " ".join(name for name in ("ruled", "indented", "spaced") if getattr(row, name))
        opening = f'<tr class="{classes}">' if classes else "<tr>"
        # The class gives the first step of an indentation, and wide spaces give the others.
        cells = table.cells(replace(row, label="\N{EM SPACE}" * (row.indented - 1) + row.label))
        found.append(f"{opening}{''.join(tagged('td', c.text, stars=c.stars) for c in cells)}</tr>")
    return "\n".join(
        [*found, "</tbody>", "</table>", *(tagged("p", note) for note in table.notes), ""]
    )


def html_document(body: str) -> str:
    head = f'<head><meta charset="utf-8"><title>Tables</title><style>{_STYLE}</style></head>'
    return f"<!DOCTYPE html>\n<html>\n{head}\n<body>\n{body}</body>\n</html>\n"


def latex_table(table: Table) -> str:
    found = [r"\centering", *([rf"\caption{{{in_latex(table.title)}}}"] if table.title else [])]
    found += [latex_opening(table), r"\hline", *latex_rows(table)]
    notes = (rf"\par\footnotesize {in_latex(note)}" for note in table.notes)
    body = "\n".join([*found, r"\hline", r"\end{tabular}", *notes])
    return "\n".join(
        [r"\begin{table}[!h]", *latex_text.missing_definitions(body), body, r"\end{table}", ""]
    )


def latex_opening(table: Table) -> str:
    return rf"\begin{{tabular}}{{l{('c' if table.centred else 'r') * (len(table.heads) - 1)}}}"


def latex_rows(table: Table, rule: str = r"\hline", gap: str = "[1em]") -> Iterator[str]:
    r"""The headings and the rows. Stars are left to a command \sym, which the caller defines."""

    def head(each: Head) -> str:
        text = in_latex(each.text)
        return rf"\multicolumn{{{each.columns}}}{{c}}{{{text}}}" if each.columns > 1 else text

    yield from (" & ".join(map(head, heads)) + r" \\" for heads in table.head_rows)
    yield from [rule] if table.head_rows and rule else []
    for row in table.rows:
        yield from [gap] if row.spaced and not (row.ruled and rule) else []
        start = (f"{rule} " if row.ruled else "") + r"\quad " * row.indented
        cells = (in_latex(cell.text) + latex_stars(cell.stars) for cell in table.cells(row))
        yield start + " & ".join(cells) + r" \\"


def latex_stars(stars: str) -> str:
    r"""\sym sets its argument as mathematics, so the marks must not start mathematics again."""
    marks = re.sub(r"(?<!\\)\$", "", in_latex(stars)).replace("{*}", "*")
    return rf"\sym{{{marks}}}" if stars else ""


def in_latex(text: str) -> str:
    return text if isinstance(text, Latex) else latex_text.escaped(_clean(text))


def latex_document(body: str) -> str:
    start = [r"\documentclass{article}", *latex_text.preamble(body), r"\begin{document}"]
    return "\n".join([*start, body + r"\end{document}", ""])


def _clean(text: str) -> str:
    return harmless(one_line(text))
