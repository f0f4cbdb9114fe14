"""duplicates, isid and levelsof, which find repeated and distinct values."""

import numpy as np

from metacli.arrays import Integers
from metacli.commands.call import Call
from metacli.commands.data.generate import new_variable
from metacli.commands.data.sort import sorted_by
from metacli.commands.describing.list import ListOptions, listed_rows
from metacli.commands.registry import Shown, Takes, command
from metacli.data import formats, groups, missing, names
from metacli.errors import Code, Error
from metacli.render.text import Grid, Line, Result
from metacli.session.results import results
from metacli.syntax import readers
from metacli.syntax.options import Options, flag, option, required
from metacli.syntax.span import quoted
from metacli.syntax.varlist import Varlist, varlist
from metacli.wording import counted, observations


@command("duplicates Report", body=varlist, takes=Takes.IF_IN, page="duplicates")
def report(call: Call[Varlist]) -> Shown:
    rows, codes = _coded(call)
    sizes = np.bincount(codes)
    call.session.r = results({"unique_value": len(sizes), "N": len(rows)})
    grid = Grid(9, (13, 14))
    table = [
        grid.row(str(copies), str(copies * count), str((copies - 1) * count))
        for copies, count in zip(*np.unique(sizes, return_counts=True), strict=True)
    ]
    head = grid.head("Copies", "Observations", "Surplus")
    return [*_title(call), "", grid.rule(), head, grid.divider(), *table, grid.rule()]


@command("duplicates List", body=varlist, takes=Takes.IF_IN, options=ListOptions, page="duplicates")
def list_(call: Call[Varlist], options: ListOptions) -> Shown:
    rows, codes = _coded(call)
    order = np.argsort(codes, kind="stable")
    repeated = rows[order][np.bincount(codes)[codes[order]] > 1]
    table = listed_rows(call.data, names.expand_or_all(call.data, call.body), repeated, options)
    return [*_title(call), *(table or ["", "(0 observations are duplicates)"])]


class TagOptions(Options):
    generate = required("Generate", readers.verbatim)


@command("duplicates Tag", body=varlist, takes=Takes.IF_IN, options=TagOptions, page="duplicates")
def tag(call: Call[Varlist], options: TagOptions) -> Shown:
    (rows, codes), name = _coded(call), names.check_new(call.data, options.generate)
    others = np.bincount(codes)[codes] - 1.0
    call.session.data = call.data.with_variables(
        new_variable(call.data, name, rows, others, "long")
    )
    return _title(call)


class DropOptions(Options):
    force = flag("force")


@command("duplicates drop", body=varlist, takes=Takes.IF_IN, options=DropOptions, page="duplicates")
def drop(call: Call[Varlist], options: DropOptions) -> Shown:
    if call.body and not options.force:
        raise Error("force option required with duplicates drop varlist")
    data, (rows, codes) = call.data, _coded(call)
    surplus = np.delete(rows, np.unique(codes, return_index=True)[1])
    call.session.r = results({"N_drop": len(surplus)})
    if not len(surplus):
        return [*_title(call), "", "(0 observations are duplicates)"]
    call.session.data = data.take(np.delete(np.arange(data.count), surplus))
    return [*_title(call), "", f"({counted(len(surplus), 'observation')} deleted)"]


class IsidOptions(Options):
    sort = flag("Sort")
    missok = flag("Missok")


@command("isid", body=varlist, options=IsidOptions, page="duplicates")
def isid(call: Call[Varlist], options: IsidOptions) -> None:
    keys = names.required(call.data, call.body)
    subject = f"variable{'s' * (len(keys) > 1)} {' '.join(key.name for key in keys)}"
    rows, codes = _coded(call)
    absent = np.any([missing.is_missing(key.values) for key in keys], axis=0) & (not options.missok)
    faults = {
        "should never be missing": absent,
        f"{'do' if len(keys) > 1 else 'does'} not uniquely identify the observations": np.bincount(
            codes
        )[codes]
        > 1,
    }
    for fault, where in faults.items():
        if where.any():
            raise Error(
                f"{subject} {fault}", Code.INVALID_DATA, hint=f"See {observations(rows[where])}."
            )
    if options.sort:
        call.session.data = sorted_by(call.data, keys)


class LevelsOptions(Options):
    local = option("Local", readers.verbatim)
    clean = flag("Clean")
    missing = flag("MIssing")
    separate = option("Separate", readers.text, default=" ")


@command(
    "levelsof", "levels", body=varlist, takes=Takes.IF_IN, options=LevelsOptions, page="duplicates"
)
def levelsof(call: Call[Varlist], options: LevelsOptions) -> Shown:
    variable = names.single(call.data, call.body)
    values = variable.values[call.rows()]
    values = values if options.missing else values[~missing.is_missing(values)]
    levels = values[np.unique(groups.ranks(values), return_index=True)[1]].tolist()
    if variable.is_string:
        words = levels if options.clean else [quoted(level, compound=True) for level in levels]
    else:
        words = list(map(formats.exact, levels))
    text = options.separate.join(words)
    if options.local:
        call.session.macros.define(options.local.text, text)
    call.session.r = results({"N": len(values), "r": len(levels), "levels": text})
    return [Result(text)] if text else None


def _coded(call: Call[Varlist]) -> tuple[Integers, Integers]:
    rows = call.rows()
    keys = [variable.values[rows] for variable in names.expand_or_all(call.data, call.body)]
    return rows, groups.group_codes(keys, len(rows))


def _title(call: Call[Varlist]) -> list[Line]:
    keys = " ".join(variable.name for variable in names.expand(call.data, call.body))
    return ["", f"Duplicates in terms of {keys or 'all variables'}"]
