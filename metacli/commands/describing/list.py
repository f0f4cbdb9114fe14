"""list and describe, which show the rows and the variables of the data."""

import numpy as np

from metacli.arrays import Integers
from metacli.commands.call import Call
from metacli.commands.registry import Shown, Takes, command
from metacli.data import groups, names
from metacli.data.dataset import Dataset, Variable
from metacli.render import listing
from metacli.render.text import shortened
from metacli.session.results import results
from metacli.syntax import readers
from metacli.syntax.options import Options, flag, option
from metacli.syntax.varlist import Varlist, varlist


class ListOptions(Options):
    noobs = flag("NOObs")
    nolabel = flag("NOLabel")
    noheader = flag("NOHeader")
    clean = flag("clean")
    table = flag("Table")
    divider = flag("DIVider", excludes=["clean"])
    compress = flag("Compress")
    separator = option("SEParator", readers.integer(least=0), default=5, excludes=["sepby"])
    sepby = option("sepby", varlist)
    abbreviate = option("ABbreviate", readers.integer(least=1), default=8)
    string = option("STRing", readers.integer(least=3))


@command("List", body=varlist, takes=Takes.IF_IN | Takes.EACH_GROUP, options=ListOptions)
def list_(call: Call[Varlist], options: ListOptions) -> Shown:
    return listed_rows(call.data, names.expand_or_all(call.data, call.body), call.rows(), options)


def listed_rows(
    data: Dataset, variables: list[Variable], rows: Integers, options: ListOptions
) -> Shown:
    if options.sepby:
        codes = groups.group_codes(
            [v.values[rows] for v in names.expand(data, options.sepby)], len(rows)
        )
        breaks = set((np.flatnonzero(np.diff(codes)) + 1).tolist())
    else:
        breaks = (
            set(range(options.separator, len(rows), options.separator))
            if options.separator
            else set()
        )
    if not len(rows) or not variables:
        return None
    columns = [data.shown(v, v.values[rows], labels=not options.nolabel) for v in variables]
    if most := options.string:
        columns = [[c if len(c) <= most else c[:most] + ".." for c in cells] for cells in columns]
    least = 5 if options.compress else max(options.abbreviate, 5)
    heads = [
        shortened(v.name, max(least, *map(len, c))) for v, c in zip(variables, columns, strict=True)
    ]
    return listing.observations(
        rows,
        heads,
        columns,
        [v.format.startswith("%-") for v in variables],
        breaks=breaks,
        numbered=not options.noobs,
        boxed=not options.clean,
        divided=options.divider,
        with_header=not options.noheader,
    )


class DescribeOptions(Options):
    short = flag("Short")
    simple = flag("SImple")
    fullnames = flag("Fullnames")
    varlist = flag("VARList")


@command("Describe", body=varlist, options=DescribeOptions, page="list")
def describe(call: Call[Varlist], options: DescribeOptions) -> Shown:
    """Names are never shortened here, so `fullnames` changes nothing."""
    data = call.data
    variables = names.expand_or_all(data, call.body)
    listed = " ".join(variable.name for variable in variables)
    call.session.r = results(
        {
            "N": data.count,
            "k": len(data.variables),
            "changed": data.changed,
            "varlist": listed if options.varlist else "",
            "sortlist": " ".join(data.sorted_by) if options.varlist else "",
        }
    )
    if options.simple:
        return [listed]
    return listing.description(data, variables, overview=not call.body, details=not options.short)
