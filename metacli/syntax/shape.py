"""Step one of parsing: the shape that all commands share (grammar/command.lark)."""

from dataclasses import dataclass
from typing import Any

from lark import Token, Transformer, v_args

from metacli.errors import Error, Place
from metacli.syntax import tokens
from metacli.syntax.parser import Grammar, span_of
from metacli.syntax.span import Span


@dataclass(frozen=True)
class TypedOption:
    """An option as the user typed it; `argument` is what stood in its parentheses."""

    name: Span
    argument: Span | None
    whole: Span


@dataclass(frozen=True)
class Clause:
    """`if`, `in`, `using` or a weight, with what follows the keyword."""

    keyword: Span
    argument: Span

    @property
    def kind(self) -> str:
        return "weight" if self.keyword.text.startswith("[") else self.keyword.text

    @property
    def weight_letter(self) -> str:
        """The kind of a weight: a, f, i or p, or empty for a plain [weight=]."""
        return self.keyword.text.strip("[ ")[0].replace("w", "")


@dataclass(frozen=True)
class Segment:
    body: Span
    clauses: dict[str, Clause]
    options: tuple[TypedOption, ...]


def head(command: Span) -> tuple[Span, Span]:
    """The first word of a command, and the rest."""
    if not command.text.strip():
        return command, command
    # Without the rest, the text is the same in every pass of a loop, and is parsed once.
    name = _GRAMMAR.parse("head", Span(command.text.split(maxsplit=1)[0], command.start))
    return name, command.between(name.end)


def segments(rest: Span) -> list[Segment]:
    """What follows a command's name, divided at each `||`."""
    return [_segment(rest, *outline) for outline in _GRAMMAR.parse("segments", rest)]


def segment(rest: Span) -> Segment:
    """The parts of a command that has no segments. In its expressions, `||` means or."""
    first, *others = segments(rest)
    if not others:
        return first
    if first.options or not ("if" in first.clauses or "=" in first.body.text):
        raise Error("|| not allowed here")
    return _segment(rest, *_GRAMMAR.parse("unsegmented", rest))


def at_colon(rest: Span) -> tuple[Span, Span]:
    """A prefix's own arguments, and the command after its colon."""
    start, end = _GRAMMAR.parse("prefixed", rest)
    return rest.between(rest.start, start), rest.between(end)


def at_comma(text: Span) -> tuple[Span, Span]:
    """Free text, and what follows its first comma outside quotes and brackets."""
    for start, end in tokens.places(text.text, " ,", bind=True):
        if text.text[start:end] == ",":
            return text.between(text.start, text.start + start), text.between(text.start + end)
    return text, text.between(text.end)


def pieces(body: Span) -> list[Span]:
    """Words, quoted strings and parenthesised groups, each with its quotes or parentheses."""
    return [body.between(*place) for place in _GRAMMAR.parse("pieces", body)]


@dataclass(frozen=True)
class _ClauseOutline:
    keyword: Span
    argument: Place | None


@dataclass(frozen=True)
class _OptionOutline:
    name: Span
    parentheses: Place | None


def _segment(rest: Span, body: Place | None, *parts: _ClauseOutline | _OptionOutline) -> Segment:
    clauses: dict[str, Clause] = {}
    options = []
    for part in parts:
        if isinstance(part, _OptionOutline):
            argument = rest.between(*part.parentheses).inner() if part.parentheses else None
            end = part.parentheses[1] if part.parentheses else part.name.end
            options.append(TypedOption(part.name, argument, rest.between(part.name.start, end)))
            continue
        if part.argument is None:
            raise Error(f"something must follow {part.keyword}", place=part.keyword.place)
        clause = Clause(part.keyword, rest.between(*part.argument))
        if clauses.setdefault(clause.kind, clause) is not clause:
            raise Error(f"{clause.kind} may be given only once", place=part.keyword.place)
    return Segment(rest.between(*body) if body else Span("", rest.start), clauses, tuple(options))


def _place(piece: Token | Place) -> Place:
    return span_of(piece).place if isinstance(piece, Token) else piece


@v_args(inline=True)
class _Builder(Transformer[Token, Any]):
    """Finds only where the parts lie; their text is cut from the command afterwards."""

    def head(self, name: Token, _rest: Token | None = None) -> Span:
        return span_of(name)

    def segment(self, *parts: object) -> tuple[object, ...]:
        return parts

    def segments(self, *parts: object) -> tuple[object, ...]:
        return parts[::2]

    def body(self, *parts: Token | Place) -> Place | None:
        return (_place(parts[0])[0], _place(parts[-1])[1]) if parts else None

    bracketed = body

    def qualifier(self, keyword: Token, argument: Place | None) -> _ClauseOutline:
        return _ClauseOutline(span_of(keyword), argument)

    def weight(self, keyword: Token, *rest: Token | Place) -> _ClauseOutline:
        return _ClauseOutline(span_of(keyword), self.body(*rest[:-1]))

    def option(self, name: Token, parentheses: Place | None = None) -> _OptionOutline:
        return _OptionOutline(span_of(name), parentheses)

    def prefixed(self, *parts: Token | Place) -> Place:
        return next(_place(p) for p in parts if isinstance(p, Token) and p.type == "COLON")

    def pieces(self, *parts: Token | Place) -> tuple[Place, ...]:
        return tuple(map(_place, parts))


_GRAMMAR = Grammar("command", ["head", "segments", "unsegmented", "prefixed", "pieces"], _Builder())
