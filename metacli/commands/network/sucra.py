"""sucra: summing up the probabilities of the ranks that the data hold."""

from dataclasses import replace

import numpy as np

from metacli.commands.call import Call
from metacli.commands.graphs import publishing
from metacli.commands.network import rank_variables
from metacli.commands.network.labels import LabelsOption, label_list
from metacli.commands.network.rank_graphs import RankGraphOptions, refuse_graph_options
from metacli.commands.network.rank_variables import Ranks
from metacli.commands.registry import Kind, Takes, Uses, command
from metacli.data import names
from metacli.data.matrix import Matrix
from metacli.engine.inference.ranking import Ranking
from metacli.figures.builders.ranks import RankPlotRequest
from metacli.render.network import ranks as render
from metacli.render.tables import text_formats
from metacli.session.results import results
from metacli.syntax.options import flag, option
from metacli.syntax.varlist import Varlist, varlist
from metacli.wording import listed


class SummaryOptions(LabelsOption):
    mvmeta = flag("MVmeta", excludes=["nomvmeta"])
    nomvmeta = flag("NOMVmeta")
    compare = option("COMPare", varlist)
    names = option("NAMES", label_list, needs=["compare"])
    order = flag("ORDer")
    rankograms = flag("RANKOGrams", excludes=["noplot"])
    noplot = flag("NOPLot")
    notable = flag("NOTABle")


class SucraOptions(SummaryOptions, RankGraphOptions):
    pass


@command(
    "sucra",
    body=varlist,
    takes=Takes.IF_IN,
    options=SucraOptions,
    kind=Kind.DRAWING,
    uses=Uses.DATA,
    page="network_rank",
)
def sucra(call: Call[Varlist], options: SucraOptions) -> None:
    session, first = call.session, _read(call, call.body, options)
    if options.noplot:
        refuse_graph_options(options, "may not be combined with noplot")
    sets = [first, *([_compared(call, options, first)] if options.compare else [])]
    titles = options.names or (["Model 1", "Model 2"] if options.compare else [""])
    if len(titles) != len(sets):
        options.refuse(["names"], "needs two names, one for each set of ranks")
    labels = options.labelled(session.output, first.treatments)
    order = np.argsort(-first.ranking.sucra * options.order, kind="stable")
    shown, codes = ([texts[each] for each in order] for texts in (labels, first.treatments.codes))
    rankings = [_in_order(each.ranking, order.tolist()) for each in sets]
    tables = tuple(
        render.sucra_table(shown, ranking, each.best, title)
        for each, ranking, title in zip(sets, rankings, titles, strict=True)
    )
    lines = [line for table in tables for line in text_formats.lines(table) if not options.notable]
    if options.noplot:
        session.output.show(lines)
    else:
        request = RankPlotRequest(
            names=shown, rankings=rankings, titles=titles, is_cumulative=not options.rankograms
        )
        publishing.publish(session, options.graph(request), options, above=lines)
    stored = {
        name: Matrix.of(render.sucra_columns(ranking), codes, render.SUCRA_COLUMNS)
        for name, ranking in zip(("table", "compare"), rankings, strict=False)
    }
    session.r, session.tables = results(stored), tables


def _read(call: Call[Varlist], typed: Varlist, options: SucraOptions) -> Ranks:
    variables = list(dict.fromkeys(names.required(call.data, typed)))
    if options.nomvmeta:
        return rank_variables.read_columns(variables, call.rows())
    return rank_variables.read(call.data, variables, call.rows())


def _compared(call: Call[Varlist], options: SucraOptions, first: Ranks) -> Ranks:
    """The second set of ranks. Its treatments are matched by name, or with nomvmeta by position."""
    second = _read(call, options.compare or call.body, options)
    wanted, found = first.treatments.names, second.treatments.names
    if len(found) != len(wanted) or not (options.nomvmeta or set(found) == set(wanted)):
        hint = f"It has {listed(found)}, and the first set has {listed(wanted)}."
        options.refuse(["compare"], "needs the same treatments", hint)
    if options.nomvmeta:
        return second
    return replace(second, ranking=_in_order(second.ranking, list(map(found.index, wanted))))


def _in_order(ranking: Ranking, columns: list[int]) -> Ranking:
    return replace(ranking, probabilities=ranking.probabilities[:, columns])
