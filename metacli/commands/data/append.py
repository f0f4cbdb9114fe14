"""append, which adds the rows of other files below the data."""

from dataclasses import replace

import numpy as np

from metacli.commands.call import Call
from metacli.commands.files import use
from metacli.commands.registry import Kind, Shown, Takes, command
from metacli.data import names, stacking
from metacli.data.dataset import Dataset, Variable
from metacli.errors import Code, Error
from metacli.session.state import Session
from metacli.syntax import readers
from metacli.syntax.options import Options, flag, option
from metacli.syntax.varlist import varlist


class CombiningOptions(Options):
    nolabel = flag("NOLabel")
    nonotes = flag("NONOTEs")
    force = flag("force")


class AppendOptions(CombiningOptions):
    generate = option("GENerate", readers.verbatim)
    keep = option("keep", varlist)


@command("APpend", takes=Takes.USING, options=AppendOptions, kind=Kind.RESHAPING, page="merge")
def append(call: Call[None], options: AppendOptions) -> Shown:
    session, typed = call.session, call.clause("using")
    if typed is None:
        raise Error("using required", Code.REQUIRED)
    data, counts, lines = call.data, [call.data.count], []
    for name in readers.each(readers.filename)(typed):
        using = use.read_dataset(session, name)
        if options.keep:
            using = using.only(v.name for v in names.expand(using, options.keep))
        using, notes = prepared(session, data, using, options)
        ours, theirs = (each.characteristics_of().get("_meta_eslabel") for each in (data, using))
        if ours and theirs and ours != theirs and "_meta_es" in using:
            session.output.warn(
                f'warning: _meta_es is "{ours}" in master but "{theirs}" in {name}; declare the data again'
            )
        data = stacking.appended(data, using)
        counts.append(using.count)
        lines += notes
    if options.generate:
        sources = np.repeat(np.arange(len(counts), dtype=float), counts)
        data = data.with_variables(Variable.of(names.check_new(data, options.generate), sources))
    session.data = data
    return lines


def prepared(
    session: Session, master: Dataset, using: Dataset, options: CombiningOptions
) -> tuple[Dataset, list[str]]:
    """The using data, fit to be combined with the master; and Stata's notes about them."""
    for warning in stacking.label_clashes(master, using):
        session.output.warn(warning)
    if options.nolabel:
        using = replace(using, value_labels={})
    if options.nonotes:
        kept = {
            owner: {name: text for name, text in entries.items() if not name.startswith("note")}
            for owner, entries in using.characteristics.items()
        }
        using = replace(using, characteristics=kept)
    using, notes = stacking.reconciled(master, using, force=options.force)
    shared = [
        f"(label {n} already defined)" for n in using.value_labels if n in master.value_labels
    ]
    return using, notes + shared
