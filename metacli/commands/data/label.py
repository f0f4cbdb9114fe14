"""label."""

from dataclasses import replace

from metacli.commands.call import Call
from metacli.commands.registry import Takes, command
from metacli.data import names
from metacli.syntax import readers, shape
from metacli.syntax.span import Span


@command("LAbel VARiable", body=readers.verbatim, takes=Takes.RAW, page="label")
def label_variable(call: Call[Span]) -> None:
    name, rest = shape.head(call.body)
    variable = names.find(call.data, name)
    call.session.data = call.data.with_variables(replace(variable, label=readers.text(rest)))
