"""recode, mvdecode and mvencode, which replace some values by others."""

from dataclasses import replace

import numpy as np

from metacli.arrays import Floats, Integers, Mask
from metacli.commands.call import Call
from metacli.commands.registry import Shown, Takes, command
from metacli.data import missing, names, storage
from metacli.data.dataset import Dataset, Variable
from metacli.data.expressions.functions.strings import real
from metacli.errors import Code, Error
from metacli.syntax import readers
from metacli.syntax.numlist import numlist
from metacli.syntax.options import Options, flag, option, required
from metacli.syntax.recode import Rule, recoding
from metacli.syntax.span import Span
from metacli.syntax.varlist import Varlist, varlist
from metacli.wording import counted


class RecodeOptions(Options):
    generate = option("Generate into", readers.verbatim, excludes=["prefix"])
    prefix = option("PREfix", readers.text)
    label = option("Label", readers.name)
    copyrest = flag("COPYrest")


@command("recode", body=recoding, takes=Takes.IF_IN, options=RecodeOptions)
def recode(call: Call[tuple[Varlist, tuple[Rule, ...]]], options: RecodeOptions) -> Shown:
    data, rows, (nodes, rules) = call.data, call.rows(), call.body
    sources = names.required(data, nodes)
    targets = _targets(data, sources, options)
    labels = {missing.key(real(rule.target)): rule.label for rule in rules if rule.label}
    if labels and not (options.generate or options.prefix):
        raise Error("rules with value labels need option generate()")
    if any(code % 1 for code in labels):
        raise Error("only whole numbers may be labelled")
    lines = []
    for source, name in zip(sources, targets, strict=True):
        is_new, old = name != source.name, names.numbers(source)
        values = np.full(data.count, np.nan) if is_new and not options.copyrest else old.copy()
        values[rows] = _recoded(source, rows, rules)
        variable = _holding(source, values)
        changes = int((variable.sortable[rows] != source.sortable[rows]).sum())
        if is_new:
            title = f"RECODE of {source.name}" + (f" ({source.label})" if source.label else "")
            value_label = (options.label or name) * bool(labels)
            variable = replace(variable, name=name, label=title, value_label=value_label)
            data = data.with_value_label(value_label, labels) if labels else data
            lines.append(f"({counted(changes, 'difference')} between {source.name} and {name})")
        else:
            lines.append(f"({counted(changes, 'change')} made to {name})")
        data = data.with_variables(variable)
    call.session.data = data
    return lines


class MissingOptions(Options):
    mv = required("mv", readers.verbatim)


@command("mvdecode", body=varlist, takes=Takes.IF_IN, options=MissingOptions, page="recode")
def mvdecode(call: Call[Varlist], options: MissingOptions) -> Shown:
    rules = []
    for typed in options.mv.text.split("\\"):
        numbers, _, target = typed.partition("=")
        if (target.strip() or ".") not in missing.BY_NAME:
            raise Error(f"option mv(): {target.strip()} is not a missing value")
        rules.append(
            Rule(tuple((repr(n), repr(n)) for n in numlist(Span(numbers))), target.strip() or ".")
        )
    return _change_codes(call, tuple(rules), "generated")


class EncodeOptions(MissingOptions):
    override = flag("Override")


@command("mvencode", body=varlist, takes=Takes.IF_IN, options=EncodeOptions, page="recode")
def mvencode(call: Call[Varlist], options: EncodeOptions) -> Shown:
    number = readers.real()(options.mv)
    for variable in () if options.override else names.required(call.data, call.body):
        if not variable.is_string and (variable.values[call.rows()] == number).any():
            message = f"{variable.name} already has the value {options.mv}"
            raise Error(message, Code.ASSERTION_FALSE, hint="Add the option override.")
    return _change_codes(call, (Rule((("missing", "missing"),), options.mv.text),), "recoded")


def _change_codes(call: Call[Varlist], rules: tuple[Rule, ...], verb: str) -> Shown:
    rows, lines = call.rows(), []
    for old in names.required(call.data, call.body):
        if old.is_string:
            lines.append(f"{old.name:>12}: string variable ignored")
            continue
        values = old.values.copy()
        values[rows] = _recoded(old, rows, rules)
        if count := int((missing.ordered(values) != old.sortable).sum()):
            call.session.data = call.data.with_variables(_holding(old, values))
            lines.append(f"{old.name:>12}: {counted(count, 'missing value')} {verb}")
    return lines


def _targets(data: Dataset, sources: list[Variable], options: RecodeOptions) -> list[str]:
    if not options.generate and not options.prefix:
        return [source.name for source in sources]
    prefixed = Span(" ".join(f"{options.prefix}{source.name}" for source in sources))
    targets = names.new_list(data, options.generate or prefixed)
    if len(targets) != len(sources):
        raise Error(f"option generate() needs {counted(len(sources), 'name')}")
    return targets


def _holding(variable: Variable, values: Floats) -> Variable:
    kind = storage.promoted(variable.storage, values)
    return variable.retyped(kind, storage.cast(values, kind))


def _recoded(source: Variable, rows: Integers, rules: tuple[Rule, ...]) -> Floats:
    """A variable's values after the rules. The first rule that fits a value is the one applied."""
    old = source.values[rows]
    present = old[~np.isnan(old)]
    extremes = {"min": present.min(initial=np.inf), "max": present.max(initial=-np.inf)}
    new, undecided = old.copy(), np.ones(len(old), dtype=bool)

    def bound(word: str) -> float:
        """The end of a range, rounded as the variable is: a float's 0.1 is not the 0.1 that was typed."""
        value = np.array([extremes.get(word, real(word))])
        return float(
            missing.ordered(storage.cast(value, "float") if source.storage == "float" else value)[0]
        )

    def fitting(first: str, last: str) -> Mask:
        if first in ("else", "*"):
            return undecided
        if first.startswith(("nonm", "mis")):
            return np.isnan(old) == first.startswith("mis")
        inside = (source.sortable[rows] >= bound(first)) & (source.sortable[rows] <= bound(last))
        return inside & bool(len(present) or not {first, last} & extremes.keys())

    for rule in rules:
        chosen = undecided & np.any([fitting(*ends) for ends in rule.sources], axis=0)
        new[chosen] = extremes.get(rule.target, real(rule.target))
        undecided = undecided & ~chosen
    return np.where(np.isinf(new), np.nan, new)
