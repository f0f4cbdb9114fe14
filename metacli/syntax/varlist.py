"""Lists of variables and factor terms, as typed (grammar/varlist.lark)."""

from dataclasses import dataclass, replace
from enum import Enum
from typing import Any, TypeAlias

from lark import Token, Transformer, v_args

from metacli import limits
from metacli.errors import Code, Error
from metacli.syntax.numlist import numlist
from metacli.syntax.parser import Grammar, span_of
from metacli.syntax.span import Span


class BaseRule(Enum):
    FIRST = "first"
    LAST = "last"
    FREQUENT = "frequent"
    NONE = "none"


@dataclass(frozen=True)
class NthLevel:
    position: int


Base: TypeAlias = BaseRule | NthLevel | int


@dataclass(frozen=True)
class Operator:
    """What a prefix such as `ib2.`, `c.` or `2.` asks for."""

    continuous: bool = False
    factor: bool = False
    omitted: bool = False
    base: Base | None = None
    levels: tuple[int, ...] | None = None
    omitted_levels: tuple[int, ...] = ()


@dataclass(frozen=True)
class Pattern:
    """A name, an abbreviation or a wildcard; with `last`, the range `first-last`."""

    first: Span
    last: Span | None = None


@dataclass(frozen=True)
class Group:
    members: tuple["Node", ...]


@dataclass(frozen=True)
class Operated:
    operator: Operator
    operand: "Node"
    typed: Span


@dataclass(frozen=True)
class Product:
    """An interaction: `left#right`, or `left##right` if it is factorial."""

    left: "Node"
    right: "Node"
    factorial: bool


Node: TypeAlias = Pattern | Group | Operated | Product
Varlist: TypeAlias = tuple[Node, ...]


Signed: TypeAlias = tuple[tuple[bool, Pattern], ...]
"""Each pattern, and whether a minus stood before it."""


def varlist(span: Span) -> Varlist:
    return _parse("varlist", span)


def equation_sides(span: Span) -> tuple[Varlist, Varlist]:
    return _parse("sides", span)


def signed_varlist(span: Span) -> Signed:
    return _parse("signed", span)


def _parse(start: str, span: Span) -> Any:
    if span.text.count("(") + span.text.count("#") > limits.EXPRESSION_DEPTH:
        raise Error("too many parentheses and interactions", Code.TOO_LONG, place=span.place)
    return _GRAMMAR.parse(start, span)


def _base(argument: Token) -> Base:
    text = argument.strip("() ")
    if text.lstrip("#").isdecimal() and len(text) < 12:
        return NthLevel(int(text.lstrip("#"))) if text.startswith("#") else int(text)
    for rule in BaseRule:
        if text == rule.value or (rule is BaseRule.FREQUENT and text == "freq"):
            return rule
    raise Error("unknown base")


@v_args(inline=True)
class _Builder(Transformer[Token, Any]):
    def varlist(self, *nodes: Node) -> Varlist:
        return nodes

    signed = varlist

    def sides(self, left: Varlist, right: Varlist | None) -> tuple[Varlist, Varlist]:
        return left, right or ()

    def key(self, sign: Token | None, name: Token) -> tuple[bool, Pattern]:
        return sign == "-", Pattern(span_of(name))

    def pattern(self, name: Token) -> Pattern:
        return Pattern(span_of(name))

    def range(self, first: Token, last: Token) -> Pattern:
        return Pattern(span_of(first), span_of(last))

    def group(self, *members: Node) -> Group:
        return Group(members)

    def product(self, left: Node, right: Node) -> Product:
        return Product(left, right, factorial=False)

    def factorial(self, left: Node, right: Node) -> Product:
        return Product(left, right, factorial=True)

    def operated(self, token: Token, operand: Node) -> Operated:
        typed = span_of(token)
        try:
            return Operated(_GRAMMAR.parse("operator", Span(token[:-1])), operand, typed)
        except Error:
            hint = "Factor operators are i., c., ib2., ib(first)., ib(last)., ib(freq). and ibn."
            raise Error(f"{token} is not a valid operator", hint=hint, place=typed.place) from None

    def base(self, _letter: Token, argument: Token | None = None) -> dict[str, object]:
        # A bare b, as in 1b.group, marks the level before it.
        return {"factor": True, "base": BaseRule.FIRST if argument is None else _base(argument)}

    def levels(self, token: Token) -> dict[str, object]:
        values = numlist(Span(token.strip("()")))
        if not values or not all(value >= 0 and value == int(value) for value in values):
            raise Error("levels are whole numbers")
        return {"factor": True, "levels": tuple(sorted({int(value) for value in values}))}

    def omitted(self, _letter: Token, which: dict[str, object] | None = None) -> dict[str, object]:
        return {"factor": True, "omitted_levels": which["levels"]} if which else {"omitted": True}

    def operator(self, *parts: Token | dict[str, Any]) -> Operator:
        letters: dict[str, dict[str, Any]] = {
            "i": {"factor": True},
            "c": {"continuous": True},
            "bn": {"factor": True, "base": BaseRule.NONE},
        }
        operator = Operator()
        for part in parts:
            operator = replace(operator, **(letters[part] if isinstance(part, Token) else part))
        if operator.factor and operator.continuous:
            raise Error("both factor and continuous")
        return operator


_GRAMMAR = Grammar("varlist", ["varlist", "sides", "signed", "operator"], _Builder())
