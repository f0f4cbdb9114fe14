"""network map and networkplot: which treatments have been compared, and how often."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from metacli.analysis.network.connections import Connections
from metacli.analysis.network.direct import Direct
from metacli.arrays import Floats, Integers
from metacli.commands.call import Call
from metacli.commands.graphs import publishing
from metacli.commands.network import pair_rows, read_pairs, reading
from metacli.commands.network.map_options import MapOptions, Summarized
from metacli.commands.network.settings import Format, Settings
from metacli.commands.network.sheet import Reading
from metacli.commands.registry import Kind, Takes, Uses, command
from metacli.data import names
from metacli.data.dataset import Dataset, Variable
from metacli.data.matrix import Matrix
from metacli.errors import Code, Error
from metacli.figures.builders.layers import title_of
from metacli.figures.builders.looks import Look, over
from metacli.figures.builders.network.map import EDGE, MapRequest, Sizes, network_map
from metacli.figures.model import PALETTE, Colour, Font
from metacli.session.results import results
from metacli.session.state import Session
from metacli.syntax.options import option
from metacli.syntax.span import Span
from metacli.syntax.varlist import Varlist, varlist
from metacli.wording import observations

PAGE = "network_map"
RISKS = ("#009e73", "#e6b800", "#c1272d")
"""The usual colours of three levels, which are mostly low, unclear and high risk of bias."""


@dataclass(frozen=True)
class Cells:
    """A variable's value for both arms of every pair, and the rows of the data that hold them."""

    variable: Variable
    values: Floats
    rows: Integers
    of_arms: bool = False
    """Whether each arm has a value of its own."""

    @classmethod
    def of(cls, data: Dataset, name: Span, rows: Integers) -> "Cells":
        variable, both = names.find(data, name), np.array([rows, rows])
        return cls(variable, names.numbers(variable)[both], both)

    def check(self, is_valid: Callable[[Floats], object], wanted: str) -> None:
        if (is_wrong := np.logical_not(np.asarray(is_valid(self.values)))).any():
            where = observations(np.unique(self.rows[is_wrong]))
            raise Error(f"{self.variable.name} is not {wanted} in {where}", Code.INVALID_DATA)


@dataclass(frozen=True)
class Evidence:
    direct: Direct
    codes: tuple[str, ...]
    cells: Callable[[Span], Cells]
    knows_studies: bool = True


@command("network map", takes=Takes.IF_IN, options=MapOptions, kind=Kind.DRAWING, uses=Uses.DATA)
def map_(call: Call[None], options: MapOptions) -> None:
    data, settings = call.data, Settings.of(call.data)
    found = reading.read(call.session, settings, call.rows())
    pairs, treatments = found.network.pairs, settings.treatments
    present, numbers = np.unique([pairs.first, pairs.second], return_inverse=True)
    first, second = numbers.reshape(2, -1)
    direct = Direct(
        options.names(call.session.output, treatments, present), first, second, pairs.trials
    )
    codes = tuple(treatments.codes[each] for each in present)
    evidence = Evidence(direct, codes, lambda name: _of_network(data, settings, found, name))
    _draw(call.session, evidence, options)


def _of_network(data: Dataset, settings: Settings, found: Reading, name: Span) -> Cells:
    """A variable of the arms, such as n, or else one of the rows."""
    pairs = found.network.pairs
    is_stub = name.text in (*settings.rawvars, *settings.armvars)
    if is_stub and (arms := found.arm_variable(data, name.text)):
        names.numbers(arms.like)
        at = pairs.trials, np.array(pairs.places)
        variable = replace(arms.like, name=name.text, label="")
        return Cells(variable, arms.values[at], found.arm_rows[at], of_arms=True)
    if settings.format is not Format.PAIRS:
        return Cells.of(data, name, found.rows[pairs.trials])
    ends = np.sort(read_pairs.pair_treatments(data, settings, found.rows), axis=0)
    return Cells.of(data, name, found.rows[np.lexsort((ends[1], ends[0], found.trials))])


class PlotOptions(MapOptions):
    studyvar = option("STUDyvar", varlist)


@command(
    "networkplot",
    body=varlist,
    takes=Takes.IF_IN,
    options=PlotOptions,
    kind=Kind.DRAWING,
    uses=Uses.DATA,
    page=PAGE,
)
def networkplot(call: Call[Varlist], options: PlotOptions) -> None:
    data, pair = call.data, pair_rows.variables(call, "treatment1", "treatment2")
    study = names.single(data, options.studyvar) if options.studyvar else None
    found = pair_rows.read(call, options, pair, [], study)
    evidence = Evidence(
        found.direct,
        found.treatments.codes,
        lambda name: Cells.of(data, name, found.rows),
        knows_studies=found.study is not None,
    )
    _draw(call.session, evidence, options)


