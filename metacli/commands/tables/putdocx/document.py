"""The subcommands of putdocx that begin and save a document, and add its text and pictures."""

from dataclasses import replace

from metacli.commands.call import Call
from metacli.commands.files.save import ReplaceOption
from metacli.commands.registry import Shown, Uses, command
from metacli.commands.tables import building
from metacli.commands.tables.putdocx import formatting
from metacli.commands.tables.putdocx.formatting import BreakOption, TextOptions
from metacli.data.files.paths import Source
from metacli.errors import Code, Error
from metacli.render.documents import tables
from metacli.render.documents.model import (
    Document,
    Font,
    Page,
    PageBreak,
    Paragraph,
    Picture,
    Side,
    Text,
)
from metacli.session.document import OpenDocument
from metacli.session.state import Session
from metacli.syntax import readers
from metacli.syntax.expression import Node, expression
from metacli.syntax.options import Options, flag, option, repeated
from metacli.syntax.span import Span

PAGE = "putdocx"
PAPERS = readers.Keyword(
    "page size",
    {
        "letter": (612.0, 792.0),
        "legal": (612.0, 1008.0),
        "a3": (841.9, 1190.55),
        "a4": (595.3, 841.9),
        "b4jis": (728.5, 1031.8),
    },
)
STYLES = readers.Keyword(
    "style",
    {"title": "Title", "subtitle": "Subtitle", "normal": "Normal"}
    | {f"heading{level}": f"Heading {level}" for level in range(1, 10)},
)
MARGINS = readers.Keyword("margin", {side.value: (side,) for side in Side} | {"all": tuple(Side)})
SPACES = readers.one_of("position", "before", "after")


def _lower(span: Span) -> Span:
    return Span(readers.text(span).lower().replace(" ", ""), span.start)


def _margin(span: Span) -> dict[Side, float]:
    sides, length = formatting.fields(span, 2)
    return dict.fromkeys(MARGINS(sides), formatting.length(length))


def _spacing(span: Span) -> tuple[str, float]:
    position, length = formatting.fields(span, 2)
    return SPACES(position), formatting.length(length)


def opened(session: Session) -> OpenDocument:
    if session.document is None:
        raise Error("document not created", hint="Type first: putdocx begin")
    return session.document


class BeginOptions(Options):
    pagesize = option("PAGEsize", lambda span: PAPERS(_lower(span)), default=PAPERS(Span("letter")))
    landscape = flag("LANDscape")
    font = option("font", formatting.font, default=Font())
    margin = repeated("margin", _margin)


@command("putdocx begin", options=BeginOptions, page=PAGE)
def begin(call: Call[None], options: BeginOptions) -> None:
    if call.session.document:
        hint = "Close it with putdocx save, or discard it with putdocx clear."
        raise Error("document already open in memory", Code.ALREADY_OPEN, hint=hint)
    width, height = reversed(options.pagesize) if options.landscape else options.pagesize
    margins = dict(Page().margins)
    for typed in options.margin:
        margins |= typed
    page = Page(width, height, margins)
    if min(page.text_width, page.text_height) < 1:
        raise Error("the margins leave no room on the page", place=options.place("margin"))
    call.session.document = OpenDocument(Document((), page, Document().font.updated(options.font)))


class ParagraphOptions(Options):
    style = option("style", lambda span: STYLES(_lower(span)))
    halign = option("halign", formatting.ALIGNMENTS)
    font = option("font", formatting.font, default=Font())
    spacing = repeated("spacing", _spacing)


@command("putdocx paragraph", options=ParagraphOptions, page=PAGE)
def paragraph(call: Call[None], options: ParagraphOptions) -> None:
    spaces = dict(options.spacing)
    added = Paragraph(
        style=options.style,
        alignment=options.halign,
        font=options.font,
        space_before=spaces.get("before"),
        space_after=spaces.get("after"),
    )
    call.session.document = replace(opened(call.session).extended(), paragraph=added)


@command("putdocx text", body=expression, options=TextOptions, page=PAGE, uses=Uses.DATA)
def text(call: Call[Node], options: TextOptions) -> None:
    added = formatting.shown(call.session.value(call.body), options.nformat)
    _add(call.session, replace(added, font=options.whole_font), *options.breaks)


class ImageOptions(BreakOption):
    width = option("Width", formatting.size)
    height = option("Height", formatting.size)


@command("putdocx image", body=readers.filename, options=ImageOptions, page=PAGE)
def image(call: Call[str], options: ImageOptions) -> None:
    from metacli.render.documents import word

    session = call.session
    opened(session)
    if Source(call.body, b"").extension in (".emf", ".wmf"):
        hint = "Export the graph with a name ending in .png."
        raise Error("metafiles cannot be put in a document", Code.FILE_FORMAT, hint=hint)
    source = session.folders.read(call.body)
    word.check_picture(source)
    _add(session, Picture(source.content, options.width, options.height), *options.breaks)


def _add(session: Session, *parts: Text | Picture) -> None:
    """Add to the open paragraph, or to a new one if none is open."""
    document = opened(session)
    last = document.paragraph or Paragraph()
    session.document = replace(document, paragraph=replace(last, parts=last.parts + parts))


@command("putdocx pagebreak", page=PAGE)
def pagebreak(call: Call[None]) -> None:
    call.session.document = opened(call.session).extended(PageBreak())


@command("putdocx collect", page=PAGE)
def collect(call: Call[None]) -> None:
    session = call.session
    document = opened(session)
    added = tables.document(building.tables(session.collection)).blocks
    session.document = document.extended(*added)


class SaveOptions(ReplaceOption):
    append = flag("append", excludes=["replace"])
    nomsg = flag("nomsg")


@command("putdocx save", body=readers.filename, options=SaveOptions, page=PAGE, writes=True)
def save(call: Call[str], options: SaveOptions) -> Shown:
    from metacli.render.documents import word

    session = call.session
    document = opened(session).extended().content
    target = session.folders.target(call.body, ".docx", replace=options.replace or options.append)
    is_appended = options.append and target.existed
    earlier = Source(target.name, target.path.read_bytes()) if is_appended else None
    content = word.written(document, earlier)
    session.deliver(target, lambda: target.write(content))
    session.document = None
    done = "appended to" if is_appended else "replaced" if target.existed else "created"
    return None if options.nomsg else [f'successfully {done} "{target.name}"']


@command("putdocx clear", page=PAGE)
def clear(call: Call[None]) -> None:
    call.session.document = None
