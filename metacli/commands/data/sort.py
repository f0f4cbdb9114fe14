"""sort and gsort, which put the rows in order."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from metacli.arrays import Integers
from metacli.commands.call import Call
from metacli.commands.registry import Takes, command
from metacli.data import groups, names
from metacli.data.dataset import Dataset, Variable
from metacli.errors import Code, Error
from metacli.syntax import readers
from metacli.syntax.options import Options, flag, option
from metacli.syntax.varlist import Signed, Varlist, signed_varlist, varlist


class SortOptions(Options):
    stable = flag("stable")


@command("SOrt", body=varlist, takes=Takes.IN, options=SortOptions)
def sort(call: Call[Varlist], _options: SortOptions) -> None:
    """Ties always keep their order, so `stable` changes nothing."""
    keys = names.expand(call.data, call.body)
    if not keys:
        raise Error("varlist required", Code.REQUIRED)
    if not call.is_restricted:
        call.session.data = sorted_by(call.data, keys)
        return
    rows, order = call.range(), np.arange(call.data.count)
    order[rows] = rows[np.lexsort([groups.ranks(key.values[rows]) for key in reversed(keys)])]
    call.session.data = call.data.take(order)


class GsortOptions(Options):
    generate = option("Generate", readers.verbatim)
    mfirst = flag("Mfirst")


@command("gsort", body=signed_varlist, options=GsortOptions, page="sort")
def gsort(call: Call[Signed], options: GsortOptions) -> None:
    data, codes = call.data, signed_codes(call.data, call.body, missing_first=options.mfirst)
    if options.generate:
        data = data.with_variables(
            Variable.of(names.check_new(data, options.generate), codes + 1.0)
        )
    if any(descending for descending, _ in call.body):
        call.session.data = replace(
            data.take(np.argsort(codes, kind="stable")), changed=data.changed
        )
    else:
        call.session.data = sorted_by(
            data, names.expand(data, [pattern for _, pattern in call.body])
        )


def signed_codes(data: Dataset, signed: Signed, *, missing_first: bool = False) -> Integers:
    """Number the rows from 0 by keys that rise, or fall after a minus. Tied rows share a number."""
    keys = []
    for descending, pattern in signed:
        for variable in names.matching(data, pattern):
            ranks = groups.ranks(variable.values).astype(float)
            if descending and not variable.is_string and not missing_first:
                ranks[np.isnan(variable.values)] -= data.count  # So that missing values stay last.
            keys.append(-ranks if descending else ranks)
    return groups.group_codes(keys, data.count)


def sorted_by(data: Dataset, keys: Sequence[Variable]) -> Dataset:
    """The data sorted by these keys. As in Stata, that alone is no change that must be saved."""
    order = np.lexsort([groups.ranks(key.values) for key in reversed(keys)])
    return replace(
        data.take(order), sorted_by=tuple(key.name for key in keys), changed=data.changed
    )
