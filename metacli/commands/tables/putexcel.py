"""putexcel. Each command writes the file, unless the workbook was set with the option open."""

from collections.abc import Callable, Iterator
from copy import copy
from functools import partial
from typing import Any

from metacli.commands.call import Call
from metacli.commands.estimation.reporting import by_coefficient, table_matrix
from metacli.commands.files.export import SheetOptions
from metacli.commands.graphs.options import styles
from metacli.commands.registry import Shown, Uses, command
from metacli.commands.tables import building
from metacli.data.expressions import evaluator
from metacli.data.files.workbooks.addresses import Address, corners
from metacli.data.files.workbooks.editing.areas import Area
from metacli.data.files.workbooks.reader import Cell
from metacli.data.files.workbooks.writer import Draft, Look
from metacli.data.matrix import Matrix
from metacli.errors import Code, Error
from metacli.render.tables import excel
from metacli.session.state import Session
from metacli.session.workbook import NamedWorkbook
from metacli.syntax import readers, shape, tokens
from metacli.syntax.expression import leading_expression
from metacli.syntax.options import NestedReader, Options, flag, option, repeated, switch
from metacli.syntax.span import Span

MOST_STYLED = 100_000
NUMBER_FORMATS = {
    "general": "General",
    "number": "0",
    "number_d2": "0.00",
    "number_sep": "#,##0",
    "number_sep_d2": "#,##0.00",
    "percent": "0%",
    "percent_d2": "0.00%",
    "scientific_d2": "0.00E+00",
    "date": "m/d/yyyy",
    "text": "@",
}
SIDES = readers.one_of("side", "all", "top", "bottom", "left", "right")
LINES = readers.one_of(
    "line", "thin", "medium", "thick", "double", "dashed", "dotted", "hair", "none"
)


class SetOptions(SheetOptions):
    sheet = option("SHeet", NestedReader(readers.text, SheetOptions))
    open = flag("open")


@command("putexcel set", body=readers.filename, options=SetOptions, page="putexcel")
def set_(call: Call[str], options: SetOptions) -> None:
    session, sheet = call.session, options.sheet
    keeps = not options.replace and (options.modify or bool(sheet and sheet.options.typed))
    target = session.folders.target(call.body, ".xlsx", replace=options.replace or keeps)
    workbook = NamedWorkbook(
        target,
        session.output.warn,
        sheet.value if sheet else None,
        keeps_file=keeps,
        empties_sheet=bool(sheet and sheet.options.replace),
        is_held=options.open,
    )
    workbook.draft()  # A file that cannot be modified is refused now, and not at the first cell.
    session.workbook = workbook


@command("putexcel save", "putexcel close", "putexcel clear", page="putexcel", writes=True)
def save(call: Call[None]) -> Shown:
    session, workbook = call.session, call.session.workbook
    if workbook is None:
        return None
    if workbook.is_unsaved:
        session.deliver(workbook.target, workbook.save)
    session.workbook = None
    return _saved(workbook) if workbook.is_held and workbook.was_saved else None


def _saved(workbook: NamedWorkbook) -> Shown:
    return [f"file {workbook.target.name} saved"]


@command("putexcel describe", page="putexcel")
def describe(call: Call[None]) -> Shown:
    draft = _workbook(call.session).draft()
    return [f"File:  {draft.target.name}", f"Sheet: {draft.sheet.title}"]


def _commas(span: Span) -> list[str]:
    return [word.strip() for word in tokens.words(span.text, ",") if word != ","]


class PutOptions(Options):
    names = flag("NAMes")
    rownames = flag("ROWNames")
    colnames = flag("COLNames")
    nformat = option("NFORmat", readers.text)
    bold = switch("bold")
    italic = switch("italic")
    underline = switch("underline")
    font = option("font", _commas)
    left = flag("left", excludes=["hcenter", "right"])
    hcenter = flag("HCENter", excludes=["right"])
    right = flag("right")
    top = flag("top", excludes=["vcenter", "bottom"])
    vcenter = flag("VCENter", excludes=["bottom"])
    bottom = flag("bottom")
    txtwrap = switch("txtwrap")
    txtindent = option("TXTINDent", readers.integer(least=0, most=15))
    border = repeated("BORder", _commas)
    fpattern = option("FPATtern", _commas)
    merge = flag("merge")
    overwritefmt = flag("OVERWRitefmt")


