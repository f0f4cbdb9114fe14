"""The columns of meta forestplot, by the names that a script gives them, and columnopts()."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from metacli.analysis.measures import SummaryData
from metacli.analysis.summaries import Analysis
from metacli.commands.graphs.forest import masks
from metacli.commands.graphs.forest.layout_columns import LayoutColumns
from metacli.commands.graphs.forest.layouts import Layout
from metacli.commands.graphs.options.texts import TITLE, FontOptions, titled
from metacli.commands.graphs.options.words import group
from metacli.commands.meta import declared_studies
from metacli.commands.meta.declaration import Declaration
from metacli.data import formats, names
from metacli.data.dataset import Dataset
from metacli.errors import Error, did_you_mean
from metacli.figures.builders.forest import columns
from metacli.figures.builders.forest.columns import Part, TableColumn, Value
from metacli.figures.builders.forest.risk_of_bias import Domain, bias_columns
from metacli.figures.model import Text
from metacli.syntax.options import Nested, option, repeated
from metacli.syntax.span import Span, unquoted
from metacli.syntax.varlist import varlist
from metacli.wording import counted

DATA_COLUMNS: dict[SummaryData | None, dict[str, tuple[str, str]]] = {
    SummaryData.BINARY: {
        "_a": ("Treatment", "Yes"),
        "_b": ("Treatment", "No"),
        "_c": ("Control", "Yes"),
        "_d": ("Control", "No"),
    },
    SummaryData.CONTINUOUS: {
        f"_{name.lower()}{number}": (group, name)
        for number, group in ((1, "Treatment"), (2, "Control"))
        for name in ("N", "Mean", "SD")
    },
    SummaryData.PROPORTION: {"_e": ("Number of", "successes"), "_n": ("", "Total")},
    SummaryData.CORRELATION: {"_r": ("", "Correlation"), "_n": ("", "N")},
    SummaryData.MEAN: {"_n": ("", "N"), "_mean": ("", "Mean"), "_sd": ("", "SD")},
    SummaryData.RATE: {"_e": ("", "Events"), "_t": ("", "Time")},
    SummaryData.RATES: {
        f"_{letter}{number}": (group, title)
        for number, group in ((1, "Treatment"), (2, "Control"))
        for letter, title in (("e", "Events"), ("t", "Time"))
    },
}
"""The two titles of each column of data, in the order of the variables of meta esize."""
PAIRS = {"_esci": ("_es", "_ci"), "_esse": ("_es", "_se")}
LIMITS = {"_lb": -2, "_ub": -1}
"""Where each limit stands among the parts of _ci or _esci."""


class ColumnOptions(FontOptions):
    takes = group("PLOTRegion() XSIZe()")
    title = repeated("TItle", TITLE)
    supertitle = repeated("SUPERTItle", TITLE)
    format = option("Format", lambda span: formats.parse(unquoted(span.text)))
    mask = option("mask", masks.read)


@dataclass(frozen=True)
class Catalogue:
    """The columns that one analysis can have."""

    data: Dataset
    declared: Declaration
    analysis: Analysis
    ci_brackets: str | None
    se_brackets: str
    layout: Layout | None = None
    domains: Sequence[Domain] = ()
    """The domains of robias(), whose columns come last unless _robias is named."""

    def chosen(
        self, typed: Sequence[Span], changes: Sequence[Nested[Span, ColumnOptions]]
    ) -> list[TableColumn]:
        """The columns that were typed, or else the usual ones, as columnopts() changes them."""
        wanted = [name for word in typed or self._usual() for name in self._expanded(word)]
        if len(set(wanted)) < len(wanted):
            raise Error("a column may be named only once")
        found = {name: self._column(name) for name in (*wanted, *self._of_bias)}
        for change in changes:
            holder = next((name for name in ("_ci", "_esci") if name in found), None)
            if holder and change.value.text in LIMITS.keys() - found.keys():
                found[holder] = _with_limit(
                    found[holder], LIMITS[change.value.text], change.options
                )
                continue
            found = _apart(found, change.value.text)
            targets = [name for name in self._expanded(change.value) if name in found]
            if not targets:
                message = f"option columnopts(): {change.value} is not among the columns"
                raise Error(message, place=change.value.place)
            found |= {name: _changed(found[name], change.options) for name in targets}
        return [_with_bold_head(each) if self.layout else each for each in found.values()]

    def _usual(self) -> list[Span]:
        if self._of_layout:
            words = self._of_layout.usual()
        elif self.analysis.steps:
            words = "_id _plot _esci _pvalue" + (" _order" if self.analysis.accumulation else "")
        elif not self._shows_studies:
            words = "_id _K _plot _esci _pvalue"
        else:
            words = f"_id {'_data' if self._data_heads else ''} _plot _esci _weight"
        return list(map(Span, words.split()))

    @cached_property
    def _of_layout(self) -> LayoutColumns | None:
        if self.layout is None:
            return None
        return LayoutColumns(self.data, self.declared, self.analysis, self.layout)

    @cached_property
    def _of_bias(self) -> dict[str, TableColumn]:
        return {f"_robias{n}": each for n, each in enumerate(bias_columns(self.domains), 1)}

    @property
    def _arms(self) -> list[dict[str, TableColumn]]:
        """The layout's columns of data. Those that Stata has under other names remain."""
        return self._of_layout.arms if self._of_layout else []

    @property
    def _shows_studies(self) -> bool:
        return len(self.analysis.subgroups) < 2

    @property
    def _data_heads(self) -> dict[str, tuple[str, str]]:
        return DATA_COLUMNS.get(self.declared.summary_data, {})

    def _expanded(self, word: Span) -> list[str]:
        """The names of the columns that one word stands for."""
        if word.text == "_robias" and self.domains:
            return list(self._of_bias)
        own = list(self._data_heads)
        known = [*self._results, *(own if self._shows_studies else ())]
        if word.text in known:
            return [word.text]
        if self._arms:
            own = [name for arm in self._arms for name in arm]
            known += [name for name in own if name not in known and self._shows_studies]
        half = len(own) // 2
        groups = {"_data": own, "_data1": own[:half], "_data2": own[half:]}
        if word.text in known or groups.get(word.text):
            return groups.get(word.text, [word.text])
        is_variable = "*" in word.text or names.candidates(self.data, word.text)
        if word.text.startswith("_") and not is_variable:
            every = " ".join([*known, *["_data"] * bool(own)])
            raise Error(
                f"column {word} not allowed{did_you_mean(word.text, known)}",
                hint=f"Here the columns are {every}, and variables.",
                place=word.place,
            )
        return [variable.name for variable in names.expand(self.data, varlist(word))]

    def _column(self, name: str) -> TableColumn:
        if name in self._results:
            return self._results[name]
        if not self._shows_studies:
            raise Error(
                f"column {name} not allowed: with several subgroup variables, no studies are shown"
            )
        for arm in self._arms:
            if name in arm:
                return arm[name]
        if name not in self._data_heads:
            return columns.variable_column(self.data, self.data[name], self.analysis.rows)
        every = declared_studies.summary_data(self.data, self.declared, self.analysis.rows)
        values, (group, title) = every[list(self._data_heads).index(name)], self._data_heads[name]
        return columns.column(title, columns.study_numbers(values), group=group)

    @cached_property
    def _results(self) -> dict[str, TableColumn]:
        """The columns that come from the analysis, and not from the data."""
        analysis = self.analysis
        label, level = analysis.titles.label, f"{analysis.level:g}%"
        omits = analysis.steps and not analysis.accumulation
        interval = columns.interval("[]" if self.ci_brackets is None else self.ci_brackets)

        def column(group: str, title: str, *parts: Part | Value) -> TableColumn:
            return columns.column(title, *parts, group=group, side="center" if group else "right")

        known = {
            "_id": columns.labels("Omitted study" if omits else "Study"),
            "_plot": columns.PLOT,
            "_es": column("", label, columns.ESTIMATE),
            "_ci": column("", f"{level} CI", *interval),
            "_esci": column(label, f"with {level} CI", columns.ESTIMATE, *interval),
            "_lb": column(f"{level} CI", "Lower", columns.LOWER),
            "_ub": column(f"{level} CI", "Upper", columns.UPPER),
            "_pvalue": column("", "p-value", columns.P_VALUE),
        }
        if analysis.titles.theta == "theta":
            error = Part(columns.STANDARD_ERROR, self.se_brackets[:1], self.se_brackets[1:])
            known["_se"] = column("", "Std. err.", columns.STANDARD_ERROR)
            known["_esse"] = column(label, "with std. err.", columns.ESTIMATE, error)
        if not analysis.steps:
            known["_weight"] = column("Weight", "(%)", columns.WEIGHT)
        if analysis.subgroups:
            known["_K"] = column("", "K", columns.STUDY_COUNT)
        if order := analysis.accumulation:
            known["_order"] = column("", order.variable, columns.study_texts(order.values))
        known |= self._of_bias
        return known | (self._of_layout.results(known, self.ci_brackets) if self._of_layout else {})


