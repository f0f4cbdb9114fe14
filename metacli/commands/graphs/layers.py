"""The options of marker labels and of confidence bands."""

import numpy as np

from metacli.arrays import Integers
from metacli.commands.graphs.options import styles
from metacli.commands.graphs.options.looks import LookOptions
from metacli.commands.graphs.options.styles import single
from metacli.data import names
from metacli.data.dataset import Dataset, Variable
from metacli.figures.builders.looks import Points, over
from metacli.figures.kinds import Kind
from metacli.figures.model import Font
from metacli.syntax import readers
from metacli.syntax.options import option
from metacli.syntax.varlist import varlist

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

    def points(self, data: Dataset, rows: Integers, index: int = 0) -> Points:
        """The look of the points in these rows of the data, and their labels."""
        variables = names.expand(data, self.mlabel or ())[index : index + 1]
        if not variables:
            return Points(self.look(index))
        clocks = np.full(len(rows), float(self.mlabposition))
        if self.mlabvposition:
            given = names.numbers(names.single(data, self.mlabvposition))[rows]
            clocks = np.where((given >= 0) & (given <= 12), given, clocks)
        shown = data.shown(variables[0], variables[0].values[rows])
        texts = ["" if text == "." else text for text in shown]
        return Points(self.look(index), texts, clocks.astype(int).tolist(), self.label_font())


class BandOptions(LookOptions):
    """Of a confidence band."""

    recast = option("recast", RANGES)


def title_of(variable: Variable) -> str:
    return variable.label or variable.name
