"""fillin and insobs, which add rows that have no values yet."""

import math
from dataclasses import replace

import numpy as np

from metacli.commands.call import Call
from metacli.commands.data.sort import sorted_by
from metacli.commands.registry import Kind, Shown, command
from metacli.data import groups, names
from metacli.data.dataset import Variable, check_size
from metacli.errors import Code, Error
from metacli.syntax import readers
from metacli.syntax.options import Options, option
from metacli.syntax.varlist import Varlist, varlist
from metacli.wording import counted

MARKER = "_fillin"


@command("fillin", body=varlist, kind=Kind.RESHAPING, page="joinby")
def fillin(call: Call[Varlist]) -> None:
    data = call.data
    keys = list(dict.fromkeys(names.required(data, call.body)))
    if len(keys) < 2:
        raise Error("fillin needs at least two variables", Code.TOO_FEW_VARIABLES)
    if not data.count:
        raise Error("no observations", Code.NO_OBSERVATIONS)
    ranks = [groups.ranks(key.values) for key in keys]
    sizes = [int(each.max()) + 1 for each in ranks]
    check_size(math.prod(sizes), len(data.variables))
    present = np.zeros(sizes, dtype=bool)
    present[tuple(ranks)] = True
    absent = np.nonzero(~present)
    filled = data.padded(data.count + len(absent[0]))
    for key, rank, wanted in zip(keys, ranks, absent, strict=True):
        levels = key.values[np.unique(rank, return_index=True)[1]]
        filled = filled.with_variables(replace(key, values=np.append(key.values, levels[wanted])))
    is_new = (np.arange(filled.count) >= data.count).astype(float)
    filled = filled.with_variables(Variable.of(MARKER, is_new, "byte", "Filled in"))
    call.session.data = sorted_by(filled, [filled[key.name] for key in keys])


class InsertOptions(Options):
    before = option("Before", readers.integer(least=1), excludes=["after"])
    after = option("After", readers.integer(least=1))


@command("insobs", body=readers.integer(least=1), options=InsertOptions, page="joinby")
def insobs(call: Call[int], options: InsertOptions) -> Shown:
    data = call.data
    if (options.before or options.after or 0) > data.count:
        options.refuse(["before", "after"], f"is beyond the {counted(data.count, 'observation')}")
    check_size(data.count + call.body, len(data.variables))
    position = options.before - 1 if options.before else options.after or data.count
    call.session.data = data.take(
        np.insert(np.arange(data.count), position, np.full(call.body, -1))
    )
    return [f"({counted(call.body, 'observation')} added)"]
