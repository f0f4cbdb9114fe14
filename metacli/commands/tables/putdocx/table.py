"""putdocx table: adding a table to the document, and filling and formatting its cells."""

from dataclasses import dataclass, replace
from itertools import product
from typing import TypeAlias

from metacli.commands.call import Call
from metacli.commands.registry import Takes, Uses, command
from metacli.commands.tables.putdocx import formatting, sources
from metacli.commands.tables.putdocx.document import PAGE, opened
from metacli.commands.tables.putdocx.formatting import TextOptions
from metacli.commands.tables.putdocx.sources import DataOptions, MatrixOptions, Texts
from metacli.errors import Code, Error, did_you_mean
from metacli.render.documents.model import Border, Box, Boxes, Paragraph, Side, Text
from metacli.session.document import OpenDocument
from metacli.syntax import readers, shape, tokens
from metacli.syntax.expression import expression
from metacli.syntax.numlist import numlist
from metacli.syntax.options import Options, flag, option, repeated
from metacli.syntax.span import Span

Rows: TypeAlias = list[list[Box]]
EDGES = readers.Keyword(
    "border",
    {
        "all": tuple(Side),
        "top": (Side.TOP,),
        "bottom": (Side.BOTTOM,),
        "start left": (Side.LEFT,),
        "end right": (Side.RIGHT,),
        "insideh": (Side.TOP, Side.BOTTOM),
        "insidev": (Side.LEFT, Side.RIGHT),
    },
)
PATTERNS = readers.one_of("pattern", "single", "nil", "none", "double", "thick", "dotted", "dashed")
_NEIGHBOURS = {
    # A cell's side: the steps to the cell beyond it, and that cell's name for the same line.
    Side.TOP: (-1, 0, Side.BOTTOM),
    Side.BOTTOM: (1, 0, Side.TOP),
    Side.LEFT: (0, -1, Side.RIGHT),
    Side.RIGHT: (0, 1, Side.LEFT),
}


@dataclass(frozen=True)
class Ruling:
    """The argument of border(): which lines are meant, and how they are drawn."""

    edge: str
    sides: tuple[Side, ...]
    line: Border

    @classmethod
    def read(cls, span: Span) -> "Ruling":
        edge, pattern, ink = formatting.fields(span, 3)
        name = Span(edge.text.lower(), edge.start)
        line = Border(PATTERNS(pattern or Span("single")), formatting.colour(ink or Span("black")))
        return cls(name.text, EDGES(name), line)

    def covers(self, *, is_outer: bool) -> bool:
        """Whether it means a line at the edge of a whole table, or one within."""
        return self.edge == "all" or is_outer != self.edge.startswith("inside")


def _width(span: Span) -> tuple[float, bool]:
    """A length, or else a share of the width of the text; and whether it is a share."""
    if span.text.endswith("%"):
        return readers.real(least=1, most=100)(span.between(span.start, span.end - 1)) / 100, True
    return formatting.size(span), False


class NewOptions(DataOptions, MatrixOptions):
    title = option("title", readers.text)
    note = repeated("note", readers.text)
    width = option("Width", _width)
    headerrow = option("headerrow", readers.integer(least=0))


class CellOptions(Options):
    append = flag("append")
    shading = option("shading", lambda span: formatting.colour(formatting.fields(span, 1)[0]))


class TableOptions(NewOptions, CellOptions, TextOptions):
    halign = option("halign", formatting.ALIGNMENTS)
    border = repeated("BORder", Ruling.read)


@command(
    "putdocx table",
    body=readers.verbatim,
    takes=Takes.IF_IN,
    options=TableOptions,
    page=PAGE,
    uses=Uses.DATA,
)
def table(call: Call[Span], options: TableOptions) -> None:
    document, body = opened(call.session), call.body
    _, end = next(tokens.places(body.text, "=", bind=True), (0, 0))
    left, rest = body.between(body.start, body.start + end), body.between(body.start + end)
    content = rest.between(rest.start + 1) if rest else None
    name, *address = shape.pieces(left) or [left]
    readers.name(name)
    if call.is_restricted and (address or not content or shape.head(content)[0].text != "data"):
        raise Error("if and in are allowed only with data()", Code.NOT_ALLOWED)
    if len(address) == 1 and address[0].text.startswith("("):
        options.refuse(NewOptions.declared(), "applies only to a new table")
        call.session.document = _edited(call, document, name, address[0].inner(), content, options)
    elif content and not address:
        options.refuse([*CellOptions.declared(), "linebreak"], "applies only to cells")
        added = _new(document, _texts(call, content, options), options)
        named = {**document.tables, name.text: len(document.blocks)}
        call.session.document = replace(document.extended(added), tables=named)
    else:
        hint = "Type, for example: putdocx table t = data(x y), or: putdocx table t(1,2) = (exp)"
        raise Error("invalid syntax", hint=hint, place=body.place)