def _draw(session: Session, evidence: Evidence, options: MapOptions) -> None:
    direct, count = evidence.direct, len(evidence.codes)
    parts = Connections(np.eye(count)[direct.sides].sum(axis=1) > 0).components
    nodes, edges = _node_sizes(evidence, options), _edge_sizes(evidence, options)
    colours, key = _colours(session.data, evidence, options)
    request = MapRequest(
        names=direct.names,
        sides=direct.sides,
        parts=parts.argmax(axis=1),
        nodes=replace(nodes, scale=options.nodescale),
        edges=replace(edges, scale=options.edgescale),
        places=options.places(count),
        is_ring=options.is_ring,
        untangles=options.improve,
        node_look=Look(marker_fill=options.nodecolor),
        font=Font(options.mlabsize or 1),
        edge_colours=colours,
        key=key,
    )
    graph = network_map(request)
    assert graph.diagram
    keys = replace(graph.diagram.key, legend=options.legend.legend(graph.diagram.key))
    if parts.shape[1] > 1:
        session.output.note(f"note: the network is disconnected: it has {parts.shape[1]} parts")
    publishing.publish(session, replace(graph, diagram=replace(graph.diagram, key=keys)), options)
    square = np.zeros((count, count))
    square[*direct.sides.T] = edges.weights
    codes = ["_".join(code.split()) for code in evidence.codes]
    session.r = results(
        {
            "nodes": Matrix.of(nodes.weights, ["weight"], codes),
            "edges": Matrix.of(square + square.T, codes, codes),
        }
    )


def _node_sizes(evidence: Evidence, options: MapOptions) -> Sizes:
    direct = evidence.direct
    if chosen := options.nodeweight:
        cells = _weights(evidence, chosen)
        return Sizes(direct.of_treatments(cells.values, chosen.summary), _meaning(cells, chosen))
    if options.noweight:
        return Sizes(np.ones(len(direct.names)))
    counts = direct.of_treatments(np.ones((2, len(direct.trials))))
    return Sizes(counts, f"number of {'studies' if evidence.knows_studies else 'comparisons'}")


def _edge_sizes(evidence: Evidence, options: MapOptions) -> Sizes:
    direct = evidence.direct
    if chosen := options.edgeweight:
        cells = _weights(evidence, chosen)
        is_added = cells.of_arms and chosen.summary == "sum"
        values = cells.values.sum(axis=0) if is_added else cells.values.mean(axis=0)
        return Sizes(direct.of_sides(values, chosen.summary), _meaning(cells, chosen))
    if options.noweight:
        return Sizes(np.ones(len(direct.sides)))
    return Sizes(direct.of_sides(np.ones(len(direct.trials))), "number of studies")


def _weights(evidence: Evidence, chosen: Summarized) -> Cells:
    cells = evidence.cells(chosen.name)
    cells.check(lambda values: values >= 0, "a number of 0 or more")
    return cells


def _meaning(cells: Cells, chosen: Summarized) -> str:
    return f"{chosen.summary} of {title_of(cells.variable)}"


def _colours(
    data: Dataset, evidence: Evidence, options: MapOptions
) -> tuple[list[Colour], list[tuple[Colour, str]]]:
    """The colour of each line, and the key if the colours stand for the levels of a variable."""
    chosen, direct = options.edgecolor, evidence.direct
    if not isinstance(chosen, Summarized):
        options.refuse(["bylevels", "bycolors"], "requires option edgecolor(by varname)")
        return [over(chosen, EDGE)] * len(direct.sides), []
    count = options.bylevels or len(options.bycolors or RISKS)
    colours = options.bycolors or (RISKS if count == len(RISKS) else PALETTE[:count])
    if len(colours) != count:
        options.refuse(["bycolors"], f"needs a colour for each of the {count} levels")
    colours = [over(each, EDGE) for each in colours]
    cells, levels = evidence.cells(chosen.name), np.arange(1.0, count + 1)
    cells.check(lambda values: np.isin(values, levels), f"one of the levels 1 to {count}")
    found = np.floor(direct.of_sides(cells.values.max(axis=0), chosen.summary) + 0.5).astype(int)
    labels = data.labels_of(cells.variable)
    texts = (labels.get(level, f"{title_of(cells.variable)} {level:g}") for level in levels)
    return [colours[level - 1] for level in found], list(zip(colours, texts, strict=True))
