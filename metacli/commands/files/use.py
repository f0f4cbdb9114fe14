"""use, which loads a .dta file, or any table through the forgiving reader."""

from dataclasses import replace

from metacli.commands.call import Call
from metacli.commands.files import loading
from metacli.commands.files.loading import ClearOption
from metacli.commands.registry import Kind, Shown, Takes, command
from metacli.data import names
from metacli.data.dataset import Dataset
from metacli.data.files import fixtures, forgiving
from metacli.data.files.dta import reader as dta
from metacli.data.files.numbers import Mark
from metacli.data.files.paths import Source
from metacli.data.files.workbooks.signatures import is_workbook
from metacli.session.state import Session
from metacli.syntax import readers
from metacli.syntax.options import flag, option
from metacli.syntax.span import Span
from metacli.syntax.varlist import varlist

EXTENSIONS = (".dta", ".csv", ".tsv", ".txt", ".xlsx", ".xls", ".xlsm", ".xlsb", ".ods")


class UseOptions(ClearOption):
    nolabel = flag("NOLabel")
    encoding = option("ENCoding", readers.text)
    delimiter = option("DELIMiter", loading.separator)
    decimal = option("decimal", readers.Keyword("mark", {"point": Mark.POINT, "comma": Mark.COMMA}))
    header = option("header", readers.integer(least=0))
    sheet = option("SHeet", readers.text)


@command(
    "Use",
    body=readers.NamingFile(readers.verbatim),
    takes=Takes.IF_IN | Takes.USING,
    options=UseOptions,
    kind=Kind.LOADING,
)
def use(call: Call[Span], options: UseOptions) -> Shown:
    session = call.session
    loading.check_discardable(session, options)
    session.data = read_dataset(session, call.filename(call.body), options)
    if call.is_restricted:
        session.data = call.data.take(call.rows())
    if call.clause("using") and call.body:
        session.data = call.data.only(v.name for v in names.expand(call.data, varlist(call.body)))
    labels = {} if options.nolabel else call.data.value_labels
    session.data = replace(call.data, changed=False, value_labels=labels)
    return [f"({call.data.label})"] if call.data.label else None


def read_dataset(session: Session, name: str, options: UseOptions | None = None) -> Dataset:
    if bundled := fixtures.name_in_url(name):
        return loading.fixture(session, bundled)
    return dataset_from(session, session.folders.read(name, EXTENSIONS), options or UseOptions())


def dataset_from(session: Session, source: Source, options: UseOptions) -> Dataset:
    if dta.is_dta(source) or source.extension == ".dta":
        options.refuse(["delimiter", "decimal", "header", "sheet"], "does not apply to a .dta file")
        return dta.read(source, options.encoding)
    overrides = forgiving.Overrides(
        options.encoding, options.delimiter, options.decimal, options.header
    )
    if is_workbook(source):
        from metacli.data.files.workbooks import tables

        options.refuse(["delimiter", "encoding"], "does not apply to a workbook")
        reading = tables.forgivingly(source, options.sheet, overrides)
    else:
        options.refuse(["sheet"], "applies only to a workbook")
        reading = forgiving.read_text(source, overrides)
    for note in reading.notes:
        session.output.note(note)
    for warning in reading.warnings:
        session.output.warn(warning)
    return replace(reading.data, filename=source.name)
