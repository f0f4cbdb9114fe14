"""import delimited and insheet, which read text files by Stata's rules."""

from collections.abc import Callable, Collection
from dataclasses import replace

from metacli.commands.call import Call
from metacli.commands.files import loading
from metacli.commands.files.loading import ClearOption
from metacli.commands.registry import Kind, Shown, Takes, command
from metacli.data import names
from metacli.data.dataset import Dataset
from metacli.data.files import delimited, encodings
from metacli.data.storage import strings
from metacli.errors import Code, Error
from metacli.syntax import readers, shape
from metacli.syntax.numlist import numlist
from metacli.syntax.options import flag, option, switch
from metacli.syntax.span import Span
from metacli.wording import counted

EVERY = range(1, 2**62)
CASES: dict[str, Callable[[str], str]] = {"PREserve": str, "Lower": str.lower, "Upper": str.upper}


def names_line(span: Span) -> int:
    return 0 if span.text in ("nonames", "noname") else readers.integer(least=0)(span)


def stretch(span: Span) -> range:
    """Read a range `first:last`, either end of which may be left out."""
    first, _, last = (Span(end.strip(), span.start) for end in span.text.partition(":"))
    read = readers.integer(least=1)
    return range(read(first) if first else 1, read(last) + 1 if last else EVERY.stop)


def column_numbers(span: Span) -> Collection[int]:
    return EVERY if span.text == "_all" else {int(n) for n in numlist(span) if n >= 1}


class DelimitedOptions(ClearOption):
    delimiters = option("DELIMiters", loading.separator)
    varnames = option("VARNames", names_line)
    case = option("case", readers.Keyword("case", CASES))
    asdouble = flag("ASDOUBle", excludes=["asfloat"])
    asfloat = flag("ASFLoat")
    encoding = option("ENCoding", readers.text)
    rowrange = option("ROWRange", stretch, default=EVERY)
    colrange = option("COLRange", stretch, default=EVERY)
    stringcols = option("STRINGCols", column_numbers)
    numericcols = option("NUMERICCols", column_numbers)
    decimalseparator = option("DECIMALSEParator", loading.separator, default=".")
    groupseparator = option("GROUPSEParator", loading.separator, default="")
    bindquotes = option("BINDQuotes", readers.one_of("rule", "loose", "strict", "nobind"))
    stripquotes = option("STRIPQuotes", readers.one_of("rule", "default", "yes", "no"))
    emptylines = option("EMPTYLines", readers.one_of("rule", "skip", "include"))
    maxquotedrows = option("MAXQUOTEDRows", readers.text)


@command(
    "import DELIMited",
    body=readers.NamingFile(readers.verbatim),
    takes=Takes.USING,
    options=DelimitedOptions,
    kind=Kind.LOADING,
    page="import",
)
def import_delimited(call: Call[Span], options: DelimitedOptions) -> Shown:
    session = call.session
    loading.check_discardable(session, options)
    source = session.folders.read(call.filename(call.body), [".csv"])
    encoding = encodings.encoding_of(source, options.encoding)
    numeric_type = "float" if options.asfloat else session.settings.numeric_type
    layout = delimited.Layout(
        separator=options.delimiters,
        names_line=options.varnames,
        case=options.case or str.lower,
        fractional="double" if options.asdouble else numeric_type,
        lines=options.rowrange,
        columns=options.colrange,
        string_columns=options.stringcols or (),
        numeric_columns=options.numericcols or (),
        decimal_mark=options.decimalseparator,
        group_mark=options.groupseparator,
        quotes=options.bindquotes != "nobind" and options.stripquotes != "no",
        keep_empty_lines=options.emptylines == "include",
    )
    data = delimited.read(source, encoding, layout)
    if options.stripquotes == "yes":
        data = _without_quotes(data)
    loading.imported(
        session, renamed(data, call.body) if call.clause("using") and call.body else data
    )
    chosen = encoding.removesuffix("-sig").replace("utf", "UTF")
    lines = [] if options.encoding else [f"(encoding automatically selected: {chosen})"]
    return [*lines, size_line(session.data)]


class InsheetOptions(ClearOption):
    comma = flag("Comma", excludes=["tab", "delimiter"])
    tab = flag("Tab", excludes=["delimiter"])
    delimiter = option("DELIMiter", loading.separator)
    names = switch("Names")
    case = flag("case")
    double = switch("Double")


@command(
    "insheet",
    body=readers.NamingFile(readers.verbatim),
    takes=Takes.USING,
    options=InsheetOptions,
    kind=Kind.LOADING,
    page="import",
)
def insheet(call: Call[Span], options: InsheetOptions) -> Shown:
    session = call.session
    loading.check_discardable(session, options)
    source = session.folders.read(call.filename(), [".raw"])
    layout = delimited.Layout(
        separator="," if options.comma else "\t" if options.tab else options.delimiter,
        names_line=None if options.names is None else int(options.names),
        case=str if options.case else str.lower,
        fractional="double" if options.double else session.settings.numeric_type,
    )
    loading.imported(
        session, renamed(delimited.read(source, encodings.encoding_of(source), layout), call.body)
    )
    return [size_line(session.data)]


def size_line(data: Dataset) -> str:
    return f"({counted(len(data.variables), 'var')}, {data.count:,} obs)"


def renamed(data: Dataset, body: Span) -> Dataset:
    """Give the first columns the names typed before `using`."""
    wanted = [names.check_valid(piece) for piece in shape.pieces(body)]
    if len(wanted) > len(data.variables):
        raise Error(
            f"the file has only {counted(len(data.variables), 'column')}", Code.TOO_MANY_VARIABLES
        )
    final = wanted + list(data.variables)[len(wanted) :]
    if len(set(final)) < len(final):
        raise Error("two columns would have the same name", Code.ALREADY_DEFINED)
    return Dataset.of(
        replace(v, name=name) for v, name in zip(data.variables.values(), final, strict=True)
    )


def _without_quotes(data: Dataset) -> Dataset:
    return Dataset.of(
        replace(v, values=strings([text.replace('"', "") for text in v.values]))
        if v.is_string
        else v
        for v in data.variables.values()
    )
