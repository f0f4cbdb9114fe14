"""rename, order, clonevar and ds, which name, arrange, copy and list variables."""

import re
from collections.abc import Callable
from dataclasses import replace

from metacli.commands.call import Call
from metacli.commands.data.generate import missing_report, new_variable
from metacli.commands.registry import Shown, Takes, command
from metacli.data import names
from metacli.data.dataset import Dataset, Variable
from metacli.errors import Code, Error
from metacli.session.results import results
from metacli.syntax import readers, shape
from metacli.syntax.expression import Assignment, assignment
from metacli.syntax.options import Options, flag, option
from metacli.syntax.span import Span
from metacli.syntax.varlist import Varlist, varlist

CASES: dict[str, Callable[[str], str]] = {
    "lower": str.lower,
    "upper": str.upper,
    "proper": str.title,
}
WILDCARDS = {"*": "(.*?)", "?": "(.)", "#": r"(\d+)"}


class RenameOptions(Options):
    lower = flag("Lower", excludes=["upper", "proper"])
    upper = flag("Upper", excludes=["proper"])
    proper = flag("Proper")


@command("REName", body=readers.verbatim, options=RenameOptions)
def rename(call: Call[Span], options: RenameOptions) -> None:
    data, sides = call.data, shape.pieces(call.body)
    if options.typed:
        case = CASES[next(iter(options.typed))]
        changes = {v.name: case(v.name) for v in names.required(data, varlist(call.body))}
    elif len(sides) == 2:
        old, new = (shape.pieces(side.inner()) if side.text[0] == "(" else [side] for side in sides)
        changes = _changes(data, old, new)
    else:
        raise Error(
            "invalid syntax", hint="Type: rename old new, or rename (old1 old2) (new1 new2)"
        )
    final = [names.check_valid(Span(changes.get(name, name))) for name in data.variables]
    for name in changes.values():
        if final.count(name) > 1:
            raise Error(f"variable {name} already defined", Code.ALREADY_DEFINED)
    call.session.data = replace(
        data,
        variables={
            n: replace(v, name=n) for n, v in zip(final, data.variables.values(), strict=True)
        },
        characteristics={
            changes.get(owner, owner): entries for owner, entries in data.characteristics.items()
        },
        sorted_by=tuple(changes.get(name, name) for name in data.sorted_by),
        changed=True,
    )


def _changes(data: Dataset, old: list[Span], new: list[Span]) -> dict[str, str]:
    found = [
        (pattern, name, parts) for pattern in old for name, parts in _matches(data, pattern).items()
    ]
    if len(new) == len(old):
        wanted = [new[old.index(pattern)] for pattern, _, _ in found]
    elif len(new) in (1, len(found)):
        wanted = new * (len(found) // len(new))
    else:
        raise Error(f"{len(found)} variables cannot take {len(new)} new names")
    return {
        name: _filled(template, name, parts)
        for (_, name, parts), template in zip(found, wanted, strict=True)
    }


def _matches(data: Dataset, pattern: Span) -> dict[str, tuple[str, ...]]:
    """The variables that fit a pattern, and what each wildcard stands for in their names."""
    if not set(pattern.text) & WILDCARDS.keys():
        return {variable.name: () for variable in names.expand(data, varlist(pattern))}
    expression = re.compile("".join(WILDCARDS.get(c) or re.escape(c) for c in pattern.text))
    found = {
        name: match.groups() for name in data.variables if (match := expression.fullmatch(name))
    }
    if not found:
        raise Error(f"variable {pattern} not found", Code.NOT_FOUND, place=pattern.place)
    return found


def _filled(template: Span, old: str, parts: tuple[str, ...]) -> str:
    """A new name from its template: a wildcard copies the old one's match, a point skips it, and =
    is the old name.
    """
    if sum(map(template.text.count, "*?#.")) > len(parts):
        raise Error(f"{template} has more wildcards than the old name", place=template.place)
    remaining = iter(parts)
    return "".join(
        old if c == "=" else next(remaining) * (c != ".") if c in "*?#." else c
        for c in template.text
    )


class OrderOptions(Options):
    first = flag("first", excludes=["last", "before", "after"])
    last = flag("last", excludes=["before", "after"])
    before = option("Before", varlist, excludes=["after"])
    after = option("After", varlist)
    alphabetic = flag("ALPHAbetic", excludes=["sequential"])
    sequential = flag("SEQuential")


@command("order", body=varlist, options=OrderOptions, page="rename")
def order(call: Call[Varlist], options: OrderOptions) -> None:
    data = call.data
    moved = list(dict.fromkeys(variable.name for variable in names.required(data, call.body)))
    if options.alphabetic or options.sequential:
        moved.sort(
            key=lambda name: re.sub(r"\d+", lambda n: n[0].zfill(32 * options.sequential), name)
        )
    rest = [name for name in data.variables if name not in moved]
    position = len(rest) * options.last
    if typed := options.before or options.after:
        anchor = names.single(data, typed).name
        if anchor in moved:
            raise Error(f"{anchor} may not be both moved and the place to move to")
        position = rest.index(anchor) + bool(options.after)
    call.session.data = data.reordered([*rest[:position], *moved, *rest[position:]])


@command("clonevar", body=assignment, takes=Takes.IF_IN, page="rename")
def clonevar(call: Call[Assignment]) -> Shown:
    data, rows = call.data, call.rows()
    if call.body.value.kind != "name" or call.body.storage:
        raise Error("invalid syntax", hint="Type: clonevar newvar = varname")
    source, name = names.find(data, call.body.value.token), names.check_new(data, call.body.name)
    values = new_variable(data, name, rows, source.values[rows], source.storage).values
    data = data.with_variables(replace(source, name=name, values=values))
    call.session.data = data.with_characteristics(data.characteristics_of(source.name), name)
    return missing_report(data[name])


class DsOptions(Options):
    others = flag("not")
    has = option("has", shape.head)
    alpha = flag("Alpha")


@command("ds", body=varlist, options=DsOptions, page="rename")
def ds(call: Call[Varlist], options: DsOptions) -> Shown:
    chosen = names.expand_or_all(call.data, call.body)
    if options.others:
        chosen = [variable for variable in call.data.variables.values() if variable not in chosen]
    found = [
        variable.name for variable in chosen if not options.has or _has(variable, *options.has)
    ]
    text = " ".join(sorted(found) if options.alpha else found)
    call.session.r = results({"varlist": text})
    return [text]


def _has(variable: Variable, aspect: Span, wanted: Span) -> bool:
    match readers.one_of("property", "Type", "VALlabel", "VARlabel")(aspect):
        case "type":
            kinds = {variable.storage, "string" if variable.is_string else "numeric"}
            return bool(kinds & set(wanted.text.split()))
        case kind:
            readers.nothing(wanted)
            return bool(variable.value_label if kind == "vallabel" else variable.label)