def _texts(call: Call[Span], typed: Span, options: TableOptions) -> Texts:
    *words, last = shape.pieces(typed)
    kind = " ".join(word.text for word in words) if last.text.startswith("(") else None
    if kind != "data":
        options.refuse(DataOptions.declared(), "applies only to data()")
    if kind not in ("matrix", "mat"):
        options.refuse(MatrixOptions.declared(), "applies only to matrix()")
    if kind == "data":
        return sources.of_data(call, last.inner(), options, options.nformat)
    if kind in ("matrix", "mat"):
        return sources.of_matrix(call.session.matrix(last.inner().text), options, options.nformat)
    options.refuse(["nformat"], "applies only to data(), matrix() and cells")
    if kind == "":
        return sources.empty(last.inner())
    if typed.text == "etable":
        return sources.of_coefficients(call.session)
    hint = "Give data(varlist), matrix(name), etable or (rows, columns)."
    raise Error(f"a table cannot be made of {typed}", hint=hint, place=typed.place)


def _new(document: OpenDocument, texts: Texts, options: TableOptions) -> Boxes:
    """As in Stata, a title and the notes are rows of the table, and count in a cell's address."""
    font, lines = options.whole_font, dict.fromkeys(Side, Border())
    rows = [[Box(Paragraph((text,), font=font), borders=lines) for text in row] for row in texts]
    height, width = len(rows), len(rows[0])
    for ruling, i, j in product(options.border, range(height), range(width)):
        for side in ruling.sides:
            down, across, _ = _NEIGHBOURS[side]
            if ruling.covers(is_outer=not (0 <= i + down < height and 0 <= j + across < width)):
                _draw(rows, i, j, side, ruling.line)

    def across_all(text: str) -> list[Box]:
        return [Box(Paragraph((Text(text),), font=font), width)]

    above = [across_all(options.title)] if options.title else []
    size, is_share = options.width or (None, False)
    return Boxes(
        tuple(map(tuple, [*above, *rows, *map(across_all, options.note)])),
        options.headerrow or 0,
        size * document.content.page.text_width if size and is_share else size,
        options.halign,
    )


def _edited(
    call: Call[Span],
    document: OpenDocument,
    name: Span,
    address: Span,
    content: Span | None,
    options: TableOptions,
) -> OpenDocument:
    if name.text not in document.tables:
        message = f"table {name} not found{did_you_mean(name.text, document.tables)}"
        raise Error(message, Code.NOT_FOUND, place=name.place)
    old = document.blocks[document.tables[name.text]]
    assert isinstance(old, Boxes)
    rows = list(map(list, old.rows))
    typed_rows, typed_columns = formatting.fields(address, 2)
    cells = [
        (i, j)
        for i in _indices(typed_rows, len(rows), "row")
        for j in _indices(typed_columns, max(map(len, rows)), "column")
        if j < len(rows[i])
    ]
    if not cells or (content is not None and len(cells) > 1):
        problem = "a value goes in one cell at a time" if cells else "that row has only one cell"
        raise Error(problem, place=address.place)
    if content is None:
        options.refuse(["append"], "needs a value to append")
    value = None if content is None else call.session.value(expression(content))
    for i, j in cells:
        rows[i][j] = _formatted(rows[i][j], value, options)
        for ruling in options.border:
            if ruling.edge.startswith("inside"):
                options.refuse(["border"], "has inside lines only for a new table")
            for side in ruling.sides:
                _draw(rows, i, j, side, ruling.line)
    return document.with_block(
        document.tables[name.text], replace(old, rows=tuple(map(tuple, rows)))
    )


def _indices(typed: Span, count: int, noun: str) -> list[int]:
    """The positions, from 0, that a list of numbers means. A point means all."""
    if typed.text == ".":
        return list(range(count))
    numbers = numlist(typed)
    for number in numbers:
        if number % 1 or not 1 <= number <= count:
            message = f"{noun} {number:g} is out of range; the table has {noun}s 1 to {count}"
            raise Error(message, place=typed.place)
    return [int(number) - 1 for number in dict.fromkeys(numbers)]


def _formatted(box: Box, value: float | str | None, options: TableOptions) -> Box:
    """With a value, the options of text apply to that alone; without, to all that the cell holds."""
    old = [part for part in box.content.parts if isinstance(part, Text)]
    kept = old if value is not None and options.append else []
    changed = old if value is None else [formatting.shown(value, None)]
    for text in changed:
        shown = text.text
        if options.nformat and text.value is not None:
            shown = options.nformat.bare(text.value)
        kept.append(Text(shown, text.font.updated(options.whole_font), text.value))
    alignment = options.halign or box.content.alignment
    content = replace(box.content, parts=(*kept, *options.breaks), alignment=alignment)
    return replace(box, content=content, shading=options.shading or box.shading)


def _draw(rows: Rows, i: int, j: int, side: Side, line: Border) -> None:
    """Two cells share a line, and Word shows it if either has it; so both are changed."""
    down, across, opposite = _NEIGHBOURS[side]
    for row, column, own in ((i, j, side), (i + down, j + across, opposite)):
        if 0 <= row < len(rows) and 0 <= column < len(rows[row]) == len(rows[i]):
            box = rows[row][column]
            rows[row][column] = replace(box, borders={**box.borders, own: line})
