"""The options that say how a marker, its label, a line or an area looks."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np

from metacli.arrays import Integers
from metacli.commands.graphs.options import styles, vocabulary
from metacli.commands.graphs.options.base import GraphOptions
from metacli.commands.graphs.options.styles import for_each_variable
from metacli.data import formats, names
from metacli.data.dataset import Dataset, Variable
from metacli.figures.builders.looks import Look, Points, over
from metacli.figures.kinds import Kind
from metacli.figures.model import Font
from metacli.syntax import readers
from metacli.syntax.options import option
from metacli.syntax.varlist import varlist

T = TypeVar("T")
RANGES = readers.Keyword[Kind](
    "plot type",
    {
        "rcap": "rcap",
        "rspike": "rspike",
        "rarea": "rarea",
        "rline": "rline",
        "rbar": "bar",
        "rcapsym": "rcapsym",
        "RSCatter": "rscatter",
        "RCONnected": "rconnected",
    },
)


def nth(chosen: Sequence[T | None] | None, index: int) -> T | None:
    """What a list of styles has for the variable at this index of a plot."""
    return chosen[index] if chosen and index < len(chosen) else None


class LineOptions(GraphOptions):
    takes = vocabulary.LINE + vocabulary.ADDED_LINE
    color = option("color", for_each_variable(styles.colour))
    lcolor = option("lcolor", for_each_variable(styles.colour))
    lwidth = option("lwidth", for_each_variable(styles.line_scale))
    lpattern = option("lpattern", for_each_variable(styles.pattern))

    def look(self, index: int = 0) -> Look:
        """What these options ask of the plot, or of the one at this index among several."""
        return Look(
            line_colour=nth(self.lcolor, index) or nth(self.color, index),
            line_width=nth(self.lwidth, index),
            pattern=nth(self.lpattern, index),
        )


class AreaOptions(LineOptions):
    takes = vocabulary.AREA
    fcolor = option("fcolor", for_each_variable(styles.colour))
    acolor = option("acolor", for_each_variable(styles.colour))

    def look(self, index: int = 0) -> Look:
        colour = nth(self.fcolor, index) or nth(self.acolor, index) or nth(self.color, index)
        return replace(super().look(index), area_colour=colour)


class LookOptions(AreaOptions):
    """These style a whole plot: its markers, lines and areas."""

    takes = vocabulary.MARKER + vocabulary.ARROW
    msymbol = option("msymbol", for_each_variable(styles.shape))
    mcolor = option("mcolor", for_each_variable(styles.colour))
    msize = option("msize", for_each_variable(styles.marker_scale))
    mfcolor = option("mfcolor", for_each_variable(styles.colour))
    mlcolor = option("mlcolor", for_each_variable(styles.colour))
    mlwidth = option("mlwidth", for_each_variable(styles.line_scale))

    def look(self, index: int = 0) -> Look:
        return replace(
            super().look(index),
            shape=nth(self.msymbol, index),
            marker_colour=nth(self.mcolor, index) or nth(self.color, index),
            marker_fill=nth(self.mfcolor, index),
            marker_edge=nth(self.mlcolor, index),
            marker_size=nth(self.msize, index),
            edge_width=nth(self.mlwidth, index),
        )


class BandOptions(LookOptions):
    """These style confidence intervals, which recast() may draw as another kind of range."""

    recast = option("recast", RANGES)

    def look(self, index: int = 0) -> Look:
        return replace(super().look(index), kind=self.recast)


class MarkerLabelOptions(LookOptions):
    takes = vocabulary.MARKER_LABEL
    mlabel = option("mlabel", varlist)
    mlabposition = option("mlabposition", for_each_variable(styles.clock))
    mlabvposition = option("mlabvposition", varlist)
    mlabsize = option("mlabsize", for_each_variable(styles.text_scale))
    mlabcolor = option("mlabcolor", for_each_variable(styles.colour))
    mlabformat = option("mlabformat", formats.numeric_format)

    def label_font(self, index: int = 0) -> Font:
        size = nth(self.mlabsize, index)
        return Font(size / 0.85 if size else 1, over(nth(self.mlabcolor, index), Font.colour))

    def label_clock(self, index: int = 0) -> int:
        clock = nth(self.mlabposition, index)
        return 3 if clock is None else clock

    def points(self, data: Dataset, rows: Integers, index: int = 0) -> Points:
        """The look of the points in these rows of the data, and their labels."""
        variable = nth(names.expand(data, self.mlabel or ()), index)
        if variable is None:
            return Points(self.look(index))
        clocks = np.full(len(rows), float(self.label_clock(index)))
        if self.mlabvposition:
            given = names.numbers(names.single(data, self.mlabvposition))[rows]
            clocks = np.where((given >= 0) & (given <= 12), given, clocks)
        texts = ["" if text == "." else text for text in self._texts(data, variable, rows)]
        may_move = nth(self.mlabposition, index) is None and not self.mlabvposition
        hours = clocks.astype(int).tolist()
        return Points(self.look(index), texts, hours, self.label_font(index), may_move)

    def _texts(self, data: Dataset, variable: Variable, rows: Integers) -> list[str]:
        if self.mlabformat and not variable.is_string:
            return [self.mlabformat.bare(value) for value in variable.values[rows]]
        return data.shown(variable, variable.values[rows])
