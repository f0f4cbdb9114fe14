"""What the predict commands share: naming and storing the new variables."""

from collections.abc import Sequence
from dataclasses import dataclass

from metacli.arrays import Floats, Integers
from metacli.commands.data.generate import missing_report, new_variable
from metacli.data import missing, names, storage
from metacli.errors import Code, Error
from metacli.session.state import Session
from metacli.syntax import shape
from metacli.syntax.options import Options, flag
from metacli.syntax.span import Span
from metacli.wording import counted


@dataclass(frozen=True)
class NewNames:
    """`[type] newvar`, `[type] newvarlist` or `[type] stub*`."""

    kind: str | None
    words: tuple[Span, ...]

    @classmethod
    def read(cls, span: Span) -> "NewNames":
        words = shape.pieces(span)
        if not words:
            raise Error("new variable name required", Code.REQUIRED)
        if len(words) > 1 and words[0].text in storage.NUMERIC:
            return cls(words[0].text, tuple(words[1:]))
        return cls(None, tuple(words))

    def expanded(self, count: int) -> Sequence[Span]:
        first = self.words[0]
        if len(self.words) == 1 and first.text.endswith("*"):
            return [
                Span(f"{first.text[:-1]}{number}", first.start) for number in range(1, count + 1)
            ]
        if len(self.words) != count:
            code = Code.TOO_FEW_VARIABLES if len(self.words) < count else Code.TOO_MANY_VARIABLES
            message = f"{counted(count, 'new variable')} needed, but {len(self.words)} named"
            raise Error(message, code, hint="A stub such as u* numbers them for you." * (count > 1))
        return self.words


class ErrorOptions(Options):
    """The suboptions of reses(), which names the standard errors of the random effects."""

    diagnostic = flag("DIAGnostic")


def assumption(options: Options, statistic: str) -> list[str]:
    return [] if statistic in options.typed else ["(option xb assumed; linear prediction)"]


def chosen_statistic(options: Options, statistics: Sequence[str]) -> str:
    """The one statistic that was asked for, or else xb."""
    given = [name for name in statistics if name in options.typed]
    if len(given) > 1:
        message = f"only one statistic may be given, not both {given[0]} and {given[1]}"
        raise Error(message, Code.OPTIONS_CONFLICT, place=options.place(given[1]))
    return given[0] if given else "xb"


def store(
    session: Session,
    target: NewNames,
    rows: Integers,
    columns: Sequence[tuple[str, Floats]],
    kind: str | None = None,
) -> list[str]:
    """Make a variable of each label and its values in these rows."""
    lines = []
    kind = target.kind or kind or session.settings.numeric_type
    for word, (label, values) in zip(target.expanded(len(columns)), columns, strict=True):
        name = names.check_new(session.data, word)
        variable = new_variable(session.data, name, rows, missing.computed(values), kind, label)
        session.data = session.data.with_variables(variable)
        lines += missing_report(variable)
    return lines
