"""The options of meta report."""

from functools import cached_property

from metacli.analysis.scales import Scale
from metacli.commands.files.save import ReplaceOption
from metacli.commands.graphs.forest.layouts import LAYOUTS
from metacli.commands.graphs.forest.options import ForestOptions
from metacli.commands.meta.analysis_options import AnalysisOptions
from metacli.commands.meta.declaration import Declaration
from metacli.commands.meta.summarize import SummarizeOptions
from metacli.report.digits import Digits
from metacli.syntax import readers
from metacli.syntax.options import flag, option
from metacli.syntax.varlist import varlist

OF_THE_SCREEN = ("noheader", "metashow", "showtrace")
"""These options of meta summarize change only what it prints around its results."""


class FileOptions(ReplaceOption):
    append = flag("append", excludes=["replace"])
    title = option("TItle", readers.text)


class ReportOptions(SummarizeOptions, FileOptions):
    layout = option("LAYout", LAYOUTS)
    robias = option("robias", varlist)
    notransform = flag("NOTRANSForm")

    @cached_property
    def of_forest(self) -> ForestOptions:
        shared = {*AnalysisOptions.declared(), "layout", "robias", "notransform"}
        return ForestOptions(typed for name, typed in self.typed.items() if name in shared)

    def scale(self, declared: Declaration) -> Scale:
        """The whole report follows its forest plot, whose layout may choose the scale."""
        return self.of_forest.scale(declared)

    @property
    def digits(self) -> Digits:
        return Digits(self.cformat, self.wgtformat, self.pformat, self.sformat)
