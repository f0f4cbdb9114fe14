"""The rows that the options of meta forestplot ask for, and their lines of statistics."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from metacli.analysis.summaries import Analysis, Summaries
from metacli.commands.graphs.forest.options import ForestOptions
from metacli.commands.graphs.options.texts import FontOptions, titled
from metacli.errors import Error
from metacli.figures.builders.forest import statistics
from metacli.figures.builders.forest.meta_analysis import AnalysisRows, Remarks, RowStyle
from metacli.figures.builders.forest.rows import Entry, Estimate, Marks
from metacli.figures.model import ORANGE, Font, Text


def entries(analysis: Analysis, options: ForestOptions) -> list[Entry]:
    def font(own: FontOptions) -> Font:
        return own.font(options.bodyopts.font())

    usual = Marks(interval_look=options.ciopts.look())
    studies = replace(
        usual,
        marker_look=options.markeropts.look(),
        has_markers=not options.nomarkers,
        inside=options.insidemarker.look() if options.insidemarker else None,
    )
    groups = replace(
        usual, marker_look=options.gmarkeropts.look(), has_markers=not options.nogmarkers
    )
    overall = replace(
        usual, marker_look=options.omarkeropts.look(), has_markers=not options.noomarker
    )
    rows = AnalysisRows(
        analysis=analysis,
        remarks=_Wording(analysis, options).remarks(),
        studies=RowStyle(marks=studies, font=font(options.itemopts)),
        groups=RowStyle(marks=groups, font=font(options.groupopts)),
        overall=RowStyle(marks=overall, font=font(options.overallopts), label="Overall"),
        predictions=Marks(interval_look=options.prediction_looks.look()),
        has_overall=not options.nooverall,
        is_weighted=not options.nowmarkers,
    )
    return [*rows.entries(), *_custom(analysis, options, usual, rows.overall.font)]


def _custom(
    analysis: Analysis, options: ForestOptions, usual: Marks, font: Font
) -> Iterator[Entry]:
    """The further diamonds of customoverall(), whose numbers are on the scale of the analysis."""
    for custom in options.customoverall:
        value, lower, upper = (np.array([number]) for number in custom.value)
        shown = analysis.scale.apply(value), *analysis.scale.limits(lower, upper)
        estimate = Estimate(*(float(column[0]) for column in shown))
        yield Entry(
            estimate=estimate,
            marks=replace(usual, marker_look=custom.options.look()).diamond(estimate, ORANGE),
            remark=titled(custom.options.label, Text()),
            font=font,
        )


class _Wording:
    """Chooses the lines of statistics, and puts the text of options such as ohomtesttext() in them."""

    def __init__(self, analysis: Analysis, options: ForestOptions) -> None:
        self.analysis, self.options = analysis, options
        self.unused = dict(options.wordings)

    def remarks(self) -> Remarks:
        analysis, splits = self.analysis, self.analysis.subgroups
        groups = range(len(splits[0].groups.labels) if len(splits) == 1 else 0)
        remarks = Remarks(
            overall=[] if analysis.steps else list(self._overall()),
            groups={n: list(self._group(splits[0].summaries.one(n), n + 1)) for n in groups},
            differences={
                n: self._line(f"gbhomtest{n + 1}", statistics.differences_test(split.differences))
                for n, split in enumerate(splits)
                if split.differences.df and not self.options.nogbhomtests
            },
        )
        for name in sorted(self.unused):
            raise Error(f"option {name}(): this plot has no such line")
        return remarks

    def _overall(self) -> Iterator[Text]:
        options, summary = self.options, self.analysis.overall
        varies = statistics.can_vary(self.analysis, summary)
        if varies and not options.noohetstats:
            yield self._line("ohetstats", statistics.heterogeneity(self.analysis, summary))
        if varies and not options.noohomtest:
            yield self._line("ohomtest", statistics.homogeneity_test(summary))
        if not options.noosigtest:
            yield self._line("osigtest", statistics.effect_test(summary))

    def _group(self, summary: Summaries, number: int) -> Iterator[Text]:
        """The line of heterogeneity comes first even if it is empty, as it is beside the diamond."""
        options, varies = self.options, statistics.can_vary(self.analysis, summary)
        has_first = varies and not options.noghetstats
        first = statistics.heterogeneity(self.analysis, summary) if has_first else Text()
        yield self._line(f"ghetstats{number}", first)
        if varies and not options.nogwhomtests:
            yield self._line(f"gwhomtest{number}", statistics.homogeneity_test(summary))
        if not options.nogsigtests:
            yield self._line(f"gsigtest{number}", statistics.effect_test(summary))

    def _line(self, name: str, usual: Text) -> Text:
        return self.unused.pop(f"{name}text", usual)
