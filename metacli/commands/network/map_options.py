"""The options that network map and networkplot share."""

import math
from dataclasses import dataclass

from metacli.analysis.network.direct import Summary
from metacli.arrays import Floats
from metacli.commands.graphs.options import styles, vocabulary
from metacli.commands.graphs.options.legends import LegendOptions
from metacli.commands.graphs.options.page import PageOptions
from metacli.commands.graphs.options.styles import single
from metacli.commands.graphs.options.words import group
from metacli.commands.network.pair_rows import NameOptions
from metacli.figures.builders.network import positions
from metacli.figures.model import Colour
from metacli.syntax import readers, shape
from metacli.syntax.options import Reader, flag, option
from metacli.syntax.span import Span

AS_NEEDED = 0
MOST_PLACES, MOST_LEVELS = 400, 8


@dataclass(frozen=True)
class Summarized:
    """A variable, and how its values are summed up for a node or a line."""

    name: Span
    summary: Summary


def _summarized(*summaries: Summary) -> Reader[Summarized]:
    """A reader of a variable that one of these summaries may follow. The first is the default."""
    keyword = readers.Keyword[Summary]("summary", {each: each for each in summaries})

    def read(span: Span) -> Summarized:
        name, rest = shape.head(span)
        readers.name(name)
        return Summarized(name, keyword(rest) if rest else summaries[0])

    return read


def _edge_colour(span: Span) -> Summarized | Colour:
    word, rest = shape.head(span)
    if word.text == "by":
        return _summarized("mode", "mean", "max")(rest)
    return single(styles.colour)(span)


class MeaningOptions(NameOptions):
    """These choose what a map says, and where its treatments stand."""

    noweight = flag("NOWeight", excludes=["nodeweight", "edgeweight"])
    nodeweight = option("NODEWeight", _summarized("sum", "mean"))
    edgeweight = option("EDGEWeight", _summarized("sum", "mean"))
    bylevels = option("BYLevels", readers.integer(least=2, most=MOST_LEVELS))
    circle = option(
        "CIRcle",
        readers.integer(least=2, most=MOST_PLACES),
        bare=AS_NEEDED,
        excludes=["square", "triangular"],
    )
    square = option(
        "SQUare",
        readers.integer(least=2, most=math.isqrt(MOST_PLACES)),
        bare=AS_NEEDED,
        excludes=["triangular"],
    )
    triangular = option(
        "TRIangular", readers.integer(least=2, most=math.isqrt(MOST_PLACES)), bare=AS_NEEDED
    )
    improve = flag("IMProve")

    @property
    def is_ring(self) -> bool:
        return not self.given("square", "triangular")

    def places(self, count: int) -> Floats:
        """The places at which so many treatments may stand."""
        if self.is_ring:
            found = positions.circle(self.circle or count)
        else:
            side = self.square or self.triangular or math.ceil(math.sqrt(count))
            found = positions.grid(side, is_triangular=self.square is None)
        if len(found) < count:
            reason = f"gives {len(found)} places for {count} treatments"
            self.refuse(["circle", "square", "triangular"], reason)
        return found


class MapOptions(MeaningOptions, PageOptions):
    takes = vocabulary.X_AXIS + vocabulary.Y_AXIS + group("text() TEXTOPTions()")
    nodecolor = option("NODEColor", single(styles.colour))
    edgecolor = option("EDGEColor", _edge_colour)
    bycolors = option("BYColors", readers.each(single(styles.colour)))
    nodescale = option("NODESCale", readers.real(above=0, most=10), default=1.0)
    edgescale = option("EDGESCale", readers.real(above=0, most=10), default=1.0)
    mlabsize = option("MLABSize", single(styles.text_scale))
    legend = option("LEGend", LegendOptions.parse, default=LegendOptions())
