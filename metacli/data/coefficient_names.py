"""Finding a coefficient by any spelling of its name: `2.g#c.x` is also `c.x#2bn.g`."""

from collections.abc import Sequence
from functools import lru_cache
from typing import TypeAlias

from metacli.errors import Error
from metacli.syntax.span import Span, unquoted
from metacli.syntax.varlist import Node, Operated, Pattern, Product, varlist

Part: TypeAlias = tuple[str, int | None]
"""A variable, and its level if it is a factor."""


def split(name: str) -> tuple[str, str]:
    """Split a name into its equation, which may be empty, and the rest."""
    equation, _, term = name.rpartition(":")
    return equation.strip(), term.strip()


def in_brackets(typed: str) -> tuple[str, bool]:
    """The name in `_b[x]`, `[y1]_b[x]`, `_b[/lns]` or `[y1]x`; and whether it is `_se[]` that is meant."""
    equation, bracket, rest = typed[1:].partition("]") if typed.startswith("[") else ("", "", typed)
    kind, opened, name = rest.partition("[")
    name = name.removesuffix("]").strip() if opened else rest
    if name.startswith("/"):
        return f"{name[1:]}:_cons", kind == "_se"
    return f"{equation}:{name}" if bracket else name, bool(opened) and kind == "_se"


def position(names: Sequence[str], typed: str) -> int | None:
    """Where the typed coefficient stands among the names.

    Without an equation, the first one that has the term is meant.
    """
    typed = unquoted(typed.strip())
    if typed in names:
        return names.index(typed)
    equation, term = split(typed)
    equations = list(dict.fromkeys(split(name)[0] for name in names))
    if equation[1:].isdecimal() and equation[0] == "#" and 0 < int(equation[1:]) <= len(equations):
        equation = equations[int(equation[1:]) - 1]
    elif not equation:
        equation = next((e for e in equations if _matches(names, e, term)), "")
    found = _matches(names, equation, term)
    return found[0] if found else None


def _matches(names: Sequence[str], equation: str, term: str) -> list[int]:
    wanted = parts(term)
    within = {
        i: parts(split(name)[1]) for i, name in enumerate(names) if split(name)[0] == equation
    }
    exact = [index for index, have in within.items() if have == wanted]
    abbreviated = [index for index, have in within.items() if _abbreviates(wanted, have)]
    return exact or (abbreviated if len(abbreviated) == 1 else [])


def _abbreviates(short: tuple[Part, ...], full: tuple[Part, ...]) -> bool:
    return len(short) == len(full) and all(
        name.lower().startswith(typed.lower()) and level == typed_level
        for (typed, typed_level), (name, level) in zip(short, full, strict=True)
    )


@lru_cache(maxsize=4096)
def parts(term: str) -> tuple[Part, ...]:
    """The parts of one column's name in a fixed order. Any other text is a single part."""
    if "@" in term:
        # The mean of a variable in a group is named c.y@1.g.
        return parts(term.replace("@", "#"))
    try:
        (node,) = varlist(Span(term))
        return tuple(sorted(_parts(node), key=lambda part: (part[0], part[1] or 0)))
    except (Error, ValueError):
        return ((term, None),)


def _parts(node: Node) -> list[Part]:
    match node:
        case Pattern(name, None):
            return [(name.text, None)]
        case Product(left, right, False):
            return _parts(left) + _parts(right)
        case Operated(operator, Pattern(name, None), _) if operator.levels or not operator.factor:
            (level,) = operator.levels or (None,)
            return [(name.text, level)]
    raise ValueError("not the name of one column")
