"""Making the layers of a chart."""

from dataclasses import replace
from typing import Any

import numpy as np

from metacli.arrays import Floats, Integers
from metacli.commands.graphs import styles
from metacli.commands.graphs.style_options import LookOptions
from metacli.commands.graphs.styles import over, single
from metacli.data import names
from metacli.data.dataset import Dataset, Variable
from metacli.figures.model import NONE, PALETTE, Font, Kind, Label, Layer, Marker, Stroke, Text
from metacli.syntax import readers
from metacli.syntax.options import option
from metacli.syntax.varlist import varlist

BAND = "#d9d9d9"
RANGES = readers.Keyword[Kind](
    "plot type", {"rcap": "rcap", "rspike": "rspike", "rarea": "rarea", "rline": "rline"}
)


class MarkerLabelOptions(LookOptions):
    decorative = "MLABGap MLABANGle MLABSTYle MLABTextstyle"
    mlabel = option("MLabel", varlist)
    mlabposition = option("MLABPosition", single(styles.clock), default=3)
    mlabvposition = option("MLABVposition", varlist)
    mlabsize = option("MLABSize", single(styles.text_scale))
    mlabcolor = option("MLABColor", single(styles.colour))

    def label_font(self) -> Font:
        return Font(self.mlabsize / 0.85 if self.mlabsize else 1, over(self.mlabcolor, Font.colour))

    def marked(self, layer: Layer, data: Dataset, rows: Integers, index: int = 0) -> Layer:
        """With its looks, and the labels of these rows beside its points."""
        layer = self.applied(layer, index)
        variables = names.expand(data, self.mlabel or ())[index : index + 1]
        if not variables:
            return layer
        clocks = np.full(len(rows), float(self.mlabposition))
        if self.mlabvposition:
            given = names.numbers(names.single(data, self.mlabvposition))[rows]
            clocks = np.where((given >= 0) & (given <= 12), given, clocks)
        texts = data.shown(variables[0], variables[0].values[rows])
        labels = (
            Label(x, y, replace(Text.literal(text), font=self.label_font()), int(clock))
            for x, y, text, clock in zip(layer.x, layer.y, texts, clocks, strict=True)
            if text not in ("", ".")
        )
        return replace(layer, labels=tuple(labels))


def plain_layer(
    kind: Kind, x: Any, y: Any, y2: Any = None, colour: str = PALETTE[0], legend: Text | None = None
) -> Layer:
    """Points that are not finite are left out."""
    columns = np.array(
        np.broadcast_arrays(x, y, *([] if y2 is None else [y2])), dtype=float, ndmin=2
    ).reshape(2 + (y2 is not None), -1)
    x, y, *others = (
        tuple(column) for column in columns[:, np.isfinite(columns).all(axis=0)].tolist()
    )
    is_area = kind in ("rarea", "bar")
    return Layer(
        kind,
        x,
        y,
        others[0] if others else (),
        legend=legend or Text(),
        marker=Marker(fill=colour, edge=colour),
        stroke=Stroke(NONE if kind == "rarea" else colour, 0.6 if is_area else Stroke.width),
        fill=colour + "66" if len(colour) == 7 and colour != BAND else colour,
    )


class BandOptions(LookOptions):
    """Of a confidence band."""

    recast = option("recast", RANGES)

    def band(self, usual: Layer, colour: str) -> Layer:
        """`colour` is that of its lines, if it has any."""
        kind = self.recast or usual.kind
        has_lines = kind != "rarea" or self.given("lpattern", "lwidth")
        stroke = replace(usual.stroke, colour=colour) if has_lines else usual.stroke
        return self.applied(replace(usual, kind=kind, stroke=stroke))


def bubbles(layer: Layer, weights: Floats) -> Layer:
    """With areas in proportion to the weights, and clear enough to be seen through."""
    marker = replace(layer.marker, fill=layer.marker.fill[:7] + "40")
    return replace(
        layer, areas=tuple((weights / weights.max(initial=1e-300)).tolist()), marker=marker
    )


def title_of(variable: Variable) -> str:
    return variable.label or variable.name
