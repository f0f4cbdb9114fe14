"""encode and decode, which convert between text and labelled numbers."""

from dataclasses import replace

import numpy as np

from metacli.commands.call import Call
from metacli.commands.data.generate import new_variable
from metacli.commands.registry import Takes, command
from metacli.data import missing, names
from metacli.data.storage import strings
from metacli.errors import Code, Error
from metacli.syntax import readers
from metacli.syntax.options import Options, flag, option, required
from metacli.syntax.varlist import Varlist, varlist

NOT_LABELLED = 182


class EncodeOptions(Options):
    generate = required("Generate", readers.verbatim)
    label = option("Label", readers.name)
    noextend = flag("NOExtend")


@command("ENcode", body=varlist, takes=Takes.IF_IN, options=EncodeOptions)
def encode(call: Call[Varlist], options: EncodeOptions) -> None:
    data, rows = call.data, call.rows()
    source, name = names.single(data, call.body), names.check_new(data, options.generate)
    if not source.is_string:
        message = f"not possible with numeric variable {source.name}"
        raise Error(message, Code.NOT_A_STRING, hint=f"It can be used as it is: i.{source.name}")
    label = options.label or name
    labels = dict(data.value_labels.get(label, {}))
    codes = {text: code for code, text in labels.items()}
    new = sorted(set(source.values[rows]) - set(codes) - {""})
    if new and options.noextend:
        raise Error(f'"{new[0]}" is not in value label {label}', Code.INVALID_DATA)
    first = max([0, *(code for code in labels if code < missing.SMALLEST)]) + 1
    labels |= {float(first + offset): text for offset, text in enumerate(new)}
    codes = {text: code for code, text in labels.items()} | {"": np.nan}
    values = missing.from_ordered(
        np.array([codes[text] for text in source.values[rows]], dtype=float)
    )
    variable = new_variable(data, name, rows, values, "long", source.label)
    variable = replace(variable, value_label=label, format=f"%{max(8, *map(len, codes))}.0g")
    call.session.data = data.with_value_label(label, labels).with_variables(variable)


class DecodeOptions(Options):
    generate = required("Generate", readers.verbatim)
    maxlength = option("MAXLength", readers.integer(least=1))


@command("DECode", body=varlist, takes=Takes.IF_IN, options=DecodeOptions, page="encode")
def decode(call: Call[Varlist], options: DecodeOptions) -> None:
    data, rows = call.data, call.rows()
    source, name = names.single(data, call.body), names.check_new(data, options.generate)
    labels = data.labels_of(source)
    if not labels:
        raise Error(
            f"{source.name} not labeled", NOT_LABELLED, hint="tostring makes text of numbers."
        )
    texts = strings(
        [labels.get(code, "")[: options.maxlength] for code in source.sortable[rows].tolist()]
    )
    call.session.data = data.with_variables(
        new_variable(data, name, rows, texts, "str", source.label)
    )
