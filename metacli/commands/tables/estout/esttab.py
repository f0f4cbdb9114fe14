"""esttab: several fits side by side, on the screen or in a file."""

from metacli.commands.call import Call
from metacli.commands.estimation import bayesian
from metacli.commands.estimation.estimates import NAMES, selected
from metacli.commands.registry import Shown, Takes, command
from metacli.commands.tables import exporting
from metacli.commands.tables.estout.building import Builder
from metacli.commands.tables.estout.eststo import listed_names
from metacli.commands.tables.estout.options import FILE_FORMATS, EsttabOptions
from metacli.data.files.paths import Source, Target
from metacli.errors import Code, Error
from metacli.render.consoles import harmless
from metacli.render.documents import rtf
from metacli.render.documents import tables as in_document
from metacli.render.tables import esttab as layouts
from metacli.render.tables import latex_text, text_formats
from metacli.render.tables.model import Table
from metacli.render.text import Lines, parts
from metacli.syntax.span import Span
from metacli.wording import listed

SUFFIXES = {
    ".txt": "fixed",
    ".csv": "csv",
    ".rtf": "rtf",
    ".html": "html",
    ".htm": "html",
    ".tex": "tex",
    ".md": "md",
    ".docx": "docx",
    ".xlsx": "xlsx",
}
_DOCUMENTS = {"rtf": (rtf.document, rtf.END), "html": (text_formats.html_document, "</body>")}
"""For a format that encloses its tables: what makes a whole file, and the mark that ends them."""


@command("esttab", body=NAMES, takes=Takes.USING, options=EsttabOptions, writes=True)
def esttab(call: Call[list[str]], options: EsttabOptions) -> Shown:
    session, name = call.session, call.filename() if call.clause("using") else None
    kind = _format(name, options)
    if kind != "tex":
        options.refuse(["fragment"], "applies only to LaTeX")
    if passed_over := options.given("width", "alignment"):
        session.output.note(f"note: the table is made without {listed(passed_over)}")
    fits = selected(session, call.body or listed_names(session))
    bayesian.refuse_options(fits.values(), options, "t", "z", "p", "star")
    tested = [not fit.is_bayesian for fit in fits.values()]
    options.has_tests, options.has_stars = all(tested), any(tested)
    table = Builder(session, fits, options, for_latex=kind == "tex").table()
    if name is None:
        if kind == "fixed":
            return _fixed(table, options)
        return _enclosed(_text(table, kind, options), kind).splitlines()
    if kind in ("docx", "xlsx"):
        options.refuse(["append"], f"not allowed with a .{kind} file", "Use .rtf, or .csv.")
        replacing = exporting.ExportOptions.parse(Span("replace" * options.replace))
        exporting.export(session, [table], name, replacing)
        return [f"(output written to {name})"]
    suffix = next(suffix for suffix, each in SUFFIXES.items() if each == kind)
    target = session.folders.target(name, suffix, replace=options.replace or options.append)
    text = _text(table, kind, options)
    if options.append and target.existed:
        # Without a blank line, LaTeX would set two tables side by side.
        gap = "\n" * (kind == "tex" and not options.fragment)
        target.write(_appended(target, gap + text, kind))
    else:
        target.write(_enclosed(text, kind).encode())
    if kind == "tex" and (characters := latex_text.without_command(text)):
        session.output.warn(exporting.lacking_in_latex(characters, bare=True))
    return [f"(output written to {target.name})"]


def _format(name: str | None, options: EsttabOptions) -> str:
    """The format that an option names, or else the suffix of the file."""
    typed = next((kind for kind in FILE_FORMATS if kind in options.typed), None)
    if typed:
        return "tex" if typed == "booktabs" else typed
    return SUFFIXES.get(Source(name or "", b"").extension, "fixed")


def _fixed(table: Table, options: EsttabOptions) -> Lines:
    stub, digits = (10, 9) if options.compress else (12, 12)
    if options.label:
        stub = 16 if options.compress else 20
    if options.second == "ci":
        digits = 2 * digits - 2
    margin = max((len(star.mark) for star in options.stars), default=0)
    of_a_model = (margin, 0) if options.wide and options.second else (margin,)
    margins = of_a_model * ((len(table.heads) - 1) // len(of_a_model))
    widths = layouts.Widths(options.varwidth or stub, options.modelwidth or digits, margins)
    return layouts.fixed_lines(table, widths, ruled=options.unless_plain(options.lines))


def _text(table: Table, kind: str, options: EsttabOptions) -> str:
    """The table in a format, without the document around it."""
    match kind:
        case "csv":
            return layouts.csv(table, protected=not options.plain)
        case "tex":
            ruled = options.unless_plain(options.lines)
            return layouts.latex(
                table, booktabs=options.booktabs, ruled=ruled, fragment=options.fragment
            )
        case "rtf":
            return rtf.body(in_document.blocks(table))
        case "html":
            return text_formats.html_table(table)
        case "md":
            return "\n" + text_formats.markdown(table)
    return "".join(harmless("".join(parts(line))) + "\n" for line in _fixed(table, options))


def _enclosed(text: str, kind: str) -> str:
    return _DOCUMENTS[kind][0](text) if kind in _DOCUMENTS else text


def _appended(target: Target, text: str, kind: str) -> bytes:
    """The contents of the file, with the table after all that it shows already."""
    old = target.path.read_bytes()
    if not old.strip():
        return _enclosed(text, kind).encode()
    if kind == "rtf" and not old.startswith(rb"{\rtf"):
        raise Error(f"file {target.name} is not in RTF", Code.FILE_FORMAT)
    end = old.lower().rfind(_DOCUMENTS[kind][1].encode()) if kind in _DOCUMENTS else -1
    before, after = (old, b"") if end < 0 else (old[:end], old[end:])
    return before + b"\n" * (not before.endswith(b"\n")) + text.encode() + after
