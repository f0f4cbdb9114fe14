"""use."""

from dataclasses import replace

from metacli.commands.call import Call
from metacli.commands.data import loading
from metacli.commands.data.loading import ClearOption
from metacli.commands.registry import Shown, Takes, command
from metacli.data import names
from metacli.data.dataset import Dataset
from metacli.data.files import fixtures, forgiving
from metacli.data.files.numbers import Mark
from metacli.data.files.paths import Source
from metacli.session.state import Session
from metacli.syntax import readers
from metacli.syntax.options import option
from metacli.syntax.span import Span
from metacli.syntax.varlist import varlist

EXTENSIONS = (".dta", ".csv", ".tsv", ".txt")


class UseOptions(ClearOption):
    encoding = option("ENCoding", readers.text)
    delimiter = option("DELIMiter", loading.separator)
    decimal = option("decimal", readers.Keyword("mark", {"point": Mark.POINT, "comma": Mark.COMMA}))
    header = option("header", readers.integer(least=0))


@command("Use", body=readers.verbatim, takes=Takes.IF_IN | Takes.USING, options=UseOptions)
def use(call: Call[Span], options: UseOptions) -> Shown:
    session = call.session
    loading.check_discardable(session, options)
    session.data = read_dataset(session, call.filename(call.body), options)
    if call.is_restricted:
        session.data = call.data.take(call.rows())
    if call.clause("using") and call.body:
        wanted = {variable.name for variable in names.expand(call.data, varlist(call.body))}
        session.data = call.data.without(set(call.data.variables) - wanted)
    session.data = replace(call.data, changed=False)
    return [f"({call.data.label})"] if call.data.label else None


def read_dataset(session: Session, name: str, options: UseOptions) -> Dataset:
    if bundled := fixtures.name_in_url(name):
        return loading.fixture(session, bundled)
    return dataset_from(session, session.folders.read(name, EXTENSIONS), options)


def dataset_from(session: Session, source: Source, options: UseOptions) -> Dataset:
    overrides = forgiving.Overrides(
        options.encoding, options.delimiter, options.decimal, options.header
    )
    reading = forgiving.read_text(source, overrides)
    for note in reading.notes:
        session.output.note(note)
    for warning in reading.warnings:
        session.output.warn(warning)
    return replace(reading.data, filename=source.name)
