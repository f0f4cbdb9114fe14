"""graph export, which writes a graph as a picture."""

from dataclasses import replace

from metacli.commands.call import Call
from metacli.commands.files import save
from metacli.commands.files.save import ReplaceOption
from metacli.commands.graphs import publishing
from metacli.commands.graphs.options import vocabulary
from metacli.commands.graphs.options.base import GraphOptions
from metacli.commands.registry import Shown, command
from metacli.data.files.paths import Source
from metacli.errors import Code, Error
from metacli.syntax import readers
from metacli.syntax.options import option
from metacli.syntax.span import Span
from metacli.wording import listed

FORMATS = readers.Keyword(
    "format",
    {
        "png": "png",
        "pdf": "pdf",
        "svg": "svg",
        "eps ps": "eps",
        "tif tiff": "tiff",
        "jpg jpeg": "jpg",
        "gif": "gif",
        "emf": "emf",
        "wmf": "wmf",
    },
)
METAFILES = ("emf", "wmf")
"""Only Windows writes these. Word and PowerPoint take SVG in their place."""


PER_INCH = {"in": 1, "cm": 2.54, "mm": 25.4}


def _size(span: Span) -> tuple[float, str]:
    unit = span.text[-2:] if span.text.endswith(("px", *PER_INCH)) else ""
    return readers.real(above=0)(Span(span.text.removesuffix(unit), span.start)), unit


class ExportOptions(GraphOptions, ReplaceOption):
    takes = vocabulary.EXPORT
    kind = option("as", FORMATS)
    name = option("name", readers.text)
    width = option("width", _size)
    height = option("height", _size)
    dpi = option("dpi", readers.integer(least=10, most=10_000))
    fontface = option("fontface", readers.text)


@command("GRaph export", body=readers.filename, options=ExportOptions, page="graph", writes=True)
def export(call: Call[str], options: ExportOptions) -> Shown:
    from metacli.figures.paper import fonts, page

    session, name, suffix = call.session, call.body, Source(call.body, b"").extension
    graph, kind = publishing.named(session, options.name), options.kind or FORMATS.find(suffix[1:])
    if kind is None:
        hint = f"Use {listed(FORMATS.words, 'or')}, or name the format with as()."
        raise Error(f'output-file suffix "{suffix[1:]}" not recognized', hint=hint)
    remarks = []
    if kind in METAFILES:
        name = (name[: -len(suffix)] if FORMATS.find(suffix[1:]) else name) + ".svg"
        remarks.append(f"to {name}, as metacli cannot write {kind.upper()}")
        kind = "svg"
    graph = publishing.in_chosen_font(session, graph, kind)
    if options.fontface:
        graph = replace(graph, font_name="" if options.fontface == "default" else options.fontface)
    with page.quiet():
        if other := fonts.substitute(graph.font_name):
            remarks.append(f"in {other}, as the font {graph.font_name} is not installed")
    dpi = options.dpi or (page.USUAL_DPI if _has_metric_size(options) else None)
    if kind in page.VECTOR_FORMATS:
        dpi = None
        options.pass_over("dpi")
    remarks += [f"without {listed(options.passed_over)}"] if options.passed_over else []
    target = session.folders.target(name, replace=options.replace or name != call.body)
    width, height = (size and _length(*size, kind, dpi) for size in (options.width, options.height))
    try:
        picture = page.picture(graph, kind, width, height, dpi)
    except (ValueError, OverflowError) as failure:
        raise Error(f"the graph cannot be drawn: {failure}", Code.INVALID_REQUEST) from None
    # A script may export one graph as SVG and as EMF, and need not then ask to replace the first.
    if target.existed and name != call.body and target.path.read_bytes() != picture.content:
        session.folders.target(name, replace=options.replace)
    target.write(picture.content)
    if picture.missing_letters and kind != "svg":
        lacking = f"no installed font has {picture.missing_letters[:20]}"
        session.output.warn(f"warning: {lacking}; try SVG, or install Noto Sans CJK")
    if remarks:
        session.output.note(f"note: the graph is exported {', and '.join(remarks)}")
    return save.report(target, options, f"saved as {kind.upper()} format")


def _has_metric_size(options: ExportOptions) -> bool:
    """Such a size is meant for print, and so needs a resolution."""
    return any(size and size[1] in ("cm", "mm") for size in (options.width, options.height))


def _length(size: float, unit: str, kind: str, dpi: int | None) -> float:
    """A size in pixels or points. As in Stata a PDF's is in inches, but nobody means 2000 of them."""
    if unit in PER_INCH:
        inches = size / PER_INCH[unit]
        return round(inches * dpi) if dpi else inches * 72
    return size * (72 if kind in ("pdf", "eps") and size <= 100 else 1)
