"""translate, which turns a log into plain text or into pages to print."""

from pathlib import PurePosixPath

from metacli.commands.call import Call
from metacli.commands.files import save
from metacli.commands.files.save import ReplaceOption
from metacli.commands.registry import Shown, command
from metacli.data.files import encodings
from metacli.errors import Code, Error
from metacli.render import smcl
from metacli.syntax import readers, script
from metacli.syntax.options import Options, option
from metacli.wording import listed

TRANSLATORS = (
    *("smcl2log", "smcl2txt"),
    *(f"{origin}2{pages}" for origin in ("smcl", "log", "txt") for pages in ("pdf", "ps")),
)
FILES = readers.NamingFile(readers.each(readers.filename))


class PageOptions(Options):
    """These change only the look of the pages, and are passed over."""

    pagesize = option("pagesize", readers.verbatim)
    pagewidth = option("pagewidth", readers.verbatim)
    pageheight = option("pageheight", readers.verbatim)
    lmargin = option("lmargin", readers.verbatim)
    rmargin = option("rmargin", readers.verbatim)
    tmargin = option("tmargin", readers.verbatim)
    bmargin = option("bmargin", readers.verbatim)
    fontsize = option("fontsize", readers.verbatim)
    scheme = option("scheme", readers.verbatim)
    header = option("header", readers.verbatim)
    headertext = option("headertext", readers.verbatim)
    logo = option("logo", readers.verbatim)
    cmdnumber = option("cmdnumber", readers.verbatim)


class TranslateOptions(PageOptions, ReplaceOption):
    translator = option("Translator", readers.one_of("translator", *TRANSLATORS))
    linesize = option("LINEsize", readers.integer(least=40, most=255), default=79)


@command("translate", body=FILES, options=TranslateOptions, page="log", writes=True)
def translate(call: Call[list[str]], options: TranslateOptions) -> Shown:
    session = call.session
    if len(call.body) != 2:
        raise Error("translate takes two names: from and to", hint="Quote a name that has blanks.")
    origin, kind = (options.translator or _translator_for(call.body)).split("2")
    source = session.folders.read(call.body[0], [f".{origin}"])
    target = session.folders.target(call.body[1], f".{kind}", replace=options.replace)
    text = encodings.decoded(source) if source.content else ""
    lines = (
        _without_markup(text, options.linesize) if origin == "smcl" else script.split_lines(text)
    )
    if kind in ("log", "txt"):
        target.write("".join(f"{line}\n" for line in lines).encode())
    else:
        from metacli.figures.paper import text_pages

        printed = (text_pages.as_pdf if kind == "pdf" else text_pages.as_postscript)(lines)
        target.write(printed.content)
        if printed.lacks_characters:
            session.output.warn(f"warning: the font lacks some characters of {source.name}")
    if ignored := options.given_from(PageOptions):
        session.output.note(f"note: the pages keep their layout, in spite of {listed(ignored)}")
    return save.report(target, options, f"saved as {'PDF' if kind == 'pdf' else '.' + kind} format")


def _translator_for(files: list[str]) -> str:
    name = "2".join(PurePosixPath(file).suffix.lower().lstrip(".") for file in files)
    if name not in TRANSLATORS:
        hint = (
            f"Name one in translator(): {listed(TRANSLATORS, 'or')}. For a graph, use graph export."
        )
        raise Error(f"no translator from {files[0]} to {files[1]}", Code.NOT_FOUND, hint=hint)
    return name


def _without_markup(text: str, line_size: int) -> list[str]:
    """The lines of an SMCL log, less its opening mark and those that continue the line before."""
    typed = script.split_lines(text)
    rows = zip(smcl.plain_log(text, line_size), typed, ["", *typed], strict=False)
    return [line for line, own, before in rows if own != "{smcl}" and not before.endswith("{...}")]
