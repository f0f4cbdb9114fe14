"""The results set of a review: data with an observation for each row of its forest plot."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from metacli.analysis.measures import SummaryData
from metacli.analysis.review.evidence import Summarised
from metacli.analysis.review.results import NO_LIMITS, Limits, Result, Stratum
from metacli.analysis.scales import Effects
from metacli.arrays import Floats, Integers
from metacli.commands.metan.plot import statistics
from metacli.commands.metan.plot.sheet import Use, effect_texts
from metacli.commands.metan.plot.statistics import Statistic
from metacli.data import groups, missing
from metacli.data.dataset import Dataset, Variable, pick
from metacli.data.formats import fixed
from metacli.figures.builders.forest.statistics import p_phrase
from metacli.render.metan.pooling import words
from metacli.render.metan.pooling.view import View


@dataclass(frozen=True, kw_only=True)
class Contents:
    """What a results set holds beyond the view, and how its rows are worded."""

    is_old: bool = False
    """Whether the words are those of version 3."""
    variables: Sequence[Variable] = ()
    """These are copied to the studies' rows."""
    has_counts: bool = False
    statistics: Sequence[Statistic] = statistics.USUAL
    has_extra_line: bool = False
    """Whether the statistics stand below a pooled row's name, and not after it."""
    first_remark: str | None = None
    second_remark: str | None = None
    """These replace the statistics of the first and the second overall result."""
    label_title: str | None = None
    decimals: int = 2
    prefix: str = ""


@dataclass(frozen=True)
class _Row:
    use: Use
    label: str = ""
    numbers: tuple[float, ...] = (math.nan,) * 4
    """The estimate, its standard error and its limits."""
    weight: float = math.nan
    study: int = -1
    """The position of the study whose row it is."""
    members: Sequence[int] = ()
    """The positions of the studies whose counts and sizes it shows."""
    prediction: Limits = NO_LIMITS
    group_study: int = -1
    """The position of any study of the row's group."""


def of_view(data: Dataset, view: View, contents: Contents) -> Dataset:
    review, rows = view.review, list(_Rows(view, contents).all())
    places = review.request.rows

    def column(
        name: str, values: Sequence[float] | Floats, label: str, style: str = ""
    ) -> Variable:
        numbers = np.array(values, dtype=float)
        variable = Variable.of(name, np.where(np.isinf(numbers), np.nan, numbers), "double", label)
        return replace(variable, format=style or variable.format)

    def in_data(positions: list[int]) -> Integers:
        return np.append(places, -1)[positions]

    uses = np.array([row.use for row in rows], dtype=float)
    effect, se, lower, upper = np.array([row.numbers for row in rows]).reshape(-1, 4).T
    shown = review.request.scale.apply if review.request.scale.shows_ratios else np.asarray
    texts = effect_texts(uses, [shown(each) for each in (effect, lower, upper)], contents.decimals)
    title = view.study_title if contents.label_title is None else contents.label_title
    sizes = [review.sizes[list(row.members)].sum() if row.members else math.nan for row in rows]
    weight_title = "Ratio of Variances" if view.shows_precisions else "% Weight"
    identifiers = _Identifiers(data, view, rows)
    own = [
        Variable.of("_USE", uses, "byte", "Kind of row"),
        *identifiers.variables(),
        _text("_LABELS", [row.label for row in rows], title),
        column("_ES", effect, "Effect size"),
        column("_seES", se, "Standard error"),
        column("_LCI", lower, "Lower confidence limit"),
        column("_UCI", upper, "Upper confidence limit"),
        column("_WT", [row.weight for row in rows], weight_title, "%6.2f"),
        column("_NN", sizes, "No. pts", "%9.0f"),
        _text("_EFFECT", texts, f"{view.words.title} ({review.request.levels.study:g}% CI)"),
    ]
    if review.request.levels.prediction:
        own.append(column("_rfLCI", [row.prediction[0] for row in rows], "Lower prediction limit"))
        own.append(column("_rfUCI", [row.prediction[1] for row in rows], "Upper prediction limit"))
    if contents.has_counts and isinstance(review.request.evidence, Summarised):
        own += _counts(review.request.evidence, rows)
    own = [replace(each, name=contents.prefix + each.name) for each in own]
    taken, studies = {each.name for each in own}, in_data([row.study for row in rows])
    copies = [
        replace(v, values=pick(v.values, studies))
        for v in contents.variables
        if v.name not in taken
    ]
    labels = {**data.value_labels, **identifiers.value_labels()}
    needed = {each.value_label for each in (*own, *copies)}
    return replace(
        Dataset.of([*own, *copies]),
        label="Results set of metan",
        value_labels={name: each for name, each in labels.items() if name in needed},
    )


