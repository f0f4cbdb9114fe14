"""mean and total."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from metacli import limits
from metacli.analysis.fits.clusters import Clusters
from metacli.analysis.fits.estimates import Estimates
from metacli.arrays import Integers
from metacli.commands.call import Call
from metacli.commands.estimation import reporting
from metacli.commands.estimation.fitted import replayable
from metacli.commands.estimation.reporting import TableOptions
from metacli.commands.linear.weights import VceChoice, WeightedSample, cluster_line
from metacli.commands.registry import Kind, Shown, Takes, Uses, command
from metacli.data import groups, names
from metacli.data.dataset import Dataset, Variable
from metacli.data.matrix import Matrix
from metacli.engine.descriptive.means import Means
from metacli.errors import Code, Error
from metacli.render.coefficients import CoefficientTable, Label
from metacli.render.text import Line, labelled, spread
from metacli.session.results import results
from metacli.session.state import Session
from metacli.syntax import readers
from metacli.syntax.options import flag, option
from metacli.syntax.varlist import Varlist, varlist

KINDS = readers.one_of("type", "analytic", "CLuster")


class ReplayOptions(TableOptions):
    noheader = flag("NOHeader")


class MeanOptions(ReplayOptions):
    over = option("over", varlist)
    vce = option("vce", partial(VceChoice.read, KINDS), excludes=["cluster"])
    cluster = option("CLuster", varlist)


@dataclass(frozen=True, eq=False, kw_only=True)
class MeanEstimates(Estimates):
    labels: list[Label]


estimation = partial(
    command,
    body=varlist,
    takes=Takes.IF_IN | Takes.WEIGHT,
    kind=Kind.ESTIMATION,
    uses=Uses.DATA,
    page="mean",
)


@estimation("mean", options=MeanOptions)
def mean(call: Call[Varlist], options: MeanOptions) -> Shown:
    return _estimate(call, options, are_totals=False)


@estimation("total", options=MeanOptions)
def total(call: Call[Varlist], options: MeanOptions) -> Shown:
    return _estimate(call, options, are_totals=True)


def _estimate(call: Call[Varlist], options: MeanOptions, *, are_totals: bool) -> Shown:
    session, data, name = call.session, call.data, "total" if are_totals else "mean"
    if not call.body:
        return _report(session, replayable(call, MeanEstimates, options, ReplayOptions), options)
    variables, over = names.expand(data, call.body), names.expand(data, options.over or ())
    typed = options.cluster or (options.vce.cluster if options.vce else ())
    cluster = [names.single(data, typed).name] if typed else []
    needed = [*(each.name for each in (*variables, *over)), *cluster]
    weighted = WeightedSample.of(call, "fip" if are_totals else "faip", needed)
    rows = weighted.rows
    members = _groups(over, rows, len(variables))
    columns = np.column_stack([names.numbers(each)[rows] for each in variables])
    means = Means(columns, weighted.weights, members, are_totals)
    clusters = Clusters.of(data, rows, *cluster or [""])
    if cluster:
        clusters.check_several()
    is_linearised = cluster or weighted.kind == "pweight"
    found = means.linearised(clusters.codes) if is_linearised else means.analytic()
    labels = [_label(data, v, over, rows[each[:1]]) for v in variables for each in members]
    own = tuple(label.name for label in labels)
    weights = weighted.weights
    sizes = [weights.values[each].sum() if weights.are_counts else len(each) for each in members]
    e = {
        "N": weights.count,
        "N_over": len(members),
        "df_r": (clusters.count if cluster else weights.count) - 1,
        "N_clust": clusters.count if cluster else None,
        "clustvar": clusters.variable,
        "vce": "cluster" if cluster else "analytic",
        "vcetype": "Robust" if cluster else None,
        "cmd": name,
        "cmdline": call.typed,
        "title": f"{name.capitalize()} estimation",
        "varlist": " ".join(each.name for each in variables),
        "over": " ".join(each.name for each in over),
        "properties": "b V",
        "_N": Matrix.of(sizes * len(variables), ["r1"], own),
        **weighted.stored,
        **reporting.b_and_v(found, own),
    }
    estimates = MeanEstimates(
        names=own,
        coefficients=found,
        level=options.level or call.session.settings.level,
        command=name,
        e=results(e),
        labels=labels,
    )
    session.post(estimates, rows)
    return _report(session, estimates, options)


def _groups(over: list[Variable], rows: Integers, variables: int) -> list[Integers]:
    columns = [names.numbers(each)[rows] for each in over]
    if any(((column < 0) | (column % 1 != 0)).any() for column in columns):
        raise Error("the variables of over() must hold whole numbers from 0", Code.INVALID_FACTOR)
    members = groups.members(groups.group_codes(columns, len(rows)))
    if len(rows) * len(members) * variables > limits.DESIGN_CELLS:
        message = f"over() makes too many groups for so many rows: {len(members):,}"
        raise Error(message, Code.TOO_MANY_COLUMNS, hint="Use tabstat with by(), or collapse.")
    return members


def _label(data: Dataset, variable: Variable, over: list[Variable], row: Integers) -> Label:
    """The label of a variable's estimate in the group of this row."""
    if not over:
        return Label(variable.name, variable.name)
    start, texts = f"c.{variable.name}@", [data.shown(v, v.values[row])[0] for v in over]
    return Label(
        (" " if all(map(str.isdecimal, texts)) else "#").join(texts),
        start + "#".join(f"{v.values[row[0]]:.0f}.{v.name}" for v in over),
        heading=start + "#".join(v.name for v in over),
    )


def _report(session: Session, estimates: MeanEstimates, options: ReplayOptions) -> Iterator[Line]:
    table = CoefficientTable(
        estimates.labels,
        reporting.store_table(session, estimates, options),
        replace(options.style(session), pvalues=False),
        title=estimates.command.capitalize(),
        se_title=str(estimates.e.get("vcetype", "")),
    )

    def lines() -> Iterator[Line]:
        width = table.grid.width
        if not options.noheader:
            count = labelled("Number of obs = ", f"{estimates.e['N']:,.0f}")
            yield from ("", spread(str(estimates.e["title"]), count, width), "")
        yield from cluster_line(estimates, width)
        yield from table.lines()

    return lines()
