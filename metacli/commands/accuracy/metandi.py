"""metandi (Harbord and Whiting 2009): the bivariate and HSROC models of a test's accuracy."""

import math
from collections.abc import Mapping

import numpy as np

from metacli.analysis.fits.accuracy import AccuracyEstimates
from metacli.analysis.notes import Urgency
from metacli.commands.accuracy import fitting, metandiplot
from metacli.commands.call import Call
from metacli.commands.estimation import reporting
from metacli.commands.estimation.fitted import replayable
from metacli.commands.estimation.reporting import LevelOption
from metacli.commands.graphs import publishing
from metacli.commands.registry import Kind, Shown, Takes, Uses, command
from metacli.data.matrix import Matrix
from metacli.engine.accuracy.summaries import Quantity
from metacli.engine.inference.wald import OwnIntervals
from metacli.render import accuracy as render
from metacli.session.results import results
from metacli.syntax import readers
from metacli.syntax.options import flag, option
from metacli.syntax.varlist import Varlist, varlist
from metacli.wording import listed

IDLE = ("gllamm", "ip", "detail", "trace", "dots", "allc")
"""These choose the program that fits the model, or show its working."""
_STORED_NAMES = {
    "E(logitSe)": "muA",
    "E(logitSp)": "muB",
    "Var(logitSe)": "s2A",
    "Var(logitSp)": "s2B",
    "Corr(logits)": "rho",
    "LR+": "LRpos",
    "LR-": "LRneg",
    "1/LR-": "invLRneg",
}
"""The columns of r(table) for the rows whose titles are no names."""


class ReplayOptions(LevelOption):
    plot = flag("Plot")
    nobivariate = flag("NOBivariate")
    nohsroc = flag("NOHsroc")
    nosummarypt = flag("NOSummarypt")


class MetandiOptions(ReplayOptions):
    nip = option("NIp", fitting.POINTS, default=5)
    gllamm = flag("Gllamm")
    ip = option("ip", readers.one_of("rule", "g", "m"))
    detail = flag("Detail")
    nolog = flag("NOLOg")
    trace = flag("TRace")
    dots = flag("DOts")
    allc = flag("allc")


@command(
    "metandi",
    body=varlist,
    takes=Takes.IF_IN | Takes.EACH_GROUP,
    options=MetandiOptions,
    kind=Kind.ESTIMATION | Kind.DRAWING,
    uses=Uses.DATA,
)
def metandi(call: Call[Varlist], options: MetandiOptions) -> Shown:
    session = call.session
    if call.body or call.groups:
        studies = fitting.read_studies(call, call.rows())
        level = options.level or session.settings.level
        estimates = fitting.fitted(call, studies, options.nip, level)
    else:
        hint = "To fit the model, type: metandi tp fp fn tn"
        estimates = replayable(call, AccuracyEstimates, options, ReplayOptions, hint)
        session.output.tell(n for n in estimates.notes if n.urgency is Urgency.WARNING)
    if idle := options.given(*IDLE):
        session.output.note(f"note: the fit is the same with or without {listed(idle)}")
    level = options.level or estimates.level
    hidden = {
        render.BIVARIATE: options.nobivariate,
        render.HSROC: options.nohsroc,
        render.POINT: options.nosummarypt,
    }
    shown = {
        name: rows for name, rows in render.blocks(estimates, level).items() if not hidden[name]
    }
    rows = {name: row for block in shown.values() for name, row in block.items()}
    session.r = results({"level": level, "table": _matrix(rows, level) if rows else None})
    lines = render.table(estimates, shown, level)
    if not options.plot:
        return lines
    usual = metandiplot.PlotOptions()
    graph = metandiplot.graph(session, estimates, estimates.studies, None, usual, level)
    publishing.publish(session, graph, usual, above=lines)
    return None


def _matrix(rows: Mapping[str, Quantity], level: float) -> Matrix:
    value, se, lower, upper = np.array(list(rows.values()), dtype=float).T
    z = np.where([name == render.TESTED for name in rows], value / se, np.nan)
    found = OwnIntervals(value, se, np.full(len(rows), math.inf), level, limits=(lower, upper), z=z)
    return reporting.table_matrix(found, [_STORED_NAMES.get(name, name) for name in rows])
