"""collapse, contract and expand, which make one row of many, or many of one."""

from dataclasses import dataclass, replace

import numpy as np

from metacli.arrays import Integers, Values
from metacli.commands.call import Call, Weighted
from metacli.commands.data.statistics import statistic
from metacli.commands.registry import Kind, Shown, Takes, command
from metacli.data import groups, missing, names, storage
from metacli.data.dataset import Dataset, Variable, check_size, pick
from metacli.data.expressions import evaluator
from metacli.errors import Code, Error
from metacli.syntax import readers, shape
from metacli.syntax.expression import expression
from metacli.syntax.options import Options, flag, option
from metacli.syntax.span import Span
from metacli.syntax.varlist import Varlist, varlist
from metacli.wording import counted

POSITIONS = {"first": 0, "last": -1, "firstnm": 0, "lastnm": -1}


@dataclass(frozen=True)
class Request:
    statistic: Span
    name: str
    source: Variable


class CollapseOptions(Options):
    by = option("by", varlist)
    cw = flag("cw")
    fast = flag("fast")


@command(
    "collapse",
    body=readers.verbatim,
    takes=Takes.IF_IN | Takes.WEIGHT,
    options=CollapseOptions,
    kind=Kind.RESHAPING,
)
def collapse(call: Call[Span], options: CollapseOptions) -> None:
    data, selected = call.data, call.weighted_rows("afip")
    requests, keys = _requests(data, call.body), names.expand(data, options.by or ())
    if options.cw:
        kept = ~np.any(
            [missing.is_missing(r.source.values[selected.rows]) for r in requests], axis=0
        )
        selected = replace(selected, rows=selected.rows[kept], weights=selected.weights[kept])
    result, parts = _groups(data, keys, selected.rows)
    for request in requests:
        if request.name in result:
            raise Error(
                f"name conflict: {request.name} would be made twice", hint="Name each: (sd) sd_x=x"
            )
        result = result.with_variables(_collapsed(request, selected, parts))
    call.session.data = result


class ContractOptions(Options):
    freq = option("Freq", readers.verbatim, default=Span("_freq"))
    nomiss = flag("nomiss")


@command(
    "contract",
    body=varlist,
    takes=Takes.IF_IN,
    options=ContractOptions,
    kind=Kind.RESHAPING,
    page="collapse",
)
def contract(call: Call[Varlist], options: ContractOptions) -> None:
    keys, rows = names.required(call.data, call.body), call.rows()
    for key in keys if options.nomiss else ():
        rows = rows[~missing.is_missing(key.values[rows])]
    result, parts = _groups(call.data, keys, rows)
    counts = np.array(list(map(len, parts)), dtype=float)
    name = names.check_new(result, options.freq)
    call.session.data = result.with_variables(Variable.of(name, counts, label="Frequency"))


class ExpandOptions(Options):
    generate = option("GENerate", readers.verbatim)


@command("expand", body=readers.verbatim, takes=Takes.IF_IN, options=ExpandOptions, page="collapse")
def expand(call: Call[Span], options: ExpandOptions) -> Shown:
    data, rows = call.data, call.rows()
    typed = call.body.between(call.body.start + call.body.text.startswith("="))
    times = evaluator.numbers(expression(typed), call.scope(rows))
    extra = np.where(times >= 1, np.round(times) - 1, 0)
    check_size(data.count + extra.sum(), len(data.variables))
    result = data.take(np.append(np.arange(data.count), np.repeat(rows, extra.astype(int))))
    if options.generate:
        is_copy = (np.arange(result.count) >= data.count).astype(float)
        result = result.with_variables(
            Variable.of(names.check_new(data, options.generate), is_copy)
        )
    call.session.data = result
    return [f"({counted(result.count - data.count, 'observation')} created)"]


def _requests(data: Dataset, typed: Span) -> list[Request]:
    requests, current = [], Span("mean")
    joined = "=".join(side.strip() for side in typed.text.split("="))
    for piece in shape.pieces(Span(joined, typed.start)):
        name, equals, source = piece.text.rpartition("=")
        if piece.text.startswith("("):
            current = piece.inner()
        elif equals:
            variable = names.find(data, Span(source, piece.end - len(source)))
            requests.append(Request(current, names.check_valid(Span(name, piece.start)), variable))
        else:
            requests += [Request(current, v.name, v) for v in names.expand(data, varlist(piece))]
    if not requests:
        raise Error("varlist required", Code.REQUIRED)
    return requests


def _groups(data: Dataset, keys: list[Variable], rows: Integers) -> tuple[Dataset, list[Integers]]:
    """A row of keys for each group, and each group's positions among the rows."""
    if not len(rows):
        raise Error("no observations", Code.NO_OBSERVATIONS)
    parts = groups.members(groups.group_codes([key.values[rows] for key in keys], len(rows)))
    firsts = rows[[part[0] for part in parts]]
    variables = {key.name: replace(key, values=key.values[firsts]) for key in keys}
    return Dataset(
        variables,
        len(parts),
        data.label,
        data.value_labels,
        sorted_by=tuple(variables),
        stale=data.stale,
    ), parts


def _collapsed(request: Request, selected: Weighted, parts: list[Integers]) -> Variable:
    source, word = request.source, request.statistic.text
    label = f"({word}) {source.name}"
    values: Values
    if word in POSITIONS:
        eligible = ~missing.is_missing(source.values) | (not word.endswith("nm"))
        candidates = (rows[eligible[rows]] for rows in map(selected.rows.__getitem__, parts))
        values = pick(
            source.values, np.array([c[POSITIONS[word]] if len(c) else -1 for c in candidates])
        )
        return replace(source, name=request.name, values=values, label=label, value_label="")
    if word == "rawsum":
        selected = Weighted(selected.rows, np.ones(len(selected.rows)), "")
    elif selected.kind == "p":
        if word in ("sd", "semean"):
            raise Error(f"{word} not allowed with pweights", Code.NOT_ALLOWED)
        selected = replace(selected, kind="i")
    compute = statistic(Span("sum") if word == "rawsum" else request.statistic)
    numbers = names.numbers(source)
    values = missing.computed([compute(selected.sample(numbers, part)) for part in parts])
    is_double = word in ("sum", "rawsum") or source.storage in ("double", "long")
    kind = source.storage if word in ("min", "max") else "double" if is_double else "float"
    return Variable.of(
        request.name, values, storage.smallest(values) if word == "count" else kind, label
    )
