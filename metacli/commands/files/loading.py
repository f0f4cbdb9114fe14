"""What the commands that replace the data share."""

from dataclasses import replace

from metacli.data.dataset import Dataset
from metacli.data.files import fixtures
from metacli.errors import Code, Error
from metacli.session.output import Volume
from metacli.session.state import Session
from metacli.syntax import readers
from metacli.syntax.options import Options, flag
from metacli.syntax.span import Span


class ClearOption(Options):
    clear = flag("clear")


def check_discardable(session: Session, options: ClearOption) -> None:
    if session.data.changed and session.data.variables and not options.clear:
        raise Error(
            "no; dataset in memory has changed since last saved",
            Code.DATA_WOULD_BE_LOST,
            hint="Add the option clear to discard the changes.",
        )


def imported(session: Session, data: Dataset) -> None:
    """Make these the data. As in Stata, they count as changed, since no .dta file holds them."""
    session.data = replace(data, changed=True)


def separator(span: Span) -> str:
    text = readers.text(span)
    found = {"tab": "\t", "\\t": "\t", "comma": ",", "space": " ", "whitespace": " "}.get(
        text, text
    )
    if len(found) != 1 or found in '"\r\n':
        raise Error("give one character in quotes, or tab, comma or space")
    return found


def fixture(session: Session, name: str) -> Dataset:
    """A bundled dataset, completed by its own commands."""
    found = fixtures.load(name)
    before = session.data, session.r
    session.data = found.data
    try:
        with session.output.at(Volume.CAPTURED):
            for line in found.setup:
                session.interpreter.run_command(Span(line))
        return replace(session.data, filename=f"{name}.dta", changed=False)
    finally:
        session.data, session.r = before
