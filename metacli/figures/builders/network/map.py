"""The map of a network: a node for each treatment, and a line for each direct comparison."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from metacli.arrays import Floats, Integers
from metacli.figures.builders.layers import plain_layer
from metacli.figures.builders.looks import Look
from metacli.figures.builders.network import positions
from metacli.figures.model import (
    BLUE,
    WHITE,
    Chart,
    Colour,
    Diagram,
    Font,
    Graph,
    Link,
    Marker,
    Node,
    Stroke,
    Text,
)

EDGE = "#595959"
NODE_SIZES, EDGE_WIDTHS = (3.0, 13.0, 32.0), (0.3, 1.0, 7.0)
"""In points: the least that is drawn, the usual size of the lightest, and the most of the heaviest."""


@dataclass(frozen=True)
class Sizes:
    """What the areas of the nodes, or the widths of the lines, are in proportion to."""

    weights: Floats
    meaning: str = ""
    scale: float = 1

    def drawn(self, power: float, sizes: tuple[float, float, float]) -> Floats:
        least, usual, most = sizes
        shares = (self.weights / (self.weights.max() or 1)) ** power
        largest = min(usual / shares[shares > 0].min(initial=1), most)
        return self.scale * np.maximum(largest * shares, least)

    def sentence(self, subject: str) -> str:
        ends = (self.weights.min(), self.weights.max())
        texts = dict.fromkeys(f"{end:,.0f}" if end >= 100 else f"{end:.3g}" for end in ends)
        return self.meaning and f"{subject}: {self.meaning} ({' to '.join(texts)})."


@dataclass(frozen=True, kw_only=True)
class MapRequest:
    names: Sequence[str]
    sides: Integers
    """The two treatments of each direct comparison."""
    parts: Integers
    """The connected part of the network to which each treatment belongs."""
    nodes: Sizes
    edges: Sizes
    places: Floats
    """Where treatments may stand. There are at least as many places as treatments."""
    is_ring: bool = True
    untangles: bool = False
    node_look: Look = field(default_factory=Look)
    font: Font = field(default_factory=Font)
    edge_colours: Sequence[Colour]
    key: Sequence[tuple[Colour, str]] = ()
    """What the colours of the lines stand for."""


def network_map(request: MapRequest) -> Graph:
    count, sides, is_ring = len(request.names), request.sides, request.is_ring
    # The treatments of one part stand together, so that a gap in the network shows.
    order = np.arange(len(request.places))
    order[np.argsort(request.parts, kind="stable")] = np.arange(count)
    if request.untangles:
        order = positions.untangled(request.places, order, sides, is_ring=is_ring)
    points = request.places[order[:count]]
    nodes = (
        Node(
            x,
            y,
            replace(Text.literal(name), font=request.font),
            request.node_look.marker(Marker("circle", BLUE, WHITE, size, 0.8)),
        )
        for (x, y), name, size in zip(
            points.tolist(), request.names, request.nodes.drawn(0.5, NODE_SIZES), strict=True
        )
    )
    links = (
        Link(tuple(path[:, 0].tolist()), tuple(path[:, 1].tolist()), Stroke(colour, width))
        for path, colour, width in zip(
            positions.paths(points, sides, is_ring=is_ring),
            request.edge_colours,
            request.edges.drawn(1, EDGE_WIDTHS),
            strict=True,
        )
    )
    keys = (
        replace(plain_layer("line", [], [], legend=text), stroke=Stroke(colour, 3))
        for colour, text in request.key
    )
    thick_first = tuple(sorted(links, key=lambda link: -link.stroke.width))
    note = Text.literal(request.nodes.sentence("Node area"), request.edges.sentence("Line width"))
    return Graph(diagram=Diagram(tuple(nodes), thick_first, is_ring, Chart(tuple(keys))), note=note)