def _text(name: str, texts: Sequence[str], label: str) -> Variable:
    return Variable.of(name, np.array(texts, dtype=object), label=label)


@dataclass(frozen=True)
class _Identifiers:
    """The variables _BY and _STUDY, which are numbers with labels."""

    data: Dataset
    view: View
    rows: Sequence[_Row]

    def variables(self) -> Iterator[Variable]:
        if self.view.is_grouped:
            values = pick(self._group_values(), np.array([row.group_study for row in self.rows]))
            yield replace(
                Variable.of("_BY", values, label=self.view.group_title), value_label="_BY"
            )
        values = pick(self._study_numbers(), np.array([row.study for row in self.rows]))
        variable = Variable.of("_STUDY", values, label=self.view.study_title)
        yield replace(variable, value_label="_STUDY")

    def value_labels(self) -> dict[str, dict[float, str]]:
        review = self.view.review
        studies = zip(self._study_numbers().tolist(), review.request.labels.tolist(), strict=True)
        values = self._group_values() if review.groups else np.empty(0)
        by_group = ((float(values[each.members[0]]), each.label) for each in review.groups)
        return {
            "_STUDY": {number: label for number, label in studies if label},
            "_BY": {value: label for value, label in by_group if value % 1 == 0},
        }

    def _study_numbers(self) -> Floats:
        return groups.ranks(self.view.review.request.rows.astype(float)) + 1.0

    def _group_values(self) -> Floats:
        """Each study's value of the grouping variable, or for a string the number of its group."""
        request = self.view.review.request
        assert request.groups
        variable = self.data[request.groups.variable]
        return request.groups.codes + 1.0 if variable.is_string else variable.values[request.rows]


def _counts(evidence: Summarised, rows: Sequence[_Row]) -> Iterator[Variable]:
    """The columns of the option counts. Those of the treated end in 1, and of the controls in 0."""

    def totals(values: Floats) -> list[str]:
        return [
            f"{values[list(row.members)].sum():.10g}".replace("nan", "") if row.members else ""
            for row in rows
        ]

    def fractions(name: str, events: Floats, sizes: Floats) -> Variable:
        pairs = zip(totals(events), totals(sizes), strict=True)
        return _text(name, [f"{r}/{n}" if r and n else "" for r, n in pairs], "n/N")

    columns = evidence.columns
    if evidence.measure.data is SummaryData.PROPORTION:
        yield fractions("_counts", *columns)
    elif evidence.measure.data is SummaryData.BINARY:
        yield fractions("_counts1", columns[0], columns[0] + columns[1])
        yield fractions("_counts0", columns[2], columns[2] + columns[3])
    else:
        for arm, (n, mean, sd) in (("1", columns[:3]), ("0", columns[3:])):
            known = np.append(~missing.is_missing(mean + sd), False)
            texts = [
                f"{fixed(mean[r.study], 2)} ({fixed(sd[r.study], 2)})" * bool(known[r.study])
                for r in rows
            ]
            yield _text(f"_counts{arm}", totals(n), "N")
            yield _text(f"_counts{arm}msd", texts, "Mean (SD)")


