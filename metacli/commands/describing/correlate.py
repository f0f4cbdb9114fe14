"""correlate and pwcorr, which show the correlations of variables."""

import numpy as np

from metacli.arrays import Floats
from metacli.commands.call import Call
from metacli.commands.registry import Shown, Takes, Uses, command
from metacli.data import formats, names
from metacli.data.matrix import Matrix
from metacli.engine.descriptive.descriptives import correlation
from metacli.errors import Code, Error
from metacli.render.text import Grid, Line, shortened
from metacli.session.results import results
from metacli.syntax import readers
from metacli.syntax.options import Options, flag, option
from metacli.syntax.varlist import Varlist, varlist

TAKES = Takes.IF_IN | Takes.EACH_GROUP
MOST_VARIABLES = 200


class PairwiseOptions(Options):
    obs = flag("Obs")
    sig = flag("sig")
    star = option("STar", readers.real(above=0, below=1), default=0.0)


@command("CORrelate", body=varlist, takes=TAKES, page="summarize", uses=Uses.DATA)
def correlate(call: Call[Varlist]) -> Shown:
    heads, table = _columns(call)
    table = table[~np.isnan(table).any(axis=1)]
    return [f"(obs={len(table):,})", *_report(call, heads, table, PairwiseOptions())]


@command(
    "pwcorr", body=varlist, takes=TAKES, options=PairwiseOptions, page="summarize", uses=Uses.DATA
)
def pwcorr(call: Call[Varlist], options: PairwiseOptions) -> Shown:
    return _report(call, *_columns(call), options)


def _columns(call: Call[Varlist]) -> tuple[list[str], Floats]:
    variables = names.expand(call.data, call.body) or [
        v for v in call.data.variables.values() if not v.is_string
    ]
    if not 0 < len(variables) <= MOST_VARIABLES:
        raise Error(f"give from 1 to {MOST_VARIABLES} variables", Code.TOO_MANY_VARIABLES)
    rows = call.rows()
    return [v.name for v in variables], np.column_stack([names.numbers(v)[rows] for v in variables])


def _report(
    call: Call[Varlist], heads: list[str], table: Floats, options: PairwiseOptions
) -> list[Line]:
    if not len(table):
        raise Error("no observations", Code.NO_OBSERVATIONS)
    r, p, count = np.array([[correlation(a, b) for a in table.T] for b in table.T]).transpose(
        2, 0, 1
    )
    first = min(1, len(heads) - 1)
    call.session.r = results(
        {"N": count[first, 0], "rho": r[first, 0], "C": Matrix.of(r, heads, heads)}
    )
    grid = Grid(12, (10,) * len(heads))
    lines = ["", grid.head("", *(shortened(head, 8) + " " for head in heads)), grid.divider()]
    for i, head in enumerate(heads):
        marks = ["*" if j < i and p[i, j] < options.star else " " for j in range(i + 1)]
        lines.append(
            grid.row(
                shortened(head, 12),
                *(formats.fixed(r[i, j], 4) + mark for j, mark in enumerate(marks)),
            )
        )
        lines += (
            [grid.row("", *(formats.fixed(each, 4) + " " for each in p[i, :i]))]
            if options.sig
            else []
        )
        lines += (
            [grid.row("", *(f"{each:,.0f} " for each in count[i, : i + 1]))] if options.obs else []
        )
    return lines
