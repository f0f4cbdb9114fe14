"""Writing tables to a file, in the format that its name asks for."""

from collections.abc import Callable, Sequence

from metacli.commands.files.save import ReplaceOption
from metacli.data.files.paths import Source
from metacli.data.files.workbooks.addresses import Address, address
from metacli.data.files.workbooks.writer import Draft
from metacli.errors import Error
from metacli.render.documents.tables import document
from metacli.render.tables import excel, latex_text, text_formats
from metacli.render.tables.model import Table
from metacli.session.state import Session
from metacli.syntax import readers
from metacli.syntax.options import flag, option
from metacli.wording import listed, some_of

FORMATS = readers.one_of("format", "md markdown", "html htm", "tex latex", "xlsx", "docx", "txt")


class ExportOptions(ReplaceOption):
    kind = option("as", FORMATS)
    tableonly = flag("TABLEONLY")
    sheet = option("SHeet", readers.text)
    cell = option("cell", address, default=Address(1, 1))
    modify = flag("modify", excludes=["replace"])


def export(
    session: Session, tables: Sequence[Table], name: str, options: ExportOptions
) -> list[str]:
    kind = options.kind or FORMATS.find(Source(name, b"").extension[1:])
    if kind is None:
        raise Error(
            f"the format of {name} is not known",
            hint=f"Its name must end in {listed(FORMATS.words, 'or')}.",
        )
    if kind != "xlsx":
        options.refuse(["sheet", "cell", "modify"], "applies only to a workbook")
    if kind not in ("html", "tex"):
        options.refuse(["tableonly"], "applies only to HTML and LaTeX")
    target = session.folders.target(name, f".{kind}", replace=options.replace or options.modify)
    if kind == "xlsx":
        draft = Draft(target, session.output.warn, modify=options.modify)
        draft.select(options.sheet)
        excel.to_sheet(draft, tables, options.cell)
        draft.save()
    elif kind == "docx":
        from metacli.render.documents import word

        target.write(word.written(document(tables)))
    else:
        text = _text(tables, kind, options.tableonly)
        target.write(text.encode())
        if kind == "tex" and (characters := latex_text.without_command(text)):
            session.output.warn(lacking_in_latex(characters, options.tableonly))
    return [f"(table exported to file {target.name})"]


def lacking_in_latex(characters: list[str], bare: bool) -> str:
    outcome = "your document must provide for them" if bare else "their codes are shown instead"
    return (
        f"warning: LaTeX has no command for {some_of(characters)}; {outcome}, "
        "unless you use lualatex or xelatex with a font that has them"
    )


def _text(tables: Sequence[Table], kind: str, bare: bool) -> str:
    writers: dict[str, tuple[Callable[[Table], str], Callable[[str], str]]] = {
        "md": (text_formats.markdown, str),
        "txt": (text_formats.plain, str),
        "html": (text_formats.html_table, text_formats.html_document),
        "tex": (text_formats.latex_table, text_formats.latex_document),
    }
    write, enclose = writers[kind]
    body = "\n".join(map(write, tables))
    return body if bare else enclose(body)
