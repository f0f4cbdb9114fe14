"""The rows that the options of meta forestplot ask for, and their lines of statistics."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from metacli.analysis.summaries import Analysis, Subgroups, Summaries
from metacli.commands.graphs.forest.layouts import Layout
from metacli.commands.graphs.forest.options import ForestOptions
from metacli.commands.graphs.options.texts import FontOptions, titled
from metacli.commands.meta.declaration import Declaration
from metacli.data.dataset import Dataset
from metacli.errors import Error
from metacli.figures.builders.forest import statistics
from metacli.figures.builders.forest.meta_analysis import AnalysisRows, Remarks, RowStyle
from metacli.figures.builders.forest.phrases import Phrases
from metacli.figures.builders.forest.rows import Entry, Estimate, Marks
from metacli.figures.builders.layers import title_of
from metacli.figures.model import BLACK, ORANGE, Colour, Font, Text


def entries(
    data: Dataset, declared: Declaration, analysis: Analysis, options: ForestOptions
) -> list[Entry]:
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
    wording = (
        _LayoutWording(analysis, options, options.layout.phrases, declared.has_null)
        if options.layout
        else _Wording(analysis, options)
    )
    rows = AnalysisRows(
        analysis=analysis,
        remarks=wording.remarks(),
        studies=RowStyle(marks=studies, font=font(options.itemopts)),
        groups=RowStyle(marks=groups, font=font(options.groupopts)),
        overall=RowStyle(marks=overall, font=font(options.overallopts), label="Overall"),
        predictions=Marks(interval_look=options.prediction_looks.look()),
        has_overall=not options.nooverall,
        is_weighted=not options.nowmarkers,
    )
    if options.layout:
        titles = {
            name: title_of(data[name]) for name in (s.groups.variable for s in analysis.subgroups)
        }
        rows = replace(_in_layout(rows, options.layout), variable_titles=titles)
    return [*rows.entries(), *_custom(analysis, options, usual, rows.overall.font)]


def _in_layout(rows: AnalysisRows, layout: Layout) -> AnalysisRows:
    """The rows in a layout's colours, with its labels and weights on the pooled ones."""

    def styled(style: RowStyle, colour: Colour, label: str = "") -> RowStyle:
        marks = replace(style.marks, colour=colour, line_colour=BLACK)
        return replace(style, marks=marks, label=label.format(rows.analysis.level), is_bold=True)

    return replace(
        rows,
        studies=styled(rows.studies, layout.square),
        groups=styled(rows.groups, layout.diamond, layout.subtotal),
        overall=styled(rows.overall, layout.diamond, layout.total),
        predictions=replace(rows.predictions, colour=layout.prediction),
        has_group_weights=True,
        has_total_weight=True,
        has_overall_after_omissions=True,
    )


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
                n: self._line(f"gbhomtest{n + 1}", self._differences(split))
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

    def _differences(self, split: Subgroups) -> Text:
        return statistics.differences_test(split.differences)

    def _line(self, name: str, usual: Text) -> Text:
        return self.unused.pop(f"{name}text", usual)


class _LayoutWording(_Wording):
    """The same choice in a layout, where one line has both heterogeneity and the test of it."""

    def __init__(
        self, analysis: Analysis, options: ForestOptions, phrases: Phrases, has_null: bool
    ) -> None:
        super().__init__(analysis, options)
        self.phrases, self.has_null = phrases, has_null

    def _overall(self) -> Iterator[Text]:
        """Without the total's row, its lines would be taken for those of the last group."""
        options = self.options
        if not options.nooverall:
            names = "ohetstats", "ohomtest", "osigtest"
            hidden = options.noohetstats, options.noohomtest, options.noosigtest
            yield from self._lines(self.analysis.overall, names, hidden)

    def _group(self, summary: Summaries, number: int) -> Iterator[Text]:
        """The diamond's row has a label and totals, and so no line beside them."""
        options = self.options
        names = f"ghetstats{number}", f"gwhomtest{number}", f"gsigtest{number}"
        hidden = options.noghetstats, options.nogwhomtests, options.nogsigtests
        yield Text()
        yield from self._lines(summary, names, hidden)

    def _differences(self, split: Subgroups) -> Text:
        return self.phrases.differences_test(split)

    def _lines(
        self, summary: Summaries, names: Sequence[str], hidden: Sequence[bool]
    ) -> Iterator[Text]:
        """The measures of heterogeneity, its test and the test of the effect, by their `names`."""
        heterogeneity = partial(self.phrases.heterogeneity, self.analysis, summary)
        usual = [
            heterogeneity(measures=True, test=False),
            heterogeneity(measures=False, test=True),
            self.phrases.effect_test(summary) if self.has_null else Text(),
        ]
        if not any(hidden[:2]) and not any(f"{name}text" in self.unused for name in names[:2]):
            usual[:2] = heterogeneity(measures=True, test=True), Text()
        for name, is_hidden, text in zip(names, hidden, usual, strict=True):
            if not is_hidden and (line := self._line(name, text)):
                yield line
