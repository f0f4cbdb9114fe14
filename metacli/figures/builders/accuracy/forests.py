"""Forest plots of two measures of accuracy, for each study or for each group of studies."""

from collections.abc import Sequence
from dataclasses import replace

from metacli.analysis.accuracy.covariates import CovariateEffect
from metacli.analysis.accuracy.measures import Range, StudyMeasure
from metacli.data.formats import fixed
from metacli.engine.accuracy.summaries import Quantity
from metacli.figures.builders.forest import columns
from metacli.figures.builders.forest.plot import ForestRequest, check_study_count, forest_plot
from metacli.figures.builders.forest.rows import GAP, Entry, Estimate, Marks
from metacli.figures.model import BLUE, RED, Forest, Guide, Stroke, Text
from metacli.figures.scales import labelled


def study_forest(measure: StudyMeasure, *, with_numbers: bool, with_statistics: bool) -> Forest:
    """The last study is on top. The markers have one size, since the model has no weights."""
    check_study_count(len(measure.studies))
    estimates, combined = list(map(_estimate, measure.studies)), _estimate(measure.combined)
    entries = [
        Entry(label=label, estimate=estimate, marks=Marks().square(estimate, None))
        for label, estimate in zip(measure.labels[::-1], estimates[::-1], strict=True)
    ]
    marks = Marks().diamond(combined, RED)
    entries += [GAP, Entry(label="COMBINED", estimate=combined, marks=marks, bold=True)]
    if with_statistics:
        test, i2 = measure.homogeneity, measure.i2
        lines = (
            f"Q = {fixed(test.statistic, 2)}, df = {test.df:.0f}, {_p_phrase(test.p)}",
            f"I² = {fixed(i2.value, 2)} [{fixed(i2.lower, 2)} - {fixed(i2.upper, 2)}]",
        )
        entries += [Entry(remark=Text.literal(line)) for line in lines]
    return _forest(
        entries, "Study", measure.name, measure.range, combined.value, measure.level * with_numbers
    )


def covariate_forest(effects: Sequence[CovariateEffect], which: int, overall: Quantity) -> Forest:
    """The sensitivity (0) or specificity (1) of each category, beside that of all studies."""
    entries = []
    for effect in effects:
        entries.append(Entry(remark=Text.literal(effect.name, bold=True), bold=True))
        for category in effect.categories:
            estimate = _estimate(category.proportions[which])
            label = f"{category.label or 'At its mean'} ({category.count})"
            entries.append(Entry(label=label, estimate=estimate, marks=Marks().dot(estimate, BLUE)))
        entries.append(GAP)
    name = ("Sensitivity", "Specificity")[which]
    return _forest(
        entries, "Variable (studies)", name, Range.SHARE, overall.value, effects[0].level
    )


def _forest(
    entries: Sequence[Entry], head: str, name: str, kind: Range, centre: float, level: float
) -> Forest:
    """With a level of 0 there is no column of numbers."""
    value, lower, upper = (
        columns.ratio(of, 2) if kind is Range.RATIO else columns.of_estimate(of)
        for of in (lambda e: e.value, lambda e: e.lower, lambda e: e.upper)
    )
    limits = columns.Part(lower, "[", " -"), columns.Part(upper, "", "]")
    numbers = [columns.column(f"Estimate [{level:g}% CI]", value, *limits)] if level else []
    plot = columns.TableColumn(replace(columns.PLOT.head, group=Text.literal(name)))
    forest = forest_plot(
        ForestRequest(
            entries=entries,
            columns=[columns.labels(head), plot, *numbers],
            is_compact=True,
            log=kind is Range.RATIO,
            guides=[Guide(centre, Stroke(RED, 0.8, "dash"))],
        )
    )
    ticks = labelled([step / 5 for step in range(6)], "") if kind is Range.SHARE else None
    return replace(forest, x=replace(forest.x, ticks=ticks), fractions=False)


def _estimate(quantity: Quantity) -> Estimate:
    return Estimate(quantity.value, quantity.lower, quantity.upper)


def _p_phrase(p: float) -> str:
    text = columns.p_value(p)
    return f"p {text}" if text.startswith("<") else f"p = {text}"
