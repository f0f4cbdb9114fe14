"""The syntax tree of an expression (grammar/expression.lark)."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, TypeAlias

from lark import Token, Transformer, v_args

from metacli import limits
from metacli.errors import Code, Error
from metacli.syntax import tokens
from metacli.syntax.parser import Grammar, span_of
from metacli.syntax.span import Span

LEAVES = (
    "number",
    "missing",
    "string",
    "labelled",
    "date",
    "indicator",
    "name",
    "coefficient",
    "stored",
    "prediction",
)
"""The kinds of node that have no operands.

`labelled` is "text":label, `date` is td(1jan2020), and `prediction` is the predict() of margins.
"""


@dataclass(frozen=True, slots=True)
class Node:
    """One node of the tree.

    `kind` is the grammar's name for its rule, and `token` the operator, name or literal.

    Besides the `LEAVES` there are
    `unary`, `binary`, `call`, `transpose`, `subscript` (the target, then one or two indices) and
    `stretch` (the `2..4` or `2...` of a matrix subscript).
    """

    kind: str
    token: Span
    operands: tuple["Node", ...] = ()
    depth: int = 1

    def walk(self) -> Iterator["Node"]:
        pending = [self]
        while pending:
            node = pending.pop()
            yield node
            pending.extend(reversed(node.operands))


@dataclass(frozen=True)
class Assignment:
    name: Span
    value: Node
    storage: Span | None = None
    value_label: str = ""
    indices: tuple[Node, ...] = ()


@dataclass(frozen=True)
class Directive:
    """A `FORMAT`, `STYLE`, `LAYOUT` or `COMMA` among the arguments of display."""

    kind: str
    token: Span


Directives: TypeAlias = tuple[Node | Directive, ...]


def expression(span: Span) -> Node:
    return _GRAMMAR.parse("expression", span)


def leading_expression(span: Span) -> tuple[Node, Span]:
    """The longest expression that the text starts with, and the rest."""
    try:
        return expression(span), span.between(span.end)
    except Error as error:
        if error.place is None or not span.start < error.place[0] < span.end:
            raise
        end = error.place[0]
        try:
            return expression(span.between(span.start, end)), span.between(end)
        except Error:
            raise error from None


def assignment(span: Span) -> Assignment:
    return _GRAMMAR.parse("assignment", span)


def matrix_assignment(span: Span) -> Assignment:
    return _GRAMMAR.parse("matrix_assignment", span)


def equalities(span: Span) -> tuple[tuple[Node, ...], ...]:
    """The sides of `a = b = c`, or of each of `(a = b) (c = d)`."""
    return _GRAMMAR.parse("equalities", span)


def directives(span: Span) -> Directives:
    """The arguments of display. As in Stata, the last string may lack its closing quote."""
    if tokens.closed(span.text) == f'{span.text}"':
        span = Span(f'{span.text}"', span.start)
    return _GRAMMAR.parse("directives", span)


def branch(kind: str, token: Span, *operands: Node) -> Node:
    depth = 1 + max((operand.depth for operand in operands), default=0)
    if depth > limits.EXPRESSION_DEPTH:
        message = f"expression too long: operators nest over {limits.EXPRESSION_DEPTH} deep"
        raise Error(message, Code.TOO_LONG)
    return Node(kind, token, operands, depth)


def _split_at_minus(node: Node) -> list[Node]:
    """Split the items of `display "lower " -2 * se` at the minus, since no string can be subtracted
    from.
    """
    if node.kind != "binary":
        return [node]
    left, right = node.operands
    if left.kind == "string" and node.token.text == "-":
        return [left, branch("unary", node.token, right)]
    *before, last = _split_at_minus(left)
    return [*before, branch("binary", node.token, last, right)]


def _nodes(parts: tuple[Node | Token, ...]) -> tuple[Node, ...]:
    return tuple(part for part in parts if isinstance(part, Node))


@v_args(inline=True)
class _Builder(Transformer[Token, Any]):
    def __default__(self, rule: str, children: list[Any], meta: Any) -> Any:
        if rule in LEAVES:
            return Node(str(rule), span_of(children[0]))
        return super().__default__(rule, children, meta)  # type: ignore[no-untyped-call]

    def expression(self, node: Node) -> Node:
        return node

    def equalities(self, *chains: tuple[Node, ...]) -> tuple[tuple[Node, ...], ...]:
        return chains

    def equality(self, *sides: Node) -> tuple[Node, ...]:
        return sides

    def assignment(self, *parts: Any) -> Assignment:
        *storage, name, label, value = parts
        return Assignment(span_of(name), value, span_of(*storage) if storage else None, label or "")

    def matrix_assignment(
        self, name: Token, indices: tuple[Node, ...] | None, value: Node
    ) -> Assignment:
        return Assignment(span_of(name), value, indices=indices or ())

    def directives(self, *parts: Node | Token) -> Directives:
        items: list[Node | Directive] = []
        for part in parts:
            if isinstance(part, Node):
                items += _split_at_minus(part)
            elif part.type != "EQUALS":
                items.append(Directive(part.type, span_of(part)))
            elif items and isinstance(items[-1], Node) and items[-1].kind != "string":
                hint = "Two equals signs compare: ==."
                raise Error("invalid '='", hint=hint, place=span_of(part).place)
        return tuple(items)

    def unary(self, operator: Token, operand: Node) -> Node:
        return branch("unary", span_of(operator), operand)

    def binary(self, left: Node, operator: Token, right: Node) -> Node:
        return branch("binary", span_of(operator), left, right)

    def call(self, name: Token, *arguments: Node | Token) -> Node:
        return branch("call", span_of(name), *_nodes(arguments))

    def transpose(self, operand: Node, operator: Token) -> Node:
        return branch("transpose", span_of(operator), operand)

    def subscript(self, target: Node, indices: tuple[Node, ...]) -> Node:
        return branch("subscript", target.token, target, *indices)

    def indices(self, *parts: Node | Token) -> tuple[Node, ...]:
        return _nodes(parts)

    def stretch(self, *ends: Node) -> Node:
        return branch("stretch", ends[0].token, *ends)


_GRAMMAR = Grammar(
    "expression",
    ["expression", "assignment", "matrix_assignment", "equalities", "directives"],
    _Builder(),
)
