"""graph: exporting, saving, combining and forgetting graphs."""

from collections.abc import Iterator
from fnmatch import fnmatchcase

from metacli.commands import arguments
from metacli.commands.call import Call
from metacli.commands.files import save
from metacli.commands.files.save import ReplaceOption
from metacli.commands.graphs import publishing
from metacli.commands.graphs.options.looks import Cosmetic
from metacli.commands.graphs.options.page import PageOptions, SavingOptions
from metacli.commands.graphs.options.panels import GridOptions
from metacli.commands.registry import Kind, Shown, Takes, command
from metacli.data.files.paths import Source
from metacli.errors import Code, Error
from metacli.session.results import results
from metacli.syntax import readers, shape
from metacli.syntax.options import flag, option
from metacli.syntax.shape import TypedOption
from metacli.syntax.span import Span
from metacli.wording import listed

NAMES = readers.each(readers.text)
FORMATS = readers.Keyword(
    "format",
    {
        "png": "png",
        "pdf": "pdf",
        "svg": "svg",
        "eps ps": "eps",
        "tif tiff": "tiff",
        "jpg jpeg": "jpg",
    },
)


def _size(span: Span) -> tuple[float, str]:
    unit = span.text[-2:] if span.text.endswith(("px", "in")) else ""
    return readers.real(above=0)(Span(span.text.removesuffix(unit), span.start)), unit


class ExportOptions(Cosmetic, ReplaceOption):
    decorative = "FONTface QUALity mag logo preview tmargin lmargin orientation cmyk"
    kind = option("as", FORMATS)
    name = option("name", readers.text)
    width = option("Width", _size)
    height = option("Height", _size)


@command("GRaph export", body=readers.filename, options=ExportOptions, page="graph", writes=True)
def export(call: Call[str], options: ExportOptions) -> Shown:
    from metacli.figures.paper import page

    session, suffix = call.session, Source(call.body, b"").extension
    graph, kind = publishing.named(session, options.name), options.kind or FORMATS.find(suffix[1:])
    if kind is None:
        message = f'output-file suffix "{suffix[1:]}" not recognized'
        raise Error(
            message, hint=f"Use {listed(FORMATS.words, 'or')}, or name the format with as()."
        )
    target = session.folders.target(call.body, replace=options.replace)
    # As in Stata, the size of a PDF is in inches; but nobody means 2000 of them.
    sizes = (
        size
        and size[0] * (72 if size[1] == "in" or (kind in ("pdf", "eps") and size[0] <= 100) else 1)
        for size in (options.width, options.height)
    )
    try:
        picture = page.picture(graph, kind, next(sizes), next(sizes))
    except (ValueError, OverflowError) as failure:
        raise Error(f"the graph cannot be drawn: {failure}", Code.INVALID_REQUEST) from None
    target.write(picture.content)
    if picture.missing_letters and kind != "svg":
        session.output.warn(
            f"warning: no installed font has {picture.missing_letters[:20]}; try SVG, or install Noto Sans CJK"
        )
    if options.passed_over:
        session.output.note(f"note: the graph is exported without {listed(options.passed_over)}")
    return save.report(target, options, f"saved as {kind.upper()} format")


@command("GRaph save", body=NAMES, options=SavingOptions, page="graph", writes=True)
def save_(call: Call[list[str]], options: SavingOptions) -> Shown:
    if len(call.body) not in (1, 2):
        raise Error("invalid syntax", hint="Type: graph save [name] filename")
    graph = publishing.named(call.session, *call.body[:-1])
    return publishing.save(call.session, graph, call.body[-1], replace=options.replace)


@command("GRaph use", body=readers.filename, options=PageOptions, page="graph", kind=Kind.DRAWING)
def use(call: Call[str], options: PageOptions) -> None:
    publishing.publish(call.session, publishing.read(call.session, call.body), options)


@command(
    "GRaph DIsplay",
    body=readers.optional(readers.text),
    options=PageOptions,
    page="graph",
    kind=Kind.DRAWING,
)
def display(call: Call[str | None], options: PageOptions) -> None:
    session = call.session
    options.refuse(["name", "saving", "nodraw"], "not allowed")
    graph, name = (
        options.page(publishing.named(session, call.body)),
        call.body or next(reversed(session.graphs)),
    )
    publishing.keep(session, name, graph)
    publishing.show(session, graph)


class CombineOptions(GridOptions):
    xcommon = flag("XCOMmon")
    ycommon = flag("YCOMmon")


@command(
    "GRaph combine",
    "grc1leg",
    body=shape.pieces,
    options=CombineOptions,
    page="graph",
    kind=Kind.DRAWING,
)
def combine(call: Call[list[Span]], options: CombineOptions) -> None:
    """A name in quotes, or with an extension, is a file's."""
    session = call.session
    if not call.body:
        raise Error("name the graphs to combine", Code.REQUIRED)
    panels = [
        publishing.named(session, piece.text)
        if readers.is_name(piece.text)
        else publishing.read(session, readers.text(piece))
        for piece in call.body
    ]
    publishing.publish(
        session, options.grid(panels, common_x=options.xcommon, common_y=options.ycommon), options
    )


@command("GRaph drop", body=NAMES, page="graph")
def drop(call: Call[list[str]]) -> None:
    graphs = call.session.graphs
    for pattern in call.body:
        if not set(pattern) & set("*?") and pattern not in ("_all", *graphs):
            publishing.named(call.session, pattern)
    patterns = [pattern.replace("_all", "*") for pattern in call.body]
    call.session.graphs = {
        n: graph for n, graph in graphs.items() if not any(fnmatchcase(n, p) for p in patterns)
    }


@command("GRaph close", body=NAMES, page="graph")
def close(_call: Call[list[str]]) -> None:
    """There are no windows."""


def _last_name(typed: Span) -> Iterator[TypedOption]:
    """The new name of a copied or renamed graph, as the option name() would give it."""
    for name in shape.pieces(shape.segment(typed).body)[-1:]:
        yield from arguments.options(Span(f", name({name})"))


@command(
    "GRaph copy",
    body=NAMES,
    options=ReplaceOption,
    page="graph",
    kind=Kind.DRAWING,
    graph_options=_last_name,
)
def copy(call: Call[list[str]], options: ReplaceOption) -> None:
    session = call.session
    if len(call.body) not in (1, 2):
        raise Error("invalid syntax", hint="Give the new name, perhaps after the old one.")
    graph, new = publishing.named(session, *call.body[:-1]), call.body[-1]
    if new in session.graphs and not options.replace:
        raise Error(f"graph {new} already exists", Code.ALREADY_DEFINED)
    publishing.keep(session, new, graph)


@command(
    "GRaph rename",
    body=NAMES,
    options=ReplaceOption,
    page="graph",
    kind=Kind.DRAWING,
    graph_options=_last_name,
)
def rename(call: Call[list[str]], options: ReplaceOption) -> None:
    old = call.body[0] if len(call.body) == 2 else next(reversed(call.session.graphs), "")
    copy(call, options)
    if old != call.body[-1]:
        del call.session.graphs[old]


@command("gr_edit", body=readers.verbatim, takes=Takes.RAW, page="graph")
def edit(call: Call[Span]) -> None:
    call.session.output.note(f"note: the graph is drawn without gr_edit {call.body}")


@command("GRaph dir", page="graph")
def directory(call: Call[None]) -> Shown:
    call.session.r = results({"list": " ".join(call.session.graphs)})
    return [f"    {'  '.join(call.session.graphs)}"]
