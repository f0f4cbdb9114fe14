"""The terms that the xi prefix turns into indicator variables (grammar/xi.lark)."""

from dataclasses import dataclass
from typing import Any

from lark import Token, Transformer, v_args

from metacli.errors import Error
from metacli.syntax.parser import Grammar, span_of
from metacli.syntax.span import Span


@dataclass(frozen=True)
class Term:
    """A factor, perhaps multiplied by a second factor or by a continuous variable."""

    factor: Span
    second_factor: Span | None = None
    slope: Span | None = None
    has_main_effect: bool = True
    """Whether the factor's own indicators belong to the term, which they do not in `i.a|x`."""


def term(word: Span) -> Term | None:
    """The term that a word is, or None for any other word."""
    try:
        return _GRAMMAR.parse("term", word)
    except Error:
        return None


@v_args(inline=True)
class _Builder(Transformer[Token, Any]):
    def single(self, factor: Token) -> Term:
        return Term(span_of(factor))

    def crossed(self, factor: Token, second: Token) -> Term:
        return Term(span_of(factor), second_factor=span_of(second))

    def with_slopes(self, factor: Token, slope: Token) -> Term:
        return Term(span_of(factor), slope=span_of(slope))

    def only_slopes(self, factor: Token, slope: Token) -> Term:
        return Term(span_of(factor), slope=span_of(slope), has_main_effect=False)


_GRAMMAR = Grammar("xi", ["term"], _Builder())