@command("putexcel", body=readers.verbatim, options=PutOptions, uses=Uses.DATA, writes=True)
def putexcel(call: Call[Span], options: PutOptions) -> Shown:
    workbook = _workbook(call.session)
    try:
        _change(call, options, workbook.draft())
        if not workbook.is_held:
            workbook.save()
            return _saved(workbook)
    except BaseException:
        workbook.revert()
        raise
    workbook.is_unsaved = True
    call.session.folders.pending[workbook.target.path] = workbook.save
    return None


def _change(call: Call[Span], options: PutOptions, draft: Draft) -> None:
    """Apply one putexcel command.

    All is evaluated and checked first, so a failure leaves the sheet as it was.
    """
    session = call.session
    restyle, writes, ranges = _styler(options), [], []
    for first, last, typed in _assignments(call.body):
        if typed is not None and typed.text == "collect":
            writes.append(
                partial(excel.to_sheet, draft, building.tables(session.collection), first)
            )
            continue
        block = _block(session, typed, options) if typed else []
        if block and len(block) * len(block[0]) == 1 and not options.merge:
            block = [block[0] * (last.column - first.column + 1)] * min(
                last.row - first.row + 1, MOST_STYLED + 1
            )
        last = (
            last
            if len(block) <= 1 and len(block and block[0]) <= 1
            else Address(first.row + len(block) - 1, first.column + len(block[0]) - 1)
        )
        if (last.row - first.row + 1) * (last.column - first.column + 1) > MOST_STYLED:
            raise Error(
                f"putexcel writes at most {MOST_STYLED:,} cells at a time", hint="Use export excel."
            )
        draft.check_block(first, block)
        writes.append(partial(_write, draft, first, block, bool(typed and _is_formula(typed))))
        ranges.append(Area(first.row, first.column, last.row, last.column))
        if options.merge:
            draft.sheet.check_merge(ranges[-1])
    for write in writes:
        write()
    for area in ranges:
        for row, column in area.cells() if options.typed else ():
            restyle(draft.look(row, column))
        if options.merge:
            draft.merge(area)


def _workbook(session: Session) -> NamedWorkbook:
    if session.workbook is None:
        raise Error(
            "no workbook has been named", Code.REQUIRED, hint="Type first: putexcel set filename"
        )
    return session.workbook


def _assignments(body: Span) -> Iterator[tuple[Address, Address, Span | None]]:
    """Each range of cells, and what follows its equals sign."""
    if not body:
        raise Error("a cell is required, as in: putexcel A1 = r(theta)", Code.REQUIRED)
    while body:
        _, end = next(tokens.places(body.text, " =", bind=True))
        first, last = corners(Span(body.text[:end].strip("()"), body.start))
        if first is None:
            raise Error("a cell is required", Code.REQUIRED, place=body.place)
        body, typed = body.between(body.start + end), None
        if body.text.startswith("="):
            start = body.between(body.start + 1)
            word, rest = shape.head(start)
            if word.text in ("matrix", "formula", "picture", "image") and rest.text.startswith("("):
                body = rest.between(shape.pieces(rest)[0].end)
            else:
                body = leading_expression(start)[1]
            typed = start.between(start.start, body.start if body else None)
        yield first, last or first, typed


def _is_formula(typed: Span) -> bool:
    word, rest = shape.head(typed)
    return word.text == "formula" and rest.text.startswith("(")


