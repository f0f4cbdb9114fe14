"""Model terms: a list with factor operators, resolved against the variables of a dataset."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import product
from typing import TypeAlias

from metacli import limits
from metacli.data import names
from metacli.data.dataset import Dataset
from metacli.errors import Code, Error
from metacli.syntax.varlist import Base, Group, Node, Operated, Operator, Pattern, Product


@dataclass(frozen=True)
class Component:
    """One variable in a term."""

    name: str
    factor: bool = False
    base: Base | None = None
    levels: tuple[int, ...] | None = None
    omitted: bool = False
    omitted_levels: tuple[int, ...] = ()


Term: TypeAlias = tuple[Component, ...]


def resolve(data: Dataset, nodes: Iterable[Node]) -> list[Term]:
    """The terms in the order typed. One that a factorial repeats counts once."""
    terms: dict[object, Term] = {}
    typed_plainly: set[Term] = set()
    for node in nodes:
        for term in _terms(data, node, Operator(), interacted=False):
            # A variable typed twice stays, to be omitted with a note as in Stata.
            twice = isinstance(node, Pattern) and term in typed_plainly
            terms.setdefault(object() if twice else identity(term), term)
            if isinstance(node, Pattern):
                typed_plainly.add(term)
    return list(terms.values())


def variables_of(terms: Iterable[Term]) -> list[str]:
    return list(dict.fromkeys(component.name for term in terms for component in term))


def title(term: Term) -> str:
    """A term as a coefficient table heads it: `dose`, `group` or `group#c.dose`."""
    marked = len(term) > 1
    return "#".join(f"c.{c.name}" if marked and not c.factor else c.name for c in term)


def identity(term: Term) -> tuple[object, ...]:
    """What two spellings of one term share, whatever their order and their base levels."""
    return tuple(sorted((c.name, c.factor, c.levels or ()) for c in term))


def _terms(data: Dataset, node: Node, outer: Operator, *, interacted: bool) -> list[Term]:
    match node:
        case Pattern():
            return [(component,) for component in _components(data, node, outer, interacted)]
        case Group(members):
            return [t for m in members for t in _terms(data, m, outer, interacted=interacted)]
        case Operated(operator, operand, _):
            return _terms(data, operand, operator, interacted=interacted)
        case Product(left, right, factorial):
            lefts = _terms(data, left, outer, interacted=True)
            rights = _terms(data, right, outer, interacted=True)
            if len(lefts) * len(rights) > limits.DESIGN_COLUMNS:
                raise too_many_columns(len(lefts) * len(rights))
            crossed = [_crossed(first, second) for first, second in product(lefts, rights)]
            return lefts + rights + crossed if factorial else crossed


def _components(
    data: Dataset, pattern: Pattern, operator: Operator, interacted: bool
) -> list[Component]:
    factor = operator.factor or (interacted and not operator.continuous)
    variables = names.matching(data, pattern)
    for variable in variables:
        names.numbers(variable, pattern.first.place)
    return [
        Component(
            variable.name,
            factor,
            operator.base,
            operator.levels,
            operator.omitted,
            operator.omitted_levels,
        )
        for variable in variables
    ]


def _crossed(first: Term, second: Term) -> Term:
    """The interaction of two terms.

    Factors come before continuous variables, and a factor times itself is itself.
    """
    repeated = {component.name for component in first if component.factor}
    parts = first + tuple(c for c in second if not (c.factor and c.name in repeated))
    return tuple(sorted(parts, key=lambda component: not component.factor))


def too_many_columns(count: int) -> Error:
    return Error(
        f"the model would have {count:,} columns; at most {limits.DESIGN_COLUMNS:,} are allowed",
        Code.TOO_MANY_COLUMNS,
        hint="i. and # make a column for each distinct value; mark a continuous variable with c.",
    )
