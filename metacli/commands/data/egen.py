"""egen, which makes a variable by a function of whole columns, groups or rows."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from metacli.arrays import Floats, Integers, Mask, Values
from metacli.commands.call import Call
from metacli.commands.data.generate import missing_report, new_variable
from metacli.commands.data.statistics import STATISTICS, Statistic
from metacli.commands.registry import Shown, Takes, command
from metacli.data import formats, groups, missing, names, storage
from metacli.data.dataset import Variable
from metacli.data.expressions import evaluator
from metacli.data.expressions.scope import Scope
from metacli.engine.descriptive.descriptives import Sample
from metacli.errors import Code, Error, did_you_mean
from metacli.syntax import readers, shape
from metacli.syntax.expression import Node, expression
from metacli.syntax.numlist import numlist
from metacli.syntax.options import Options, flag, option
from metacli.syntax.span import Span
from metacli.syntax.varlist import varlist


class EgenOptions(Options):
    by = option("by", varlist)
    missing = flag("Missing")
    label = flag("Label")
    lname = option("LName", readers.name)
    p = option("p", readers.verbatim, default=Span("50"))
    field = flag("Field", excludes=["track", "unique"])
    track = flag("Track", excludes=["unique"])
    unique = flag("Unique")
    start = option("FRom", readers.integer(), default=1)
    to = option("to", readers.integer())
    block = option("Block", readers.integer(least=1), default=1)
    punct = option("PUnct", readers.text, default="")
    decode = flag("Decode")
    format = option("FOrmat", formats.numeric_format)
    maxlength = option("MAXLength", readers.integer(least=1), needs=["decode"])
    at = option("at", numlist)
    icodes = flag("ICodes")
    sought = option("Values", numlist)
    strok = flag("Strok")
    head = flag("head", excludes=["tail", "last"])
    tail = flag("tail", excludes=["last"])
    last = flag("last")
    trim = flag("trim")
    group = option("Group", readers.integer(least=1, most=10_000), excludes=["at"])

    def take(self, typed: shape.TypedOption) -> None:
        """Each function has abbreviations of its own: f is field, but f() is from() or format()."""
        meanings = {"f": "format" if "%" in typed.whole.text else "from", "t": "to"}
        full = meanings.get(typed.name.text) if typed.argument else None
        super().take(replace(typed, name=Span(full, typed.name.start)) if full else typed)

    @property
    def between(self) -> str:
        return readers.text(self.p) if "p" in self.typed else self.punct


@dataclass(frozen=True)
class Request:
    call: Call[Span]
    argument: Span
    options: EgenOptions
    rows: Integers

    @cached_property
    def variables(self) -> list[Variable]:
        return names.required(self.call.data, varlist(self.argument))

    @cached_property
    def parts(self) -> list[Integers]:
        """Each group's positions among the rows."""
        call = self.call
        keys = [variable.values for variable in names.expand(call.data, self.options.by or ())]
        keys += [call.groups.codes.astype(float)] if call.groups else []
        return groups.members(groups.group_codes([key[self.rows] for key in keys], len(self.rows)))

    def evaluated(self, evaluate: Callable[[Node, Scope], Values]) -> Values:
        """With by(), _n, subscripts and sum() work within the groups, as they do after the prefix."""
        call, node = self.call, expression(self.argument)
        # A plain variable is the same in any order, and the data need no sorted copy.
        if not self.options.by or call.groups or self.argument.text in call.data:
            return evaluate(node, call.scope(self.rows))
        keys = names.expand(call.data, self.options.by)
        codes = groups.group_codes([key.values for key in keys], call.data.count)
        order = np.argsort(codes, kind="stable")
        runs = groups.Runs(codes[order], tuple(key.name for key in keys))
        rows = np.flatnonzero(np.isin(order, self.rows))
        values = evaluate(node, Scope(call.session, call.data.take(order), rows, runs))
        return values[np.argsort(order[rows])]

    def numbers(self) -> Floats:
        return self.evaluated(evaluator.numbers)

    def table(self) -> Floats:
        return np.column_stack([names.numbers(variable)[self.rows] for variable in self.variables])

    def absent(self) -> Mask:
        return np.column_stack([missing.is_missing(v.values[self.rows]) for v in self.variables])

    def within_groups(self, compute: Callable[[Floats], Floats | float], values: Floats) -> Floats:
        result = np.empty(len(values))
        for part in self.parts:
            result[part] = compute(values[part])
        return result


@dataclass(frozen=True)
class Function:
    compute: Callable[[Request], Values]
    options: Sequence[str] = ()
    """The options that apply to the function. Among them, by stands for the prefix too."""
    elsewhere: float = np.nan
    """The function's value in the rows that if and in leave out."""


