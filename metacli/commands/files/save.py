"""save, which writes the data to a .dta file."""

from dataclasses import replace

from metacli.commands.call import Call
from metacli.commands.registry import Shown, Uses, command
from metacli.data.dataset import Dataset
from metacli.data.files.dta import writer
from metacli.data.files.paths import Target
from metacli.errors import Code, Error
from metacli.syntax import readers
from metacli.syntax.options import Options, flag

OTHER_FORMATS = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls")


class ReplaceOption(Options):
    replace = flag("replace")


class SaveOptions(ReplaceOption):
    nolabel = flag("NOLabel")
    orphans = flag("Orphans")
    emptyok = flag("emptyok")
    all = flag("all")


@command(
    "SAve",
    "saveold",
    body=readers.optional(readers.filename),
    options=SaveOptions,
    uses=Uses.DATA,
    writes=True,
)
def save(call: Call[str | None], options: SaveOptions) -> Shown:
    """All value labels are always kept, so `orphans` and `all` change nothing."""
    data = call.data
    if not data.variables and not options.emptyok:
        raise Error("no variables defined", Code.NOT_FOUND)
    name = call.body or data.filename
    if not name:
        raise Error("invalid file specification: give the file a name")
    if name.lower().endswith(OTHER_FORMATS):
        hint = "Name a .dta file, or use export delimited or export excel."
        raise Error(f"save writes Stata's format, which {name} should not hold", hint=hint)
    target = call.session.folders.target(name, ".dta", replace=options.replace)
    write(target, replace(data, value_labels={}) if options.nolabel else data)
    call.session.data = replace(data, filename=target.name, changed=False)
    return report(target, options, "saved")


def write(target: Target, data: Dataset) -> None:
    with target.writing() as stream:
        stream.writelines(writer.contents(data))


def report(target: Target, options: ReplaceOption, outcome: str) -> list[str]:
    absent = [f"(file {target.name} not found)"] if options.replace and not target.existed else []
    return [*absent, f"file {target.name} {outcome}"]
