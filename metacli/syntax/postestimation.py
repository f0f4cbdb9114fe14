"""Hypotheses, the settings of at(), and contrasts (grammar/postestimation.lark)."""

from dataclasses import dataclass
from typing import Any, TypeAlias

from lark import Token, Transformer, v_args

from metacli.syntax.expression import Node, branch
from metacli.syntax.parser import Grammar, span_of
from metacli.syntax.span import Span


@dataclass(frozen=True)
class Equality:
    """The hypothesis that all sides are equal, or that a single side is 0."""

    sides: tuple[Node, ...]


@dataclass(frozen=True)
class Equations:
    """A hypothesis about whole equations, `[y1]` or `[y1=y2]`, perhaps restricted to some coefficients."""

    names: tuple[str, ...]
    coefficients: tuple[Span, ...]


Hypothesis: TypeAlias = Equality | Equations


@dataclass(frozen=True)
class Setting:
    """One setting of at(): variables with values, or with the statistic that came last before them."""

    variables: Span
    statistic: str = ""
    values: Span | None = None


@dataclass(frozen=True)
class Contrast:
    """Operands such as `r.a`, and the `#`, `##` or `@` before each but the first."""

    operands: tuple[Span, ...]
    joins: tuple[str, ...]


def hypotheses(span: Span) -> tuple[Hypothesis, ...]:
    return _GRAMMAR.parse("hypotheses", span)


def settings(span: Span) -> tuple[Setting, ...]:
    return _GRAMMAR.parse("at", span)


def contrasts(span: Span) -> tuple[Contrast, ...]:
    return _GRAMMAR.parse("contrasts", span)


@v_args(inline=True)
class _Builder(Transformer[Token, Any]):
    def hypotheses(self, *parts: object) -> tuple[object, ...]:
        return parts

    contrasts = hypotheses

    def equality(self, *sides: Node) -> Equality:
        return Equality(sides)

    def equations(self, token: Token, names: tuple[Span, ...] | None) -> Equations:
        return Equations(tuple(name.strip() for name in token[1:-1].split("=")), names or ())

    def names(self, *tokens: Token) -> tuple[Span, ...]:
        return tuple(map(span_of, tokens))

    def binary(self, left: Node, operator: Token, right: Node) -> Node:
        return branch("binary", span_of(operator), left, right)

    def unary(self, operator: Token, operand: Node) -> Node:
        return branch("unary", span_of(operator), operand)

    def number(self, token: Token) -> Node:
        return Node("number", span_of(token))

    def stored(self, token: Token) -> Node:
        return Node("stored", span_of(token))

    def coefficient(self, token: Token) -> Node:
        return Node("coefficient", span_of(token))

    def at(self, *parts: Token | Setting) -> tuple[Setting, ...]:
        found, statistic = [], "mean"
        for part, following in zip(parts, [*parts[1:], None], strict=False):
            if isinstance(part, Setting):
                found.append(part)
            elif part.type == "VARIABLES":
                found.append(Setting(span_of(part), statistic))
            else:
                statistic = part.strip("() ")
                if not (isinstance(following, Token) and following.type == "VARIABLES"):
                    found.append(Setting(Span("_all", span_of(part).start), statistic))
        return tuple(found)

    def setting(self, variables: Token, values: Token) -> Setting:
        return Setting(span_of(variables), values=span_of(values))

    def contrast(self, *tokens: Token) -> Contrast:
        return Contrast(tuple(map(span_of, tokens[::2])), tuple(map(str, tokens[1::2])))


_GRAMMAR = Grammar("postestimation", ["hypotheses", "at", "contrasts"], _Builder())
