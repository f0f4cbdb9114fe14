"""The graph options of the community commands that draw each study as a point."""

from dataclasses import replace
from typing import ClassVar

from metacli.commands.graphs.options.axes import AxesOptions
from metacli.commands.graphs.options.looks import MarkerLabelOptions
from metacli.commands.graphs.overlays.addplot import AddedPlots
from metacli.figures.builders.forest.meta_analysis import AnalysisRows
from metacli.figures.builders.forest.plain import plain_forest
from metacli.figures.model import Graph
from metacli.syntax import shape
from metacli.syntax.shape import TypedOption
from metacli.syntax.span import Span


class StudyChartOptions(AddedPlots, MarkerLabelOptions):
    """A command's own options belong in a plain class beside this, where they are read strictly."""

    synonyms: ClassVar[dict[str, str]] = {}
    """The command's own names for graph options, such as id for mlabel."""
    bundles: ClassVar[tuple[str, ...]] = ()
    """The command's options that only hold other graph options."""

    def take(self, typed: TypedOption) -> None:
        word = self.meaning(typed)
        if word and word.name in self.bundles and typed.argument is not None:
            listed = Span("," + typed.argument.text, max(typed.argument.start - 1, 0))
            for each in shape.segment(listed).options:
                self.take(each)
        elif word and word.name in self.synonyms:
            super().take(replace(typed, name=Span(self.synonyms[word.name], typed.name.start)))
        else:
            super().take(typed)


def forest_graph(rows: AnalysisRows, options: AxesOptions, *, has_null: bool = True) -> Graph:
    """A plain forest plot with the options of its x axis. Any that style a chart pass with a note."""
    analysis = rows.analysis
    options.refuse(["addplot"], "cannot add to a forest plot")
    own = AxesOptions.declared()
    idle = [name for name in StudyChartOptions.declared() if name not in own]
    options.pass_over(*idle, "ytitle", "yline", "texts")
    forest = plain_forest(rows, float(analysis.scale.shows_ratios) if has_null else None)
    return Graph(forest=replace(forest, x=options.axis("x", forest.x, forest.values())))
