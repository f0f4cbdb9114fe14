"""format, compress and recast, which change how variables are shown and stored."""

from dataclasses import replace

import numpy as np

from metacli.commands.call import Call
from metacli.commands.registry import Shown, Takes, command
from metacli.data import formats, names, storage
from metacli.errors import Code, Error
from metacli.syntax import readers, shape
from metacli.syntax.options import Options, flag
from metacli.syntax.span import Span, unquoted
from metacli.syntax.varlist import Varlist, varlist
from metacli.wording import counted

BYTES = {"byte": 1, "int": 2, "long": 4, "float": 4, "double": 8, "strL": 8}


@command("FORMat", body=readers.verbatim, takes=Takes.RAW, page="format")
def format_(call: Call[Span]) -> Shown:
    words = call.body.text.split()
    typed = [unquoted(word) for word in words if unquoted(word).startswith("%")]
    listed = Span(" ".join(word for word in words if not unquoted(word).startswith("%")))
    if not typed:
        return [
            f"  {v.name:<32} {v.format}" for v in names.expand_or_all(call.data, varlist(listed))
        ]
    if len(typed) > 1:
        raise Error("only one format may be given", Code.INVALID_FORMAT)
    style = formats.parse(typed[0])
    for variable in names.required(call.data, varlist(listed)):
        if variable.is_string != style.is_string:
            kind = "string" if variable.is_string else "numeric"
            raise Error(
                f"{typed[0]} does not suit the {kind} variable {variable.name}", Code.INVALID_FORMAT
            )
        call.session.data = call.data.with_variables(replace(variable, format=typed[0]))
    return None


@command("compress", body=varlist, page="format")
def compress(call: Call[Varlist]) -> Shown:
    lines, saved = [], 0
    for old in names.expand_or_all(call.data, call.body):
        kind = storage.smallest(old.values)
        gain = _bytes(old.storage) - _bytes(kind)
        if gain > 0:
            call.session.data = call.data.with_variables(replace(old, storage=kind))
            lines.append(f"  variable {old.name} was {old.storage} now {kind}")
            saved += gain * call.data.count
    return [*lines, f"  ({saved:,} bytes saved)"]


class RecastOptions(Options):
    force = flag("force")


@command("recast", body=shape.head, options=RecastOptions, page="format")
def recast(call: Call[tuple[Span, Span]], options: RecastOptions) -> Shown:
    kind, lines = storage.named(call.body[0]), []
    for old in names.required(call.data, varlist(call.body[1])):
        if old.is_string != storage.is_string(kind):
            hint = "destring and tostring convert between strings and numbers."
            raise Error(f"{old.name} cannot become {kind}", Code.TYPE_MISMATCH, hint=hint)
        new = old.retyped(storage.smallest(old.values) if kind == "str" else kind, old.values)
        new = replace(new, values=storage.cast(old.values, new.storage))
        changes = int(np.sum(new.sortable != old.sortable))
        if changes:
            outcome = "changed" if options.force else "would be changed; not changed"
            lines.append(f"{old.name}:  {counted(changes, 'value')} {outcome}")
        if options.force or not changes:
            call.session.data = call.data.with_variables(new)
    return lines


def _bytes(kind: str) -> int:
    return BYTES.get(kind) or storage.width(kind)
