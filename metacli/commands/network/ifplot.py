"""ifplot: direct against indirect evidence, in each closed loop of a network."""

import numpy as np

from metacli.analysis.models import DERSIMONIAN_LAIRD, EMPIRICAL_BAYES, REML
from metacli.analysis.network.loops import Factors, Loop, inconsistency_factors
from metacli.commands.call import Call
from metacli.commands.estimation.reporting import LevelOption
from metacli.commands.graphs import publishing
from metacli.commands.graphs.options.axes import AxesOptions
from metacli.commands.graphs.options.looks import LookOptions
from metacli.commands.graphs.options.words import group
from metacli.commands.network import pair_rows
from metacli.commands.network.pair_rows import NameOptions
from metacli.commands.registry import Kind, Takes, Uses, command
from metacli.data.matrix import Matrix
from metacli.engine.univariate.model import Model
from metacli.errors import Code, Error
from metacli.figures.builders.forest.plot import MOST_STUDIES
from metacli.figures.builders.network.loops import loop_forest
from metacli.figures.model import Graph, Text
from metacli.render.network import evidence as render
from metacli.session.results import results
from metacli.syntax import readers
from metacli.syntax.options import Option, flag, option
from metacli.syntax.span import Span
from metacli.syntax.varlist import Varlist, varlist
from metacli.wording import some_of


def _heterogeneity(span: Span) -> str | float:
    if span.text[:1].isalpha():
        return readers.one_of("kind of tau2", "Loop", "Comparison")(span)
    return readers.real(least=0)(span)


class LoopOptions(NameOptions, LevelOption):
    tau2: Option[str | float] = option("TAU2", _heterogeneity, default="loop")
    mm = flag("mm", excludes=["reml", "eb"])
    reml = flag("reml", excludes=["eb"])
    eb = flag("eb")
    eform = flag("EForm")
    noplot = flag("NOPLot")
    notable = flag("NOTABle")

    def model(self) -> tuple[Model, str]:
        """The model of heterogeneity, and its description."""
        method = REML if self.reml else EMPIRICAL_BAYES if self.eb else DERSIMONIAN_LAIRD
        if isinstance(self.tau2, str):
            return Model(method.estimator), f"a variance for each {self.tau2} ({method.label})"
        self.refuse(["mm", "reml", "eb"], "not allowed with a number in tau2()")
        return Model(method.estimator, tau2=self.tau2), f"a given variance of {self.tau2:g}"


class IfplotOptions(LoopOptions, AxesOptions, LookOptions):
    takes = group("PLOTOPTions()")


@command(
    "ifplot",
    body=varlist,
    takes=Takes.IF_IN,
    options=IfplotOptions,
    kind=Kind.DRAWING,
    uses=Uses.DATA,
)
def ifplot(call: Call[Varlist], options: IfplotOptions) -> None:
    session, (model, method) = call.session, options.model()
    roles = "effect", "se", "treatment1", "treatment2", "study"
    effect, error, *pair, study = pair_rows.variables(call, *roles)
    if options.noplot:
        options.refuse_without("the graph that noplot leaves out")
    found = pair_rows.read(call, options, pair, [effect, error], study)
    factors = inconsistency_factors(
        found.direct,
        *found.effects(call.data, effect, error),
        model,
        options.level or session.settings.level,
        by_side=options.tau2 == "comparison",
    )

    def named(loops: list[Loop], joint: str) -> list[str]:
        return [joint.join(found.direct.names[each] for each in loop) for loop in loops]

    labels = named(factors.loops, "-")
    if not options.notable:
        session.output.show(render.loops(factors, labels, method, eform=options.eform))
    if factors.left_out:
        session.output.note(
            "note: left out, since only multi-arm trials form them, which cannot be inconsistent: "
            + some_of(named(factors.left_out, "-"))
        )
    if options.tau2 == "loop" and np.isnan(factors.tau2).any():
        session.output.note("note: where tau2 is missing, each comparison has one study; 0 is used")
    if labels and not options.noplot:
        _check_count(len(labels))
        options.pass_over("lcolor", "lwidth", "lpattern", "fcolor", "acolor")
        labels = named(factors.loops, " – ")
        forest = loop_forest(factors, labels, options.look(), as_ratios=options.eform)
        note = f"Heterogeneity: {method}. Limits are cut at {int(options.eform)}."
        graph = Graph(forest=options.forest(forest), note=Text.literal(note))
        publishing.publish(session, graph, options)
    elif not options.noplot:
        session.output.note("note: no graph is drawn, since there is no loop to test")
        publishing.mark_undrawn(session, call.typed, options.every)
    table = _table(factors, found.treatments.codes) if labels else None
    session.r = results({"N_loops": len(labels), "table": table})


def _check_count(count: int) -> None:
    if count > MOST_STUDIES:
        message = f"a plot may have at most {MOST_STUDIES:,} loops, not {count:,}"
        raise Error(message, Code.INVALID_REQUEST, hint="The option noplot gives only the table.")


def _table(factors: Factors, codes: tuple[str, ...]) -> Matrix:
    found = factors.intervals
    columns = found.estimate, found.se, found.statistic, found.p, found.lower, found.upper
    rows = ["_".join(" ".join(codes[each] for each in loop).split()) for loop in factors.loops]
    names = "IF", "se", "z", "pvalue", "ll", "ul", "tau2"
    return Matrix.of(np.column_stack([*columns, factors.tau2]), rows, names)
