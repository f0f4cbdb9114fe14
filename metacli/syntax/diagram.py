"""What a program declares with the syntax command (grammar/diagram.lark)."""

from dataclasses import dataclass
from typing import Any

from lark import Token, Transformer, v_args

from metacli.syntax.parser import Grammar
from metacli.syntax.span import Span


@dataclass(frozen=True)
class Element:
    word: str
    detail: str | None
    """What stood in the element's parentheses."""
    optional: bool


@dataclass(frozen=True)
class Diagram:
    parts: tuple[Element, ...]
    options: tuple[Element, ...]


def diagram(span: Span) -> Diagram:
    return _GRAMMAR.parse("diagram", span)


@v_args(inline=True)
class _Builder(Transformer[Token, Any]):
    def element(self, word: Token, detail: Token | None) -> tuple[str, str | None]:
        return "".join(word.split()), detail and detail[1:-1].strip()

    def diagram(self, *items: Token | tuple[str, str | None]) -> Diagram:
        sides: tuple[list[Element], list[Element]] = [], []
        depth, after_comma = 0, False
        for item in items:
            if isinstance(item, tuple):
                sides[after_comma].append(Element(*item, optional=depth > 0))
            else:
                depth += (item == "[") - (item == "]")
                after_comma |= item == ","
        return Diagram(tuple(sides[0]), tuple(sides[1]))


_GRAMMAR = Grammar("diagram", ["diagram"], _Builder())
