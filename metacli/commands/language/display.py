"""display, which shows text and the values of expressions."""

from collections.abc import Iterator

from metacli.commands.call import Call
from metacli.commands.registry import Takes, command
from metacli.data import formats
from metacli.data.expressions import operators
from metacli.data.formats import Format
from metacli.errors import Code, Error
from metacli.render import smcl
from metacli.render.text import Alert, Result
from metacli.session.output import Volume
from metacli.session.state import Session
from metacli.syntax import readers
from metacli.syntax.expression import Directive, Directives, directives, expression
from metacli.syntax.span import Span

STYLES = readers.Keyword[type[str]]("style", {"ERRor red": Alert, "RESult Yellow": Result})
LAYOUTS = readers.one_of(
    "directive", "_Newline", "_Continue", "_COLumn", "_Skip", "_Dup", "_char", "_tab", "_asis"
)


@command("DIsplay", body=directives, takes=Takes.RAW)
def display(call: Call[Directives]) -> None:
    output = call.session.output
    line = _Line(call.session, output.column)
    pieces = list(line.pieces(call.body))
    is_error = any(isinstance(piece, Alert) for piece in pieces)
    if output.is_loud or (is_error and output.volume is Volume.QUIET):
        output.write(pieces if line.continues else [*pieces, "\n"])


def displayed(session: Session, arguments: Span, column: int = 0) -> str:
    """The text that display would show."""
    line = _Line(session, column)
    line.literal = True
    return "".join(line.pieces(directives(arguments)))


class _Line:
    def __init__(self, session: Session, column: int) -> None:
        self.session = session
        self.column = column
        self.style: type[str] = Result
        self.format: Format | None = None
        self.copies = 1
        self.literal = False
        self.continues = False

    def pieces(self, items: Directives) -> Iterator[str]:
        for item in items:
            text = (
                self._obey(item)
                if isinstance(item, Directive)
                else self._shown(self.session.value(item))
            )
            _, newline, last = text.rpartition("\n")
            self.column = len(last) + (0 if newline else self.column)
            yield self.style(text)

    def _shown(self, value: float | str) -> str:
        style, copies = self.format, self.copies
        self.format, self.copies = None, 1
        if style and style.is_string != isinstance(value, str) and not isinstance(value, str):
            raise Error("type mismatch: a string format was given a number", Code.TYPE_MISMATCH)
        if isinstance(value, str):
            text = (
                value
                if self.literal
                else smcl.plain(value, self.column, self.session.settings.line_size)
            )
            text = style(text) if style and style.is_string else text
        else:
            text = style(value) if style else formats.general(value, 10)
        operators.check_length(len(text) * copies)
        return text * copies

    def _obey(self, directive: Directive) -> str:
        text = directive.token.text
        if directive.kind == "COMMA":
            return " "
        if directive.kind == "FORMAT":
            self.format = formats.parse(text)
        elif directive.kind == "STYLE":
            word = text.split()[1]
            self.style = STYLES.find(word) or str
        else:
            return self._layout(directive.token)
        return ""

    def _layout(self, token: Span) -> str:
        name, _, argument = token.text.partition("(")
        name, count = LAYOUTS(Span(name.strip())), 1
        if argument:
            typed = token.between(token.end - len(argument), token.end - 1)
            number = self.session.number(expression(typed))
            operators.check_length(number)
            count = int(number) if number > 0 else 0
        if name == "_newline":
            return "\n" * count
        if name == "_column":
            return " " * (count - 1 - self.column)
        if name == "_skip":
            return " " * count
        if name == "_tab":
            return "\t" * count
        if name == "_char":
            return chr(count % 256)
        self.copies = count if name == "_dup" else self.copies
        self.literal |= name == "_asis"
        self.continues |= name == "_continue"
        return ""
