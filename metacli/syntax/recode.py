"""The rules of recode (grammar/recode.lark)."""

from dataclasses import dataclass
from typing import Any

from lark import Token, Transformer, v_args

from metacli.syntax.parser import Grammar, span_of
from metacli.syntax.span import Span, unquoted
from metacli.syntax.varlist import Varlist, varlist


@dataclass(frozen=True)
class Rule:
    sources: tuple[tuple[str, str], ...]
    """The ends of each range, as typed; a single value or keyword is both."""
    target: str
    label: str = ""


def recoding(span: Span) -> tuple[Varlist, tuple[Rule, ...]]:
    variables, *rules = _GRAMMAR.parse("recoding", span)
    return varlist(variables), tuple(rules)


@v_args(inline=True)
class _Builder(Transformer[Token, Any]):
    def recoding(self, variables: Token, *rules: Rule) -> tuple[Span | Rule, ...]:
        return span_of(variables), *rules

    def enclosed(self, *parts: Any) -> Rule:
        return Rule(parts[:-2], str(parts[-2]), unquoted(parts[-1] or ""))

    def bare(self, *parts: Any) -> Rule:
        return Rule(parts[:-1], str(parts[-1]))

    def stretch(self, *ends: Token) -> tuple[str, str]:
        return str(ends[0]), str(ends[-1])

    single = stretch


_GRAMMAR = Grammar("recode", ["recoding"], _Builder())
