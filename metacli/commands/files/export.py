"""export delimited, export excel and outsheet, which write the data for other programs."""

import math
import re
from datetime import datetime

import numpy as np

from metacli.arrays import Integers
from metacli.commands.call import Call
from metacli.commands.files import loading, save
from metacli.commands.files.save import ReplaceOption
from metacli.commands.registry import Shown, Takes, Uses, command
from metacli.data import dates, formats, missing, names
from metacli.data.dataset import Dataset, Variable
from metacli.data.files.workbooks.addresses import Address, address
from metacli.data.files.workbooks.reader import Cell
from metacli.data.files.workbooks.writer import Draft
from metacli.errors import Code, Error
from metacli.syntax import readers
from metacli.syntax.options import NestedReader, Options, flag, option
from metacli.syntax.span import Span
from metacli.syntax.varlist import varlist
from metacli.wording import counted

EXPORT = Takes.IF_IN | Takes.USING
_FORMULA = re.compile(r"\s*[=+\-@]")
_HARMLESS = re.compile(r"\s*([-+]*|[-+][\d.,]+([eE][-+]?\d+)?%?)\s*")
"""A number with a sign, or the dashes that stand for a missing value."""


class ExportOptions(ReplaceOption):
    nolabel = flag("NOLabel")


class DelimitedOptions(ExportOptions):
    delimiter = option("DELIMiter", loading.separator)
    novarnames = flag("NOVARnames")
    datafmt = flag("DATAFmt")
    quote = flag("Quote")


@command(
    "export DELIMited",
    body=readers.verbatim,
    takes=EXPORT,
    options=DelimitedOptions,
    page="export",
    uses=Uses.DATA,
    writes=True,
)
def export_delimited(call: Call[Span], options: DelimitedOptions) -> Shown:
    return _write_text(
        call,
        options,
        ".csv",
        options.delimiter or ",",
        not options.novarnames,
        options.quote,
        options.datafmt,
    )


class OutsheetOptions(ExportOptions):
    comma = flag("Comma", excludes=["delimiter"])
    delimiter = option("DELIMiter", loading.separator)
    nonames = flag("NONames")
    noquote = flag("NOQuote")


@command(
    "OUTSheet",
    body=readers.verbatim,
    takes=EXPORT,
    options=OutsheetOptions,
    page="export",
    uses=Uses.DATA,
    writes=True,
)
def outsheet(call: Call[Span], options: OutsheetOptions) -> None:
    separator = options.delimiter or ("," if options.comma else "\t")
    _write_text(call, options, ".out", separator, not options.nonames, not options.noquote, True)


class SheetOptions(Options):
    modify = flag("MODify", excludes=["replace"])
    replace = flag("replace")


class ExcelOptions(ExportOptions):
    sheet = option("SHeet", NestedReader(readers.text, SheetOptions))
    sheetmodify = flag("SHEETMODify", excludes=["sheetreplace", "replace"])
    sheetreplace = flag("SHEETREPlace", excludes=["replace"])
    cell = option("cell", address, default=Address(1, 1))
    firstrow = option("FIRSTrow", readers.one_of("first row", "VARiables", "VARLabels"))
    missing = option("MISSing", readers.text, default="")
    keepcellfmt = flag("KEEPCELLFmt")


@command(
    "export EXCel",
    body=readers.verbatim,
    takes=EXPORT,
    options=ExcelOptions,
    page="export",
    uses=Uses.DATA,
    writes=True,
)
def export_excel(call: Call[Span], options: ExcelOptions) -> Shown:
    """A modified cell always keeps its style, so `keepcellfmt` changes nothing."""
    variables, rows = _selected(call)
    draft, corner = _opened(call, options), options.cell
    top = corner.row + bool(options.firstrow)
    draft.check_room(Address(top + len(rows) - 1, corner.column + len(variables) - 1))
    for column, variable in enumerate(variables, corner.column):
        if options.firstrow:
            label = variable.label if options.firstrow == "varlabels" else ""
            draft.put(corner.row, column, label or variable.name)
        for row, value in enumerate(_cells(call.data, variable, rows, not options.nolabel), top):
            cell = draft.put(row, column, options.missing if value is None else value)
            if isinstance(value, datetime) and formats.lenient(variable.format).unit != "c":
                cell.number_format = "yyyy-mm-dd"
    draft.save()
    return [f"file {draft.target.name} saved"]