@dataclass(frozen=True)
class _Rows:
    view: View
    contents: Contents

    def all(self) -> Iterator[_Row]:
        view = self.view
        for stratum in view.sections():
            rows = [self._study(position) for position in view.listed(stratum)]
            if view.is_grouped:
                rows = [
                    _Row(Use.HEADING, stratum.label),
                    *rows,
                    *self._pooled(stratum),
                    _Row(Use.BLANK),
                ]
                rows = [replace(row, group_study=int(stratum.members[0])) for row in rows]
            yield from rows
        between = view.review.between
        if (
            view.pools_groups
            and view.pools_all
            and view.has_between
            and view.has_heterogeneity
            and between.df
        ):
            yield _Row(Use.HETEROGENEITY, f"Heterogeneity between groups: {p_phrase(between.p)}")
        yield from self._pooled(view.review.overall)
        for given, weight in view.given_rows():
            remark = (
                self.contents.first_remark if given is view.first else self.contents.second_remark
            )
            label = f"{given.label} Overall" if self.contents.is_old else f"Overall, {given.label}"
            row = _Row(Use.OVERALL, label, self._numbers(given.effects, 0), weight)
            yield from self._with_remark(row, f"({remark})" if remark else "")

    def _numbers(self, effects: Effects, position: int) -> tuple[float, ...]:
        """Ratios are kept as their logarithms, and anything else as it is shown."""
        own = effects.intervals
        is_ratio = self.view.review.request.scale.shows_ratios
        effect, lower, upper = (own.estimate, own.lower, own.upper) if is_ratio else effects.columns
        return tuple(float(each[position]) for each in (effect, own.se, lower, upper))

    def _study(self, position: int) -> _Row:
        view, review = self.view, self.view.review
        numbers = self._numbers(view.rows, position)
        use = Use.UNUSABLE if math.isnan(numbers[0]) else Use.STUDY
        label, weight = review.request.labels[position], view.study_weight(position)
        return _Row(use, label, numbers, weight, position, [position])

    def _pooled(self, stratum: Stratum) -> Iterator[_Row]:
        view, is_overall = self.view, stratum is self.view.review.overall
        is_ratio = view.review.request.scale.shows_ratios
        for number, (result, weight) in enumerate(view.pooled_rows(stratum)):
            prediction = result.prediction if is_ratio else result.shown_prediction
            row = _Row(
                Use.OVERALL if is_overall else Use.SUBGROUP,
                self._name(result, is_overall),
                self._numbers(result.effects, 0),
                weight,
                members=() if number else stratum.used.tolist(),
                prediction=prediction,
            )
            yield from self._with_remark(row, self._remark(stratum, number))
            if not math.isnan(prediction[0]):
                label = (
                    f"with estimated {view.review.request.levels.prediction:g}% predictive interval"
                )
                yield _Row(
                    Use.PREDICTION, label, (math.nan, math.nan, *prediction), prediction=prediction
                )

    def _name(self, result: Result, is_overall: bool) -> str:
        if not self.contents.is_old:
            return f"{'Overall' if is_overall else 'Subgroup'}, {words.model_label(result.pooling)}"
        has_others = len(self.view.review.request.poolings) > 1 or self.view.second
        model = f"{words.old_model_label(result.pooling)} " if has_others else ""
        return model + ("Overall" if is_overall else "Subtotal")

    def _remark(self, stratum: Stratum, number: int) -> str:
        """What is said of the result of the model with this number."""
        contents = self.contents
        given = dict(enumerate((contents.first_remark, contents.second_remark))).get(number)
        if given is not None and stratum is self.view.review.overall:
            return f"({given})" if given else ""
        if number or not self.view.has_heterogeneity:
            return ""
        return statistics.described(
            contents.statistics, stratum.heterogeneity, stratum.results[0].tau2
        )

    def _with_remark(self, row: _Row, remark: str) -> list[_Row]:
        if remark and self.contents.has_extra_line:
            return [row, _Row(Use.HETEROGENEITY, remark)]
        return [replace(row, label=f"{row.label} {remark}".rstrip())]
