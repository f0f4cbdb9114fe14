"""graph: saving, showing, renaming and forgetting graphs."""

from collections.abc import Iterator
from fnmatch import fnmatchcase

from metacli.commands import arguments
from metacli.commands.call import Call
from metacli.commands.files.save import ReplaceOption
from metacli.commands.graphs import publishing
from metacli.commands.graphs.options.page import PageOptions, SavingOptions
from metacli.commands.registry import Kind, Shown, Takes, command
from metacli.errors import Code, Error
from metacli.session.results import results
from metacli.syntax import readers, shape, tokens
from metacli.syntax.shape import TypedOption
from metacli.syntax.span import Span
from metacli.wording import listed

NAMES = readers.each(readers.text)
FONT_DEVICES = {name: name for name in ("window", "print", "pdf", "svg", "eps")} | {"ps": "eps"}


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
        publishing.in_chosen_font(session, options.page(publishing.named(session, call.body))),
        call.body or next(reversed(session.graphs)),
    )
    publishing.note_what_is_not_drawn(session, options)
    publishing.keep(session, name, graph)
    publishing.show(session, graph)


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
    """No graph has a window, so there is none to close."""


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


@command("GRaph set", body=readers.verbatim, takes=Takes.RAW, page="graph")
def set_(call: Call[Span]) -> Shown:
    """Only fontface has a bearing here. Whether the font is installed is found out at export."""
    fonts, words = call.session.settings.fonts, tokens.words(call.body.text)
    if words[1:2] != ["fontface"]:
        return None
    device, name = words[0], " ".join(words[2:])
    if device not in FONT_DEVICES:
        raise Error(f"graph set {device} not allowed", hint=f"Use {listed(FONT_DEVICES, 'or')}.")
    if not name:
        return [f"    fontface  {fonts.get(FONT_DEVICES[device]) or 'default'}"]
    fonts[FONT_DEVICES[device]] = "" if name == "default" else name
    return None


@command("gr_edit", body=readers.verbatim, takes=Takes.RAW, page="graph")
def edit(call: Call[Span]) -> None:
    call.session.output.note(f"note: the graph is drawn without gr_edit {call.body}")


@command("GRaph play", body=readers.verbatim, takes=Takes.RAW, page="graph")
def play(call: Call[Span]) -> None:
    """A recording of the Graph Editor is a list of gr_edit commands."""
    call.session.output.note(f"note: the graph is drawn without the recording {call.body}")


@command("GRaph dir", page="graph")
def directory(call: Call[None]) -> Shown:
    call.session.r = results({"list": " ".join(call.session.graphs)})
    return [f"    {'  '.join(call.session.graphs)}"]