def _opened(call: Call[Span], options: ExcelOptions) -> Draft:
    """The workbook to export to.

    Naming a sheet permits adding it to a workbook, but not overwriting it.
    """
    within = options.sheet.options if options.sheet else SheetOptions()
    modifies, empties = options.sheetmodify or within.modify, options.sheetreplace or within.replace
    keeps = not options.replace and bool(options.sheet or modifies or empties)
    target = call.session.folders.target(
        call.filename(call.body), ".xlsx", replace=options.replace or keeps
    )
    draft = Draft(target, call.session.output.warn, modify=keeps)
    name = options.sheet.value if options.sheet else None
    if name and draft.has_sheet(name) and not modifies and not empties:
        hint = f'Use sheet("{name}", modify) or sheet("{name}", replace).'
        raise Error(f"worksheet {name} already exists", Code.FILE_EXISTS, hint=hint)
    draft.select(name, emptied=empties)
    return draft


def _selected(call: Call[Span]) -> tuple[list[Variable], Integers]:
    variables = names.expand_or_all(call.data, varlist(call.body) if call.clause("using") else ())
    if not variables:
        raise Error("no variables defined", Code.NOT_FOUND)
    return variables, call.rows()


def _cells(data: Dataset, variable: Variable, rows: Integers, labelled: bool) -> list[Cell]:
    values = variable.values[rows]
    if variable.is_string:
        return [text or None for text in values]
    labels, unit = (
        data.labels_of(variable) if labelled else {},
        formats.lenient(variable.format).unit,
    )
    # The shortest text that gives a float back, so that .1 is not written as .100000001490116.
    shortest = (
        values.astype(np.float32).astype(str).astype(float)
        if variable.storage == "float"
        else values
    )
    return [
        labels.get(key)
        or (None if math.isnan(value) else (unit and dates.moment(value, unit)) or value)
        for key, value in zip(missing.ordered(values).tolist(), shortest.tolist(), strict=True)
    ]


def _write_text(
    call: Call[Span],
    options: ExportOptions,
    extension: str,
    separator: str,
    with_names: bool,
    quote_all: bool,
    formatted: bool,
) -> Shown:
    variables, rows = _selected(call)
    target = call.session.folders.target(
        call.filename(call.body), extension, replace=options.replace
    )
    formulas: list[tuple[str, int, str]] = []

    def texts(variable: Variable) -> list[str]:
        style, found = formats.lenient(variable.format), []
        cells = _cells(call.data, variable, rows, not options.nolabel)
        formulas.extend(
            (variable.name, row + 1, cell)
            for row, cell in zip(rows.tolist(), cells, strict=True)
            if isinstance(cell, str) and _FORMULA.match(cell) and not _HARMLESS.fullmatch(cell)
        )
        for cell, value in zip(cells, variable.values[rows].tolist(), strict=True):
            if cell is None:
                text = "" if variable.is_string else missing.name_of(value).removesuffix(".")
            elif isinstance(cell, float) and not formatted:
                text = formats.exact(cell)
            else:
                text = cell if isinstance(cell, str) else style.bare(value)
            needs_quotes = (
                any(mark in text for mark in (separator, '"', "\n", "\r")) or text[:1] == " "
            )
            is_quoted = needs_quotes or (
                quote_all and (variable.is_string or isinstance(cell, str))
            )
            found.append('"' + text.replace('"', '""') + '"' if is_quoted else text)
        return ([variable.name] if with_names else []) + found

    lines = map(separator.join, zip(*map(texts, variables), strict=True))
    target.write("".join(f"{line}\n" for line in lines).encode(errors="replace"))
    for name, row, text in formulas[:1]:
        call.session.output.warn(
            f"warning: {target.name} holds {counted(len(formulas), 'text')} that a spreadsheet would run as a "
            f'formula, such as "{text[:40]}" in {name}, observation {row}; export excel keeps text as text'
        )
    return save.report(target, options, "saved")
