"""label, which describes the dataset, its variables and their values."""

from dataclasses import replace

from metacli.commands.call import Call
from metacli.commands.registry import Shown, Takes, command
from metacli.data import formats, missing, names, storage
from metacli.data.dataset import Dataset, ValueLabel
from metacli.errors import Code, Error
from metacli.render.text import Line, Result
from metacli.session.results import results
from metacli.syntax import readers, shape
from metacli.syntax.options import Options, flag
from metacli.syntax.span import Span
from metacli.syntax.varlist import varlist

LONGEST = 80
MODIFYING, LABELLING_STRINGS = 180, 181
NAMES = readers.each(readers.name)


@command("LAbel VARiable", body=shape.head, takes=Takes.RAW, page="label")
def label_variable(call: Call[tuple[Span, Span]]) -> Shown:
    variable, text = names.find(call.data, call.body[0]), readers.text(call.body[1])
    call.session.data = call.data.with_variables(replace(variable, label=text[:LONGEST]))
    return _truncation(text)


@command("LAbel DAta", body=readers.text, takes=Takes.RAW, page="label")
def label_data(call: Call[str]) -> Shown:
    call.session.data = replace(call.data, label=call.body[:LONGEST], changed=True)
    return _truncation(call.body)


class DefineOptions(Options):
    add = flag("Add")
    modify = flag("Modify")
    replace = flag("replace", excludes=["add", "modify"])
    nofix = flag("nofix")


@command("LAbel DEfine", body=shape.head, options=DefineOptions, page="label")
def define(call: Call[tuple[Span, Span]], options: DefineOptions) -> None:
    name, words = readers.name(call.body[0]), readers.each(readers.text)(call.body[1])
    if not words or len(words) % 2:
        raise Error("invalid syntax", hint='Give pairs of a number and a text: 0 "No" 1 "Yes"')
    labels = {} if options.replace else dict(call.data.value_labels.get(name, {}))
    if labels and not (options.add or options.modify):
        hint = "Add the option add, modify or replace."
        raise Error(f"label {name} already defined", Code.ALREADY_DEFINED, hint=hint)
    for word, text in zip(words[::2], words[1::2], strict=True):
        number = missing.BY_NAME.get(word, readers.to_number(word))
        check_labellable(number, word)
        if missing.key(number) in labels and not options.modify:
            raise Error(
                f"invalid attempt to modify label {word}", MODIFYING, hint="Use the option modify."
            )
        labels[missing.key(number)] = text
    call.session.data = call.data.with_value_label(
        name, {k: text for k, text in labels.items() if text}
    )


def check_labellable(number: float, typed: str) -> None:
    """Only whole numbers that a long can hold, and .a to .z, may have labels."""
    low, high = storage.INTEGER_RANGES["long"]
    if typed not in missing.NAMES[1:] and not (number % 1 == 0 and low <= number <= high):
        raise Error(f"may not label {typed}")


class ValuesOptions(Options):
    nofix = flag("nofix")


@command("LAbel VALues", body=readers.verbatim, options=ValuesOptions, page="label")
def values(call: Call[Span], _options: ValuesOptions) -> None:
    pieces = shape.pieces(call.body)
    name = pieces[-1] if len(pieces) > 1 else Span(".", call.body.end)
    variables = names.required(call.data, varlist(call.body.between(call.body.start, name.start)))
    if any(variable.is_string for variable in variables):
        raise Error(
            "may not label strings", LABELLING_STRINGS, hint="encode makes numbers of them."
        )
    label = "" if name.text == "." else readers.name(name)
    call.session.data = call.data.with_variables(
        *(replace(v, value_label=label) for v in variables)
    )


@command("LAbel List", body=NAMES, page="label")
def list_(call: Call[list[str]]) -> Shown:
    lines: list[Line] = []
    for name, labels in _chosen(call.data, call.body).items():
        lines += [
            f"{name}:",
            *((f"{_shown(code):>12} ", Result(labels[code])) for code in sorted(labels)),
        ]
        numbers = [code for code in labels if code < missing.SMALLEST]
        extremes = {"min": min(numbers, default=None), "max": max(numbers, default=None)}
        call.session.r = results(
            {"k": len(labels), "hasemiss": len(numbers) < len(labels), **extremes}
        )
    return lines


@command("LAbel DIr", page="label")
def directory(call: Call[None]) -> Shown:
    call.session.r = results({"names": " ".join(call.data.value_labels)})
    return list(call.data.value_labels)


@command("LAbel drop", body=NAMES, page="label")
def drop(call: Call[list[str]]) -> None:
    if not call.body:
        raise Error("name the labels to drop, or _all", Code.REQUIRED)
    gone = _chosen(call.data, call.body)
    kept = {name: labels for name, labels in call.data.value_labels.items() if name not in gone}
    call.session.data = replace(call.data, value_labels=kept, changed=True)


class CopyOptions(Options):
    replace = flag("replace")


@command("LAbel copy", body=NAMES, options=CopyOptions, page="label")
def copy(call: Call[list[str]], options: CopyOptions) -> None:
    if len(call.body) != 2:
        raise Error("give the old name and the new one")
    old, new = call.body
    if new in call.data.value_labels and not options.replace:
        raise Error(f"label {new} already defined", Code.ALREADY_DEFINED)
    call.session.data = call.data.with_value_label(new, _chosen(call.data, [old]).get(old, {}))


def _chosen(data: Dataset, wanted: list[str]) -> dict[str, ValueLabel]:
    if wanted in ([], ["_all"]):
        return dict(data.value_labels)
    for name in wanted:
        if name not in data.value_labels:
            raise Error(f"value label {name} not found", Code.NOT_FOUND)
    return {name: data.value_labels[name] for name in wanted}


def _shown(code: float) -> str:
    return (
        formats.exact(code)
        if code < missing.SMALLEST
        else missing.NAMES[round((code - missing.SMALLEST) / missing.STEP)]
    )


def _truncation(text: str) -> list[str]:
    return [f"note: label truncated to {LONGEST} characters"] if len(text) > LONGEST else []
