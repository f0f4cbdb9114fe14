"""sencode, sdecode and labmask: the community's commands for labelling the rows of a plot."""

from dataclasses import replace

import numpy as np

from metacli.commands.call import Call
from metacli.commands.data.generate import new_variable
from metacli.commands.data.label import check_labellable
from metacli.commands.data.sort import signed_codes
from metacli.commands.registry import Takes, command
from metacli.data import formats, groups, missing, names, storage
from metacli.data.dataset import Dataset, Variable
from metacli.errors import Code, Error
from metacli.syntax import readers
from metacli.syntax.options import Options, flag, option, required
from metacli.syntax.varlist import Varlist, signed_varlist, varlist


class DestinationOptions(Options):
    generate = option("Generate", readers.verbatim, excludes=["replace"])
    replace = flag("replace")

    def destination(self, data: Dataset, source: Variable) -> str:
        """The name of the variable that gets the result."""
        if not (self.generate or self.replace):
            raise Error("option generate() or replace required")
        return names.check_new(data, self.generate) if self.generate else source.name


class SencodeOptions(DestinationOptions):
    gsort = option("GSort", signed_varlist)
    label = option("Label", readers.name)
    manyto1 = flag("MANyto1")


@command("sencode", body=varlist, takes=Takes.IF_IN, options=SencodeOptions, page="encode")
def sencode(call: Call[Varlist], options: SencodeOptions) -> None:
    data, rows = call.data, call.rows()
    source = names.single(data, call.body)
    name = options.destination(data, source)
    if not source.is_string:
        raise Error(f"not possible with numeric variable {source.name}", Code.NOT_A_STRING)
    places = signed_codes(data, options.gsort) if options.gsort else np.arange(data.count)
    rows = rows[source.values[rows] != ""]
    rows = rows[np.argsort(places[rows], kind="stable")]
    label = options.label or name
    labels = dict(data.value_labels.get(label, {}))
    last = max([0, *(code for code in labels if code < missing.SMALLEST)])
    # With manyto1, a text gets a number of its own at each place in the order.
    keys = [
        (text, place if options.manyto1 else None)
        for text, place in zip(source.values[rows], places[rows].tolist(), strict=True)
    ]
    codes: dict[tuple[str, int | None], float] = {(t, None): code for code, t in labels.items()}
    new = [key for key in dict.fromkeys(keys) if key not in codes]
    for number, key in enumerate(new, 1):
        codes[key] = float(last + number)
        labels[codes[key]] = key[0]
    values = missing.from_ordered(np.array([codes[key] for key in keys], dtype=float))
    variable = new_variable(data, name, rows, values, "long", source.label)
    width = max([8, *map(len, labels.values())])
    variable = replace(variable, value_label=label, format=f"%{width}.0g")
    call.session.data = data.with_value_label(label, labels).with_variables(variable)


class SdecodeOptions(DestinationOptions):
    format = option("Format", formats.numeric_format)
    maxlength = option("MAXLength", readers.integer(least=1))
    labonly = flag("LABOnly")
    missing = flag("Missing")
    prefix = option("PRefix", readers.text, default="")
    suffix = option("SUffix", readers.text, default="")


@command("sdecode", body=varlist, takes=Takes.IF_IN, options=SdecodeOptions, page="encode")
def sdecode(call: Call[Varlist], options: SdecodeOptions) -> None:
    data, rows = call.data, call.rows()
    source = names.single(data, call.body)
    name, labels = options.destination(data, source), data.labels_of(source)
    style = options.format or formats.lenient(source.format)

    def text_of(value: float) -> str:
        text = labels.get(missing.key(value), "")[: options.maxlength]
        if not (text or options.labonly) and (options.missing or not np.isnan(value)):
            text = style.bare(value)
        return text and f"{options.prefix}{text}{options.suffix}"

    texts = storage.strings(list(map(text_of, names.numbers(source)[rows].tolist())))
    call.session.data = data.with_variables(
        new_variable(data, name, rows, texts, "str", source.label)
    )


class LabmaskOptions(Options):
    source = required("VALues", varlist)
    lblname = option("LBLname", readers.name)
    decode = flag("decode")


@command("labmask", body=varlist, takes=Takes.IF_IN, options=LabmaskOptions, page="encode")
def labmask(call: Call[Varlist], options: LabmaskOptions) -> None:
    data, rows = call.data, call.rows()
    target, source = names.single(data, call.body), names.single(data, options.source)
    rows = rows[~np.isnan(names.numbers(target)[rows])]
    if not len(rows):
        raise Error("no observations", Code.NO_OBSERVATIONS)
    if options.decode and not data.labels_of(source):
        options.refuse(["decode"], f"needs value labels, which {source.name} lacks")
    name = options.lblname or target.name
    labels = dict(data.value_labels.get(name, {}))
    for part in groups.members(groups.ranks(target.values[rows])):
        code = float(target.values[rows[part[0]]])
        check_labellable(code, formats.exact(code))
        texts = set(data.shown(source, source.values[rows[part]], labels=options.decode))
        if len(texts) > 1:
            hint = f"It has {len(texts)} values where {target.name} is {code:g}."
            raise Error(f"{source.name} not constant within groups of {target.name}", hint=hint)
        labels[code] = texts.pop()
    data = data.with_value_label(name, {code: text for code, text in labels.items() if text})
    call.session.data = data.with_variables(replace(target, value_label=name))
