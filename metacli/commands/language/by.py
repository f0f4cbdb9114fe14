"""by and bysort, which run a command within groups of rows."""

import numpy as np

from metacli.commands import arguments
from metacli.commands.call import Call
from metacli.commands.data.sort import sorted_by
from metacli.commands.registry import Kind, Takes, command
from metacli.data import groups, names
from metacli.data.groups import Runs
from metacli.errors import Code, Error
from metacli.syntax import shape
from metacli.syntax.options import Options, flag
from metacli.syntax.span import Span
from metacli.syntax.varlist import Group, varlist


class ByOptions(Options):
    sort = flag("Sort")


@command(
    "by", body=shape.at_colon, takes=Takes.RAW, kind=Kind.GROUPING, wraps=arguments.after_colon
)
def by(call: Call[tuple[Span, Span]]) -> None:
    _run(call, sort=False)


@command(
    "BYSort",
    body=shape.at_colon,
    takes=Takes.RAW,
    page="by",
    kind=Kind.GROUPING,
    wraps=arguments.after_colon,
)
def bysort(call: Call[tuple[Span, Span]]) -> None:
    _run(call, sort=True)


def _run(call: Call[tuple[Span, Span]], *, sort: bool) -> None:
    typed, options = shape.at_comma(call.body[0])
    nodes, data = varlist(typed), call.data
    keys = names.required(data, [node for node in nodes if not isinstance(node, Group)])
    order = names.expand(data, nodes)
    if ByOptions.parse(options).sort or sort:
        data = call.session.data = sorted_by(data, order)
    elif (np.diff(groups.group_codes([key.values for key in order], data.count)) < 0).any():
        raise Error("not sorted", Code.NOT_SORTED, hint="Use bysort in place of by.")
    if not call.body[1]:
        raise Error("a command must follow the colon")
    codes = groups.group_codes([data[key.name].values for key in keys], data.count)
    runs = Runs(codes, tuple(key.name for key in keys))
    call.session.interpreter.run_command(call.body[1], None, runs)
