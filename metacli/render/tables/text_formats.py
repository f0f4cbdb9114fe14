"""Tables as plain text, Markdown, HTML and LaTeX."""

import html
import re
from collections.abc import Iterator

from metacli.render.consoles import harmless
from metacli.render.tables import latex_text
from metacli.render.tables.model import Table
from metacli.render.text import Line, Result, Rule, one_line, parts

_STYLE = (
    "table{border-collapse:collapse;border-top:1px solid;border-bottom:1px solid}"
    "th,td{padding:.15em .7em;text-align:right}th:first-child,td:first-child{text-align:left}"
    "thead,.ruled{border-top:1px solid}thead{border-bottom:1px solid}.indented td:first-child{padding-left:1.7em}"
)


def lines(table: Table) -> Iterator[Line]:
    rows = [
        [
            ("  " if row.indented else "") + one_line(row.label),
            *(c.text for c in table.cells(row)[1:]),
        ]
        for row in table.rows
    ]
    heads = list(map(one_line, table.heads))
    widths = [max(map(len, column)) for column in zip(heads, *rows, strict=True)]
    rule = Rule("-" * (sum(widths) + 2 * len(widths) - 2))

    def line(cells: list[str], kind: type[str]) -> Line:
        rest = "".join(
            cell.rjust(width + 2) for cell, width in zip(cells[1:], widths[1:], strict=True)
        ).rstrip()
        return cells[0].ljust(widths[0] if rest else 0), kind(rest)

    yield from ("", *([one_line(table.title)] if table.title else []), rule, line(heads, str), rule)
    for row, cells in zip(table.rows, rows, strict=True):
        yield from [rule] if row.ruled else []
        yield line(cells, Result)
    yield from (rule, *map(one_line, table.notes))


def plain(table: Table) -> str:
    return "".join(harmless("".join(parts(line))) + "\n" for line in lines(table))


def markdown(table: Table) -> str:
    def escaped(text: str) -> str:
        return re.sub(r"[\\`*_\[\]<>|#&~$!]", r"\\\g<0>", _clean(text))

    rows = [list(map(escaped, table.heads)), [":---", *["---:"] * (len(table.heads) - 1)]]
    for row in table.rows:
        label, *rest = (escaped(cell.text) for cell in table.cells(row))
        rows.append([f"&emsp;{label}" if row.indented else label, *rest])
    body = "\n".join(f"| {' | '.join(cells)} |" for cells in rows)
    title = [f"**{escaped(table.title)}**"] if table.title else []
    return "\n\n".join([*title, body, *map(escaped, table.notes)]) + "\n"


def html_table(table: Table) -> str:
    def tagged(tag: str, text: str) -> str:
        return f"<{tag}>{html.escape(_clean(text))}</{tag}>"

    found = ["<table>", *([tagged("caption", table.title)] if table.title else [])]
    found += [
        f"<thead><tr>{''.join(tagged('th', head) for head in table.heads)}</tr></thead>",
        "<tbody>",
    ]
    for row in table.rows:
        classes = " ".join(
            name for name, is_set in (("ruled", row.ruled), ("indented", row.indented)) if is_set
        )
        opening = f'<tr class="{classes}">' if classes else "<tr>"
        found.append(
            f"{opening}{''.join(tagged('td', cell.text) for cell in table.cells(row))}</tr>"
        )
    return "\n".join(
        [*found, "</tbody>", "</table>", *(tagged("p", note) for note in table.notes), ""]
    )


def html_document(body: str) -> str:
    head = f'<head><meta charset="utf-8"><title>Tables</title><style>{_STYLE}</style></head>'
    return f"<!DOCTYPE html>\n<html>\n{head}\n<body>\n{body}</body>\n</html>\n"


def latex_table(table: Table) -> str:
    def escaped(text: str) -> str:
        return latex_text.escaped(_clean(text))

    found = [
        r"\centering",
        *([rf"\caption{{{escaped(table.title)}}}"] if table.title else []),
    ]
    found += [rf"\begin{{tabular}}{{l{'r' * (len(table.heads) - 1)}}}", r"\hline"]
    found += [" & ".join(map(escaped, table.heads)) + r" \\", r"\hline"]
    for row in table.rows:
        start = (r"\hline " if row.ruled else "") + (r"\quad " if row.indented else "")
        found.append(start + " & ".join(escaped(cell.text) for cell in table.cells(row)) + r" \\")
    notes = (rf"\par\footnotesize {escaped(note)}" for note in table.notes)
    body = "\n".join([*found, r"\hline", r"\end{tabular}", *notes])
    return "\n".join(
        [r"\begin{table}[!h]", *latex_text.missing_definitions(body), body, r"\end{table}", ""]
    )


def latex_document(body: str) -> str:
    start = [r"\documentclass{article}", *latex_text.preamble(body), r"\begin{document}"]
    return "\n".join([*start, body + r"\end{document}", ""])


def _clean(text: str) -> str:
    return harmless(one_line(text))
