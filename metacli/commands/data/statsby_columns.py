"""The results that statsby collects, and the names of the variables that they become."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from metacli.data import coefficient_names, names
from metacli.errors import Code, Error
from metacli.session.state import Session
from metacli.syntax import readers, tokens
from metacli.syntax.expression import expression
from metacli.syntax.span import Span


@dataclass(frozen=True)
class Column:
    name: str
    expression: Span

    @property
    def label(self) -> str:
        return self.expression.text

    def value(self, session: Session, *, strict: bool) -> float:
        """The value after the last command. Unless strict, it is missing if it cannot be computed."""
        try:
            return session.number(expression(self.expression))
        except Error:
            if strict:
                raise
            return math.nan


def chosen(session: Session, typed: Span, taken: list[str]) -> list[Column]:
    """The columns that were typed, or else the usual ones, of the command that has just run."""
    items = list(_items(session, typed) if typed else _usual(session))
    if not items:
        raise Error("the command left no results to collect", Code.INVALID_REQUEST)
    columns: dict[str, Column] = {}
    for position, (wanted, value) in enumerate(items, 1):
        name = wanted if readers.is_name(wanted) else f"_stat_{position}"
        if name in columns or name in taken:
            raise Error(f"statsby would make {name} twice", Code.ALREADY_DEFINED)
        columns[name] = Column(name, value)
        if typed and math.isnan(columns[name].value(session, strict=True)):
            session.output.note(f"note: {value} is missing after the command on the whole sample")
    return list(columns.values())


def _items(session: Session, typed: Span) -> Iterator[tuple[str, Span]]:
    """Each name, if there is one, with its expression. One with blanks stands in parentheses."""
    places = tokens.places(typed.text, " =", bind=True)
    words = [Span(typed.text[start:end], typed.start + start) for start, end in places]
    while words:
        if len(words) > 2 and words[1].text == "=":
            name, _, value, *words = words
            yield names.check_valid(name), value
        elif words[0].text in ("_b", "_se"):
            yield from _coefficients(session, words.pop(0).text)
        else:
            yield "", words.pop(0)


def _usual(session: Session) -> Iterator[tuple[str, Span]]:
    if session.estimates:
        return _coefficients(session, "_b")
    scalars = (name for name, value in session.r.items() if isinstance(value, float))
    return ((name, Span(f"r({name})")) for name in scalars)


def _coefficients(session: Session, kind: str) -> Iterator[tuple[str, Span]]:
    """`_b_x` and `_b_cons`; and if there are several equations, `y1_b_x` and so on."""
    every = session.last_estimates().names
    has_several = len({coefficient_names.split(name)[0] for name in every}) > 1
    for name in every:
        equation, term = coefficient_names.split(name)
        ending = "cons" if term == "_cons" else term
        yield f"{equation * has_several}{kind}_{ending}", Span(f"{kind}[{name}]")
