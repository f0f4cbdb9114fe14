"""import excel, which reads a sheet of a workbook by Stata's rules."""

from metacli.commands.call import Call
from metacli.commands.files import loading
from metacli.commands.files.import_delimited import CASES, renamed, size_line
from metacli.commands.files.loading import ClearOption
from metacli.commands.registry import Kind, Shown, Takes, command
from metacli.data.expressions.scope import Stored
from metacli.data.files.workbooks import tables
from metacli.data.files.workbooks.addresses import corners
from metacli.data.files.workbooks.reader import Workbook
from metacli.render.text import Grid
from metacli.session.state import Session
from metacli.syntax import readers
from metacli.syntax.options import flag, option
from metacli.syntax.span import Span


class ExcelOptions(ClearOption):
    sheet = option("SHeet", readers.text)
    cellrange = option("CELLRAnge", corners)
    firstrow = flag("FIRSTrow")
    case = option("case", readers.Keyword("case", CASES), needs=["firstrow"])
    allstring = flag("ALLstring")
    describe = flag("DESCribe", excludes=["sheet", "cellrange", "firstrow", "allstring"])


@command(
    "import EXCel",
    body=readers.NamingFile(readers.verbatim),
    takes=Takes.USING,
    options=ExcelOptions,
    kind=Kind.LOADING,
    page="import",
)
def import_excel(call: Call[Span], options: ExcelOptions) -> Shown:
    session = call.session
    source = session.folders.read(
        call.filename(call.body), [".xlsx", ".xls", ".xlsm", ".xlsb", ".ods"]
    )
    if options.describe:
        return _described(session, Workbook(source))
    loading.check_discardable(session, options)
    sheet = Workbook(source).sheet(options.sheet)
    layout = tables.Layout(
        *(options.cellrange or (None, None)),
        options.firstrow,
        options.case or str,
        options.allstring,
    )
    data = tables.strict(sheet, layout)
    loading.imported(
        session, renamed(data, call.body) if call.clause("using") and call.body else data
    )
    for warning in sheet.warnings(source.name):
        session.output.warn(warning)
    return [size_line(session.data)]


def _described(session: Session, book: Workbook) -> Shown:
    stored: dict[str, Stored] = {"N_worksheet": float(len(book.names))}
    grid = Grid(max(map(len, ["Sheet", *book.names])) + 2, (16,))
    lines = ["", grid.text("Sheet", " Range"), grid.divider()]
    for number, sheet in enumerate(map(book.sheet, book.names), 1):
        cells = "" if sheet.is_empty else ":".join(map(str, tables.extent(sheet)))
        stored |= {f"worksheet_{number}": sheet.name, f"range_{number}": cells}
        lines.append(grid.text(sheet.name, f" {cells}"))
    session.r = stored
    return lines