def _block(session: Session, typed: Span, options: PutOptions) -> list[list[Cell]]:
    word, rest = shape.head(typed)
    if word.text in ("picture", "image"):
        raise Error(
            f"{word}() is not available",
            hint="Export the graph, and insert it in Excel.",
            place=word.place,
        )
    if _is_formula(typed):
        return [["=" + readers.text(rest.inner()).removeprefix("=")]]
    if typed.text == "etable":
        fit = session.last_estimates()
        table = table_matrix(fit.coefficients.intervals(fit.level), fit.names)
        return _matrix(by_coefficient(table), rows=True, columns=True)
    if typed.text in ("rscalars", "escalars", "rscalarnames", "escalarnames"):
        stored = session.r if typed.text[0] == "r" else session.last_estimates().e
        numbers = [(name, value) for name, value in stored.items() if isinstance(value, float)]
        if not numbers:
            raise Error(f"there are no scalars in {typed.text[0]}()", Code.NOT_FOUND)
        return [[name if "names" in typed.text else value] for name, value in numbers]
    is_matrix = word.text == "matrix" and bool(rest)
    value = evaluator.evaluate(
        leading_expression(rest if is_matrix else typed)[0], session.scope(matrices=is_matrix)
    )
    if isinstance(value, Matrix):
        return _matrix(
            value, rows=options.names or options.rownames, columns=options.names or options.colnames
        )
    return [value.tolist()]


def _matrix(matrix: Matrix, *, rows: bool, columns: bool) -> list[list[Cell]]:
    labelled = zip(matrix.rows, matrix.values.tolist(), strict=True)
    whole: list[list[Cell]] = [
        [None, *matrix.columns],
        *([name, *values] for name, values in labelled),
    ]
    return [row[not rows :] for row in whole[not columns :]]


def _write(draft: Draft, corner: Address, block: list[list[Cell]], is_formula: bool) -> None:
    for i, row in enumerate(block, corner.row):
        for j, value in enumerate(row, corner.column):
            draft.put(i, j, value, is_formula=is_formula)


def _styler(options: PutOptions) -> Callable[[Look], None]:
    from openpyxl.styles import PatternFill, Side

    name, size, colour = [*(options.font or ()), "", "", ""][:3]
    across = next((a for a in ("left", "hcenter", "right") if a in options.typed), "").replace(
        "hc", "c"
    )
    down = next((a for a in ("top", "vcenter", "bottom") if a in options.typed), "").replace(
        "vc", "c"
    )
    underline = None if options.underline is None else "single" if options.underline else "none"
    changes: dict[str, dict[str, Any]] = {
        "font": {
            "bold": options.bold,
            "italic": options.italic,
            "underline": underline,
            "name": name or None,
            "size": readers.real(least=1, most=409)(Span(size)) if size else None,
            "color": hexadecimal_colour(colour) if colour else None,
        },
        "alignment": {
            "horizontal": across or None,
            "vertical": down or None,
            "wrap_text": options.txtwrap,
            "indent": options.txtindent,
        },
        "border": {},
    }
    for side, line, ink, *_ in ([*words, "", "", ""] for words in options.border):
        drawn: Any = LINES(Span(line or "thin"))
        for each in SIDES.words[1:] if SIDES(Span(side)) == "all" else [side]:
            changes["border"][each] = Side(
                None if drawn == "none" else drawn, hexadecimal_colour(ink or "black")
            )
    if options.fpattern and (len(options.fpattern) != 2 or options.fpattern[0] != "solid"):
        options.refuse(["fpattern"], "takes solid and a colour")
    fill = (
        PatternFill("solid", hexadecimal_colour(options.fpattern[1])) if options.fpattern else None
    )

    def restyle(cell: Look) -> None:
        if options.overwritefmt:
            cell.clear()
        for part, settings in changes.items():
            if given := {key: value for key, value in settings.items() if value is not None}:
                style = copy(getattr(cell, part))
                for key, value in given.items():
                    setattr(style, key, value)
                setattr(cell, part, style)
        if fill:
            cell.fill = fill
        if options.nformat:
            cell.number_format = NUMBER_FORMATS.get(options.nformat, options.nformat)

    return restyle


def hexadecimal_colour(word: str) -> str:
    """A colour of Stata's, or else of the web's, in the form that Excel and Word take."""
    try:
        return styles.colour(word)[1:7]
    except Error:
        from metacli.figures.paper.style import WEB_COLOURS

        if word not in WEB_COLOURS:
            raise Error(f"colour {word} is not known") from None
        return WEB_COLOURS[word][1:]