@command("egen", body=readers.verbatim, takes=Takes.IF_IN | Takes.GROUPS, options=EgenOptions)
def egen(call: Call[Span], options: EgenOptions) -> Shown:
    kind, name, word, argument = _parts(call.body)
    if word.text not in FUNCTIONS:
        message = f"unknown egen function {word}(){did_you_mean(word.text, FUNCTIONS)}"
        raise Error(message, Code.UNKNOWN_FUNCTION, place=word.place)
    data, function = call.data, FUNCTIONS[word.text]
    options.refuse(set(options.typed) - set(function.options), f"not allowed with {word}()")
    if call.groups and "by" not in function.options:
        raise Error(f"egen ... {word}() may not be combined with by", Code.BY_NOT_ALLOWED)
    request = Request(call, argument, options, call.rows())
    with np.errstate(all="ignore"):
        values = function.compute(request)
    if values.dtype == object:
        variable = new_variable(data, names.check_new(data, name), request.rows, values, "str")
    else:
        whole = np.full(data.count, function.elsewhere)
        whole[request.rows] = missing.computed(values)
        variable = Variable.of(
            names.check_new(data, name), whole, kind or call.session.settings.numeric_type
        )
    if options.label or options.lname:
        variable = replace(variable, value_label=options.lname or variable.name)
        data = data.with_value_label(variable.value_label, _group_labels(request, values))
    call.session.data = data.with_variables(variable)
    return missing_report(variable)


def _parts(body: Span) -> tuple[str, Span, Span, Span]:
    """The type, name, function and argument in `[type] name = function(argument)`."""
    equals = body.start + body.text.find("=")
    if "=" in body.text:
        left, right = (
            shape.pieces(body.between(body.start, equals)),
            shape.pieces(body.between(equals + 1)),
        )
        if len(left) in (1, 2) and len(right) == 2 and right[1].text.startswith("("):
            return (
                storage.named(left[0]) if len(left) == 2 else "",
                left[-1],
                right[0],
                right[1].inner(),
            )
    raise Error("invalid syntax", hint="Type: egen newvar = function(argument)")


def _summary(statistic: Statistic, request: Request) -> Floats:
    return request.within_groups(lambda values: statistic(Sample.of(values)), request.numbers())


def _across(statistic: Statistic, request: Request) -> Floats:
    return np.array([statistic(Sample.of(row)) for row in request.table()])


def _total(over: Callable[[Statistic, Request], Floats], request: Request) -> Floats:
    return over(lambda s: np.nan if request.options.missing and not s.count else s.total, request)


def _percentile(over: Callable[[Statistic, Request], Floats], request: Request) -> Floats:
    percent = readers.real(above=0, below=100)(request.options.p)
    return over(lambda sample: sample.percentile(percent), request)


def _count(request: Request) -> Floats:
    values = request.evaluated(evaluator.column)
    return request.within_groups(np.sum, (~missing.is_missing(values)).astype(float))


def _standardized(request: Request) -> Floats:
    return request.within_groups(
        lambda x: (x - Sample.of(x).mean) / Sample.of(x).sd, request.numbers()
    )


def _rank(request: Request) -> Floats:
    options = request.options

    def ranked(values: Floats) -> Floats:
        if options.unique:
            return np.argsort(np.argsort(values, kind="stable")) + 1.0 + 0 * values
        present = np.sort(values[~np.isnan(values)])
        below, up_to = np.searchsorted(present, values), np.searchsorted(present, values, "right")
        ranks = (
            len(present) - up_to + 1
            if options.field
            else below + 1
            if options.track
            else (below + up_to + 1) / 2
        )
        return ranks + 0 * values

    return request.within_groups(ranked, request.numbers())


def _sequence(request: Request) -> Floats:
    readers.nothing(request.argument)
    options = request.options
    steps = request.within_groups(
        lambda x: np.arange(len(x)) // options.block + 0.0, request.rows + 0.0
    )
    if options.to is None:
        return options.start + steps
    return options.start + np.sign(options.to - options.start) * (
        steps % (abs(options.to - options.start) + 1)
    )


def _group(request: Request) -> Floats:
    complete = ~request.absent().any(axis=1) | request.options.missing
    keys = [variable.values[request.rows[complete]] for variable in request.variables]
    numbers = np.full(len(request.rows), np.nan)
    numbers[complete] = groups.group_codes(keys, int(complete.sum())) + 1
    return numbers


def _group_labels(request: Request, numbers: Floats) -> dict[float, str]:
    texts = _joined(request, " ", labels=True)
    return {
        number: text for number, text in zip(numbers.tolist(), texts, strict=True) if number > 0
    }


