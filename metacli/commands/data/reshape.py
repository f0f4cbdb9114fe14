"""reshape, which turns groups of columns into rows, and back."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from metacli.arrays import Integers
from metacli.commands.call import Call
from metacli.commands.data.sort import sorted_by
from metacli.commands.registry import Kind, Shown, command
from metacli.data import groups, missing, names, stacking, storage
from metacli.data.dataset import DATASET, Dataset, Variable, pick
from metacli.errors import Code, Error
from metacli.render.text import Line, Result, Rule
from metacli.syntax import readers, shape
from metacli.syntax.numlist import numlist
from metacli.syntax.options import Options, flag, option
from metacli.syntax.span import Span
from metacli.syntax.varlist import varlist
from metacli.wording import observations

REMEMBERED = "ReS_command"


class ReshapeOptions(Options):
    i = option("i", varlist)
    j = option("j", readers.verbatim, default=Span("_j"))
    string = flag("String")


@dataclass(frozen=True)
class Plan:
    stubs: list[str]
    """The names of the variables in wide form, each with an @ where the value of j goes."""
    keys: list[str]
    j: str
    values: list[str]
    """The values of j as they stand in the names, if the user listed them."""
    is_string: bool

    @property
    def typed(self) -> str:
        return f"{' '.join(self.stubs)}, i({' '.join(self.keys)}) j({self.j}){' string' * self.is_string}"


@command(
    "reshape long",
    body=readers.verbatim,
    options=ReshapeOptions,
    kind=Kind.RESHAPING,
    page="reshape",
)
def long(call: Call[Span], options: ReshapeOptions) -> Shown:
    data, plan = call.data, _plan(call, options)
    values = plan.values or _suffixes(data, plan)
    _check_unique(data, plan.keys, "does not uniquely identify the observations")
    wide = {stub: [stub.replace("@", value) for value in values] for stub in plan.stubs}
    absent = [name for members in wide.values() for name in members if name not in data]
    rest = data.without(name for members in wide.values() for name in members)
    result = rest.take(np.tile(np.arange(data.count), len(values)))
    levels = storage.strings(values) if plan.is_string else np.array(values, dtype=float)
    j = Variable.of(names.check_new(rest, Span(plan.j)), np.repeat(levels, data.count))
    result = result.with_variables(
        replace(j, value_label=data.characteristics_of().get("ReS_label", ""))
    )
    order = {name: position for position, name in enumerate(data.variables)}
    for stub, members in wide.items():
        present = [data[name] for name in members if name in data]
        if not present or len({variable.is_string for variable in present}) > 1:
            problem = "mix strings and numbers" if present else "are not found"
            raise Error(
                f"the variables of stub {stub.strip('@')} {problem}",
                Code.SYNTAX if present else Code.NOT_FOUND,
            )
        name = names.check_new(result, Span(stub.replace("@", "")))
        variable = stacking.stacked(
            name, [data.variables.get(each, data.count) for each in members]
        )
        result = result.with_variables(replace(variable, label=""))
        order[name] = min(order[each.name] for each in present)
    first = [*plan.keys, plan.j]
    result = result.reordered(
        [*first, *sorted(set(result.variables) - set(first), key=order.__getitem__)]
    )
    _finish(call, result, plan, first)
    notes = [f"(variable {name} not found)" for name in absent]
    return [
        f"(j = {' '.join(values)})",
        *notes,
        *_report(data, call.data, plan, values, to_long=True),
    ]


@command(
    "reshape wide",
    body=readers.verbatim,
    options=ReshapeOptions,
    kind=Kind.RESHAPING,
    page="reshape",
)
def wide(call: Call[Span], options: ReshapeOptions) -> Shown:
    data, plan = call.data, _plan(call, options)
    j = names.find(data, Span(plan.j))
    sources = {stub: found for each in plan.stubs for stub, found in _sources(data, each)}
    plan = replace(plan, stubs=list(sources), j=j.name)
    levels = groups.ranks(j.values)
    values = _levels(j, levels, plan)
    _check_unique(data, [*plan.keys, j.name], "has values that are not unique within i()")
    codes = groups.group_codes([data[key].values for key in plan.keys], data.count)
    firsts = np.unique(codes, return_index=True)[1]
    rest = data.without([j.name, *(variable.name for variable in sources.values())])
    _check_constant(rest, codes, firsts, plan)
    result, added = rest.take(firsts), []
    for level, value in enumerate(values):
        rows = np.full(len(firsts), -1)
        rows[codes[levels == level]] = np.flatnonzero(levels == level)
        for stub, source in sources.items():
            name = names.check_new(result, Span(stub.replace("@", value)))
            label = f"{value} {source.name}"
            result = result.with_variables(
                replace(source, name=name, label=label, values=pick(source.values, rows))
            )
            added.append(name)
    result = result.reordered(dict.fromkeys([*plan.keys, *added, *result.variables]))
    _finish(call, result.with_characteristics({"ReS_label": j.value_label}), plan, plan.keys)
    return [f"(j = {' '.join(values)})", *_report(data, call.data, plan, values, to_long=False)]


def _plan(call: Call[Span], options: ReshapeOptions) -> Plan:
    typed = call.body
    if not typed and not options.typed and REMEMBERED in call.data.characteristics_of():
        segment = shape.segment(Span(call.data.characteristics_of(DATASET)[REMEMBERED]))
        typed, options = segment.body, ReshapeOptions(segment.options)
    if not typed or not options.i:
        raise Error(
            "the stubs and option i() are required",
            hint="Type: reshape long es se, i(study) j(outcome)",
        )
    name, listed = shape.head(options.j)
    if options.string:
        values = readers.each(readers.text)(listed)
    else:
        values = [f"{value:.0f}" for value in numlist(Span(listed.text.replace("-", "/")))]
    stubs = [word if "@" in word else word + "@" for word in typed.text.split()]
    keys = [variable.name for variable in names.expand(call.data, options.i)]
    return Plan(list(dict.fromkeys(stubs)), keys, name.text, values, options.string)


def _suffixes(data: Dataset, plan: Plan) -> list[str]:
    suffix = "(.+)" if plan.is_string else "([0-9]+)"
    patterns = [re.compile(suffix.join(map(re.escape, stub.split("@", 1)))) for stub in plan.stubs]
    matches = (
        p.fullmatch(name) for p in patterns for name in data.variables if name not in plan.keys
    )
    found = {match[1] for match in matches if match}
    for padded in (
        [] if plan.is_string else sorted(each for each in found if each != str(int(each)))
    ):
        raise Error(
            f"the suffix {padded} has a leading zero",
            hint="Add the option string, and then destring j.",
        )
    if not found:
        hint = "If the names end in letters, add the option string."
        raise Error("no xij variables found", Code.NOT_FOUND, hint=hint)
    return sorted(found) if plan.is_string else sorted(found, key=int)


def _sources(data: Dataset, stub: str) -> list[tuple[str, Variable]]:
    if not stub.endswith("@"):
        return [(stub, names.find(data, Span(stub.replace("@", ""))))]
    return [(f"{v.name}@", v) for v in names.expand(data, varlist(Span(stub[:-1])))]


def _levels(j: Variable, levels: Integers, plan: Plan) -> list[str]:
    if j.is_string != plan.is_string:
        problem = (
            "string; specify option string" if j.is_string else "numeric; leave out option string"
        )
        raise Error(f"variable {j.name} is {problem}", Code.TYPE_MISMATCH)
    if missing.is_missing(j.values).any():
        rows = np.flatnonzero(missing.is_missing(j.values))
        raise Error(
            f"variable {j.name} contains missing values",
            Code.INVALID_REQUEST,
            hint=f"See {observations(rows)}.",
        )
    distinct = j.values[np.unique(levels, return_index=True)[1]].tolist()
    values = [value if j.is_string else f"{value:.15g}" for value in distinct]
    if plan.values and set(plan.values) != set(values):
        raise Error(f"variable {j.name} has other values than j() lists", Code.ASSERTION_FALSE)
    return values


def _check_unique(data: Dataset, keys: list[str], problem: str) -> None:
    codes = groups.group_codes([data[key].values for key in keys], data.count)
    repeats = np.flatnonzero(np.bincount(codes)[codes] > 1)
    if len(repeats):
        raise Error(
            f"variable {keys[-1]} {problem}",
            Code.ASSERTION_FALSE,
            hint=f"See {observations(repeats)}.",
        )


def _check_constant(data: Dataset, codes: Integers, firsts: Integers, plan: Plan) -> None:
    for variable in data.variables.values():
        varying = np.flatnonzero(variable.sortable != variable.sortable[firsts][codes])
        if len(varying):
            hint = f"See {observations(varying)}. Add it to the stubs, or drop it."
            message = f"variable {variable.name} not constant within {' '.join(plan.keys)}"
            raise Error(message, Code.ASSERTION_FALSE, hint=hint)


def _finish(call: Call[Span], data: Dataset, plan: Plan, keys: list[str]) -> None:
    data = replace(data.with_characteristics({REMEMBERED: plan.typed}), samples={})
    call.session.data = sorted_by(data, [data[key] for key in keys])


def _report(
    old: Dataset, new: Dataset, plan: Plan, values: list[str], *, to_long: bool
) -> Iterator[Line]:
    def line(label: str, before: str, after: str) -> Line:
        return label, Result(before.rjust(39 - len(label))), "   ->   ", Result(after)

    shapes = ("Wide", "Long") if to_long else ("Long", "Wide")
    yield from ("", f"{'Data':<35}{shapes[0]}   ->   {shapes[1]}", Rule("-" * 77))
    yield line("Number of observations", f"{old.count:,}", f"{new.count:,}")
    yield line("Number of variables", f"{len(old.variables):,}", f"{len(new.variables):,}")
    yield line(
        f"j variable ({len(values)} values)", *(("", plan.j) if to_long else (plan.j, "(dropped)"))
    )
    yield "xij variables:"
    for stub in plan.stubs:
        members = [stub.replace("@", value) for value in values]
        shown = " ".join(members if len(members) < 4 else [*members[:2], "...", members[-1]])
        yield line("", *((shown, stub.replace("@", ""))[:: 1 if to_long else -1]))
    yield Rule("-" * 77)