def _with_bold_head(column: TableColumn) -> TableColumn:
    head = column.head
    return replace(column, head=replace(head, title=head.title.bold(), group=head.group.bold()))


def _apart(chosen: dict[str, TableColumn], wanted: str) -> dict[str, TableColumn]:
    """Part _esci or _esse into two columns, if one of the two is to be changed alone."""
    found: dict[str, TableColumn] = {}
    for name, whole in chosen.items():
        if wanted not in PAIRS.get(name, ()) or chosen.keys() & set(PAIRS[name]):
            found[name] = whole
            continue
        first, second = PAIRS[name]
        found[first] = TableColumn(replace(whole.head, title=Text()), whole.parts[:1])
        found[second] = replace(whole, parts=whole.parts[1:])
    return found


def _with_limit(column: TableColumn, position: int, options: ColumnOptions) -> TableColumn:
    """The column of an interval, with the options applied to one of its limits."""
    parts = list(column.parts)
    changed = _changed(TableColumn(column.head, (parts[position],)), options)
    (parts[position],) = changed.parts
    return replace(column, head=changed.head, parts=tuple(parts))


def _changed(column: TableColumn, options: ColumnOptions) -> TableColumn:
    if options.mask is not None and len(options.mask) != len(column.parts):
        count = counted(len(column.parts), "format")
        options.refuse(["mask"], f"needs {count} for this column, such as %6.2f or %s")
    options.pass_over("size", "color")
    head = replace(
        column.head,
        title=titled(options.title, column.head.title),
        group=titled(options.supertitle, column.head.group),
    )
    parts = [replace(part, format=options.format or part.format) for part in column.parts]
    for position, slot in enumerate(options.mask or ()):
        part = parts[position]
        style, gap = slot.format or part.format, slot.gap if position else part.gap
        parts[position] = Part(part.value, slot.before, slot.after, style, gap)
    return replace(column, head=head, parts=tuple(parts))