def _tag(request: Request) -> Floats:
    numbers, tags = _group(request), np.zeros(len(request.rows))
    tags[np.unique(numbers, return_index=True)[1]] = 1
    return np.where(np.isnan(numbers), 0, tags)


def _joined(request: Request, between: str, *, labels: bool) -> Values:
    data, options = request.call.data, request.options
    columns = []
    for variable in request.variables:
        values = variable.values[request.rows]
        named = data.labels_of(variable) if labels and not variable.is_string else {}
        texts = data.shown(variable, values, labels=False)
        if options.format and not variable.is_string:
            texts = [options.format.bare(value) for value in values.tolist()]
        codes = variable.sortable[request.rows].tolist()
        columns.append(
            [named.get(k, "")[: options.maxlength] or t for k, t in zip(codes, texts, strict=True)]
        )
    return storage.strings([between.join(row).strip() for row in zip(*columns, strict=True)])


def _cut(request: Request) -> Floats:
    if count := request.options.group:
        values = request.numbers()
        cuts = [Sample.of(values).percentile(100 * n / count) for n in range(1, count)]
        return np.searchsorted(cuts, values, "right") + 0 * values
    edges = np.array(request.options.at or ())
    if len(edges) < 2 or not (np.diff(edges) > 0).all():
        raise Error("cut() needs at() with two or more rising numbers")
    index = np.searchsorted(edges, request.numbers(), "right") - 1
    inside = (index >= 0) & (index < len(edges) - 1)
    return np.where(inside, index if request.options.icodes else edges[index], np.nan)


def _ends(request: Request) -> Values:
    options, mark = request.options, request.options.between or " "
    variable = names.single(request.call.data, varlist(request.argument))
    if not variable.is_string:
        raise Error(
            f"ends() needs a string variable, and {variable.name} is none", Code.TYPE_MISMATCH
        )
    parts = (
        text.rpartition(mark)[2] if options.last else text.partition(mark)[2 * options.tail]
        for text in variable.values[request.rows]
    )
    return storage.strings([part.strip(" ") if options.trim else part for part in parts])


def _row_end(step: int, request: Request) -> Floats:
    table = request.table()[:, ::step]
    return table[np.arange(len(table)), np.isnan(table).argmin(axis=1)]


def _present(request: Request) -> Floats:
    for variable in () if request.options.strok else request.variables:
        names.numbers(variable)
    return (~request.absent()).sum(axis=1)


def _matching(request: Request) -> Floats:
    if request.options.sought is None:
        raise Error("option values() required")
    return np.isin(request.table(), request.options.sought).sum(axis=1)


def _named(word: str) -> Statistic:
    return STATISTICS(Span(word))


FUNCTIONS = {
    **{
        word: Function(partial(_summary, _named(word)), ["by"])
        for word in ("mean", "median", "sd", "min", "max", "iqr", "skew", "kurt")
    },
    **{
        f"row{word}": Function(partial(_across, _named(word)))
        for word in ("mean", "median", "sd", "min", "max")
    },
    **dict.fromkeys(("total", "sum"), Function(partial(_total, _summary), ["by", "missing"])),
    **dict.fromkeys(("rowtotal", "rsum"), Function(partial(_total, _across), ["missing"])),
    **{
        f"r{word}": Function(partial(_across, _named(word)))
        for word in ("mean", "sd", "min", "max")
    },
    "pctile": Function(partial(_percentile, _summary), ["by", "p"]),
    "rowpctile": Function(partial(_percentile, _across), ["p"]),
    "count": Function(_count, ["by"]),
    "std": Function(_standardized, ["by"]),
    "rank": Function(_rank, ["by", "field", "track", "unique"]),
    "seq": Function(_sequence, ["by", "start", "to", "block"]),
    "group": Function(_group, ["missing", "label", "lname"]),
    "tag": Function(_tag, ["missing"], elsewhere=0),
    "concat": Function(
        lambda r: _joined(r, r.options.between, labels=r.options.decode),
        ["punct", "p", "decode", "format", "maxlength"],
    ),
    "ends": Function(_ends, ["punct", "p", "head", "tail", "last", "trim"]),
    "cut": Function(_cut, ["at", "icodes", "group"]),
    "rowfirst": Function(partial(_row_end, 1)),
    "rowlast": Function(partial(_row_end, -1)),
    "rowmiss": Function(lambda request: request.absent().sum(axis=1)),
    "rownonmiss": Function(_present, ["strok"]),
    "anycount": Function(_matching, ["sought"], elsewhere=0),
    "anymatch": Function(lambda request: np.sign(_matching(request)), ["sought"], elsewhere=0),
}
