"""Finding variables by name, abbreviation, wildcard or range, and checking new names."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from fnmatch import fnmatchcase

import numpy as np

from metacli.arrays import Floats
from metacli.data import advice, storage
from metacli.data.dataset import DATASET, Dataset, Variable, check_size
from metacli.data.storage import Storage
from metacli.errors import Code, Error, Place, did_you_mean
from metacli.syntax import readers, shape
from metacli.syntax.span import Span
from metacli.syntax.varlist import Group, Node, Operated, Pattern
from metacli.wording import some_of

RESERVED = frozenset(
    {"_all", "_b", "_coef", "_cons", "_n", "_N", "_pi", "_pred", "_rc", "_se", "_skip"}
    | {"if", "in", "using", "with"}
)
_ALIAS = "alias"


def candidates(data: Dataset, typed: str) -> list[str]:
    """The names that the typed word could mean, by the closest rule that finds any."""
    if typed in data:
        return [typed]
    aliases, shortened = _aliases(data), bool(typed) and data.abbreviations
    rules: list[Callable[[str], bool]] = [
        lambda name: name == typed,
        lambda name: data.any_case and name.lower() == typed.lower(),
        lambda name: shortened and name.startswith(typed),
        lambda name: shortened and data.any_case and name.lower().startswith(typed.lower()),
    ]
    for rule in rules:
        found = [name for name in data.variables if rule(aliases.get(name, name))]
        if found := found or [name for name in aliases if rule(name)]:
            return found
    return []


def with_aliases(data: Dataset, aliases: Mapping[str, str]) -> Dataset:
    """Let a second name find each of these variables, until it is renamed.

    It is kept as a characteristic, beside the name it belongs to, so that it is saved with the data.
    """
    entries = {name: {_ALIAS: f"{alias} {name}"} for name, alias in aliases.items()}
    return replace(data, characteristics={**data.characteristics, **entries})


def _aliases(data: Dataset) -> dict[str, str]:
    """The alias of each variable that has one. It follows a change of letter case by `rename`."""
    found = {}
    for name, entries in data.characteristics.items():
        if _ALIAS in entries and name in data:
            alias, _, owner = entries[_ALIAS].partition(" ")
            for case in (str.title, str.upper, str.lower, str):
                if case(owner) == name and case(alias) not in data:
                    found[name] = case(alias)
    return found


def find(data: Dataset, typed: Span) -> Variable:
    return _only(data, typed, candidates(data, typed.text))


def expand(data: Dataset, nodes: Iterable[Node]) -> list[Variable]:
    """The variables of a list that may not hold factor terms."""
    variables: list[Variable] = []
    for node in nodes:
        if isinstance(node, Pattern):
            variables += matching(data, node)
        elif isinstance(node, Group):
            variables += expand(data, node.members)
        else:
            place = node.typed.place if isinstance(node, Operated) else None
            raise Error("factor-variable operators not allowed", Code.NOT_ALLOWED, place=place)
    return variables


def expand_or_all(data: Dataset, nodes: Iterable[Node]) -> list[Variable]:
    return expand(data, nodes) or list(data.variables.values())


def required(data: Dataset, nodes: Iterable[Node]) -> list[Variable]:
    variables = expand(data, nodes)
    if not variables:
        raise Error("varlist required", Code.REQUIRED)
    return variables


def mentioned(data: Dataset, nodes: Iterable[Node]) -> list[Variable]:
    """The variables of a list, whatever factor operators they have."""
    variables: list[Variable] = []
    for node in nodes:
        if isinstance(node, Pattern):
            variables += matching(data, node)
        elif isinstance(node, Group):
            variables += mentioned(data, node.members)
        else:
            inner = [node.operand] if isinstance(node, Operated) else [node.left, node.right]
            variables += mentioned(data, inner)
    return variables


def characteristic(data: Dataset, typed: Span) -> tuple[str, str]:
    """The owner and the name in `owner[name]`."""
    owner, bracket, name = typed.text.partition("[")
    if not bracket or not name.endswith("]"):
        raise Error("invalid syntax: varname[name] or _dta[name] expected", place=typed.place)
    owner = owner.strip()
    return DATASET if owner == DATASET else find(data, Span(owner, typed.start)).name, name[
        :-1
    ].strip()


def single(data: Dataset, nodes: Iterable[Node]) -> Variable:
    variables = expand(data, nodes)
    if not variables:
        raise Error("variable name required", Code.REQUIRED)
    if len(variables) > 1:
        found = some_of([variable.name for variable in variables])
        raise Error(f"too many variables specified: {found}", Code.TOO_MANY_VARIABLES)
    return variables[0]


def matching(data: Dataset, pattern: Pattern) -> list[Variable]:
    text = pattern.first.text
    if pattern.last is not None:
        names = list(data.variables)
        first, last = (names.index(find(data, end).name) for end in (pattern.first, pattern.last))
        if last < first:
            message = f"{names[first]} comes after {names[last]}: variables out of order"
            raise Error(message, Code.NOT_FOUND, place=(pattern.first.start, pattern.last.end))
        return [data[name] for name in names[first : last + 1]]
    if text == "_all":
        return list(data.variables.values())
    if not any(wildcard in text for wildcard in "*?~"):
        return [find(data, pattern.first)]
    wildcard = text.replace("~", "*")
    spellings = [*((name, name) for name in data.variables), *_aliases(data).items()]
    fitting = {name for name, spelt in spellings if fnmatchcase(spelt, wildcard)}
    if not fitting and data.any_case:
        fitting = {name for name, s in spellings if fnmatchcase(s.lower(), wildcard.lower())}
    found = [name for name in data.variables if name in fitting]
    if not found or "~" in text:
        return [_only(data, pattern.first, found)]
    return [data[name] for name in found]


def check_valid(name: Span) -> str:
    if readers.name(name) in RESERVED or (storage.is_type(name.text) and name.text != "str"):
        raise Error(f"{name} invalid name: Stata reserves it", place=name.place)
    return name.text


def check_new(data: Dataset, name: Span) -> str:
    if check_valid(name) in data:
        raise Error(f"variable {name} already defined", Code.ALREADY_DEFINED, place=name.place)
    return name.text


def new_list(data: Dataset, typed: Span) -> list[str]:
    """New names, among which x1-x3 stands for three."""
    return list(typed_list(data, typed, "float"))


def typed_list(data: Dataset, typed: Span, usual: Storage) -> dict[str, Storage]:
    """New names with their types: `str9 study double(es se) x1-x3`."""
    found: dict[str, Storage] = {}
    kind = usual
    for piece in shape.pieces(typed):
        if storage.is_type(piece.text) and piece.text != "str":
            kind = piece.text
            continue
        for word in shape.pieces(piece.inner()) if piece.text[0] == "(" else [piece]:
            for name in _numbered(word):
                if check_new(data, name) in found:
                    raise Error(f"{name} is named twice", Code.ALREADY_DEFINED, place=word.place)
                found[name.text] = kind
        kind = usual
    return found


def _numbered(word: Span) -> list[Span]:
    ends = re.fullmatch(r"(\w*?)(\d{1,9})-\1(\d{1,9})", word.text)
    if ends is None:
        return [word]
    numbers = range(int(ends[2]), int(ends[3]) + 1)
    check_size(0, len(numbers))
    return [Span(f"{ends[1]}{number}", word.start) for number in numbers]


def numbers(variable: Variable, place: Place | None = None) -> Floats:
    """The values of a variable that has to be numeric."""
    if variable.is_string:
        message = f"{variable.name} is a string variable, and a numeric one is needed"
        raise Error(message, Code.TYPE_MISMATCH, hint=how_to_convert(variable), place=place)
    return variable.values


def how_to_convert(variable: Variable) -> str:
    """Advice on making a string variable numeric: meta parse for cells with several numbers,
    destring for numbers with a stray cell, encode for categories.
    """
    name, values = variable.name, variable.values[:100_000]
    filled = np.flatnonzero(values != "")
    strays = [row for row in filled if not _is_number(values[row].strip())]
    if strays and all(
        _is_number(values[row].replace("·", ".").replace("−", "-")) for row in strays
    ):
        mended = f'subinstr(subinstr({name}, "·", ".", .), "−", "-", .)'
        return (
            f'Observation {strays[0] + 1} holds "{values[strays[0]]}", which is typeset. '
            f"Type: replace {name} = {mended}  and then: destring {name}, replace"
        )
    if len(strays) == len(filled) and all(_is_number(values[r].replace(",", ".")) for r in strays):
        return f"If its commas are decimal marks, type: destring {name}, replace dpcomma"
    encoding = f"For categories, type: encode {name}, generate({name[:27]}_code)  and use i.{name[:27]}_code"
    if parsing := how_to_parse(variable, strays):
        return f"{parsing}\n{encoding}" if len(strays) == len(filled) else parsing
    if len(strays) == len(filled):
        return encoding
    if not strays:
        return f"It holds numbers as text. Type: destring {name}, replace"
    found = f'Observation {strays[0] + 1} holds "{values[strays[0]][:40]}", which is not a number. '
    marks = "".join(mark for mark in "*†‡%" if any(mark in values[row] for row in strays))
    if marks:
        return f'{found}To drop such marks, type: destring {name}, replace ignore("{marks}")'
    return f"{found}To make such cells missing, type: destring {name}, replace force"


def how_to_parse(variable: Variable, strays: Sequence[np.intp]) -> str:
    """Advice if any of these rows, which are not numbers, holds several, as 30.3 (14.5) does."""
    from metacli.data import typed_cells

    counts = {row: typed_cells.numbers_in(variable.values[row]) for row in strays[:1000]}
    row = next((row for row, count in counts.items() if count > 1), None)
    if row is None:
        return ""
    parts = " ".join(f"{variable.name[:29]}_{k + 1}" for k in range(min(max(counts.values()), 6)))
    return (
        f'Observation {row + 1} holds "{variable.values[row][:40]}", which is several numbers. '
        f"To take them apart, type: meta parse {variable.name}, generate({parts})"
    )


def _is_number(text: str) -> bool:
    return not np.isnan(readers.to_number(text))


def _only(data: Dataset, typed: Span, found: list[str]) -> Variable:
    if len(found) == 1:
        return data[found[0]]
    if found:
        hint = f"It could be {some_of(found)}."
        raise Error(f"{typed} ambiguous abbreviation", Code.NOT_FOUND, hint=hint, place=typed.place)
    hint = "" if data.variables else "No data are in memory: load some with use or webuse."
    if instead := advice.for_absent(data, typed.text):
        raise Error(f"variable {typed} not found", Code.NOT_FOUND, hint=instead, place=typed.place)
    message = f"variable {typed} not found{did_you_mean(typed.text, data.variables)}"
    raise Error(message, Code.NOT_FOUND, hint=hint, place=typed.place)
