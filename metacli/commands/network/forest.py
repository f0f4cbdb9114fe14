"""network forest: the trials of each direct comparison, beside the pooled estimates."""

from dataclasses import replace

import numpy as np

from metacli.analysis.network import evidence
from metacli.analysis.network.evidence import Comparison, Source
from metacli.analysis.network.fit import NetworkFit
from metacli.analysis.network.model import Network
from metacli.commands.call import Call
from metacli.commands.graphs import publishing
from metacli.commands.graphs.options import styles
from metacli.commands.graphs.options.axes import AxesOptions
from metacli.commands.graphs.options.looks import LookOptions
from metacli.commands.graphs.options.styles import single
from metacli.commands.graphs.options.words import group
from metacli.commands.network import reading
from metacli.commands.network.pair_rows import NameOptions
from metacli.commands.network.settings import Settings
from metacli.commands.registry import Kind, Takes, Uses, command
from metacli.data.formats import fixed
from metacli.data.matrix import Matrix
from metacli.engine.inference.wald import Intervals
from metacli.figures.builders.forest.plot import UNCUT, check_study_count
from metacli.figures.builders.forest.statistics import p_phrase
from metacli.figures.builders.looks import over
from metacli.figures.builders.network.forest import COLOURS, NetworkForestRequest, network_forests
from metacli.figures.builders.panels import Grid, combined
from metacli.figures.model import Graph, Text
from metacli.figures.tags import tagged
from metacli.render.network import comparisons as wording
from metacli.render.network import evidence as render
from metacli.session.results import results
from metacli.session.state import Session
from metacli.syntax import readers
from metacli.syntax.options import flag, option

SWITCH = readers.one_of("choice", "on", "off")


class RowOptions(NameOptions):
    level = option("LEVel", readers.confidence_level)
    eform = flag("EForm")
    diamond = flag("DIAmond")
    group = option("group", readers.one_of("grouping", "design", "type"), default="design")
    consistency = option("CONSistency", SWITCH, default="on")
    inconsistency = option("INCOnsistency", SWITCH, default="on")
    listing = flag("List")
    force = flag("force")


class ForestOptions(RowOptions, AxesOptions, LookOptions):
    takes = group("CONTRASTOPtions() CONTRASTPos() COLUMNs() HEADopts()")
    colors = option("colors", readers.each(single(styles.colour)))
    ncolumns = option("NCOLumns", readers.integer(least=1, most=20))

    def crop(self) -> tuple[float, float]:
        """With force, the intervals are cut at the outermost labels of the axis."""
        values = [value for each in self.xlabel if each.value for value in each.value.values]
        if self.force and len(set(values)) < 2:
            self.refuse(["force"], "requires two numbers or more in xlabel()")
        return (min(values), max(values)) if self.force else UNCUT


@command(
    "network forest", takes=Takes.IF_IN, options=ForestOptions, kind=Kind.DRAWING, uses=Uses.DATA
)
def forest(call: Call[None], options: ForestOptions) -> None:
    session, settings = call.session, Settings.of(call.data)
    network = reading.read(session, settings, call.rows()).network
    check_study_count(len(network.pairs.trials))
    level = options.level or session.settings.level
    consistent = _fit(session, network, "consistency") if options.consistency == "on" else None
    inconsistent = (
        _fit(session, network, "inconsistency") if options.inconsistency == "on" else None
    )
    found = list(evidence.comparisons(network, consistent, inconsistent, level))
    if options.group == "type":
        found = list(map(_by_type, found))
    present, treatments = np.flatnonzero(network.has.any(axis=0)), network.treatments
    names = dict(
        zip(present.tolist(), options.names(call.session.output, treatments, present), strict=True)
    )
    label = wording.measure_name(settings.measure, eform=options.eform)
    chosen = [*(options.colors or ()), None, None, None]
    if len(options.colors or ()) > len(COLOURS):
        options.refuse(["colors"], "takes three colours: of studies, designs and the network")
    options.pass_over("lcolor", "lwidth", "lpattern", "fcolor", "acolor")
    request = NetworkForestRequest(
        comparisons=found,
        treatments=replace(
            treatments, names=tuple(names.get(i, "") for i in range(len(treatments)))
        ),
        effect_label=label if label.startswith("exp(") else label[0].upper() + label[1:],
        level=level,
        as_ratios=options.eform,
        has_diamonds=options.diamond,
        look=options.look(),
        colours=list(map(over, chosen, COLOURS)),
        crop=options.crop(),
        columns=options.ncolumns,
    )
    panels = [Graph(forest=options.forest(each)) for each in network_forests(request)]
    graph = combined(panels, Grid(rows=1, common_x=True)) if panels[1:] else panels[0]
    listing = render.findings(found, treatments.codes, request.effect_label, eform=options.eform)
    graph = replace(graph, note=_note(consistent, inconsistent))
    publishing.publish(session, graph, options, above=listing if options.listing else ())
    session.r = results({"table": _table(found, treatments.codes)})


def _fit(session: Session, network: Network, model: str) -> NetworkFit | None:
    """The latest fit of this model, if it says what these trials do."""
    fits = session.network_fits.values()
    fit = next((f for f in reversed(fits) if f.is_consistent == (model == "consistency")), None)
    if fit is None:
        return None
    if not evidence.is_fit_of(fit, network):
        fault = "it was made on other studies or values than these"
    elif fit.has_covariates:
        fault = "its estimates depend on covariates"
    else:
        if session.estimates is None:
            session.output.note(
                f"note: the {model} fit is older than estimates that failed or were cleared"
            )
        return fit
    session.output.note(f"note: the last {model} fit is left out, because {fault}")
    return None


def _by_type(comparison: Comparison) -> Comparison:
    findings = sorted(comparison.findings, key=lambda each: list(Source).index(each.source))
    return replace(comparison, findings=findings)


def _note(consistent: NetworkFit | None, inconsistent: NetworkFit | None) -> Text:
    lines = ["Whole network: from the consistency model."] if consistent else []
    if inconsistent:
        test = inconsistent.inconsistency_test()
        name = "{&chi}{sup:2}" + f"({test.df:g})"
        name = f"F({test.df:g}, {test.df_residual:g})" if test.is_f else name
        lines += [
            "Pooled in design: from the inconsistency model.",
            f"Test of consistency: {name} = {fixed(test.statistic, 2)}, {p_phrase(test.p)}",
        ]
    return tagged(*lines)


def _table(comparisons: list[Comparison], codes: tuple[str, ...]) -> Matrix:
    """The rows of the plot, on the scale of the fit. Each has its contrast as its equation."""
    rows = [(each, finding) for each in comparisons for finding in each.findings]
    found = Intervals.stacked([finding.interval for _, finding in rows])
    names = []
    for each, finding in rows:
        own = finding.study if finding.source is Source.STUDY else finding.design
        words = [finding.source.value, *own.replace(":", " ").split()]
        names.append(f"{codes[each.second]}_{codes[each.first]}:{'_'.join(words)}")
    values = np.column_stack([found.estimate, found.se, found.lower, found.upper])
    return Matrix.of(values, names, ("b", "se", "ll", "ul"))
