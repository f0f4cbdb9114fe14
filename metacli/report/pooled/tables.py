"""The tables of the studies, of their pooled effects, and of the absolute effects."""

from collections.abc import Iterable, Iterator

from metacli.analysis.absolute import AbsoluteEffects
from metacli.analysis.summaries import Analysis, Subgroups, Summaries
from metacli.render import absolute
from metacli.render.tables.model import Cell, Head, Row, Table
from metacli.report.digits import Digits, count, percentage, spread
from metacli.report.model import Context
from metacli.report.pooled import effect_sizes
from metacli.report.pooled.studies import PooledStudies


def digits_for(analysis: Analysis, context: Context) -> Digits:
    """All the effects of an analysis get the decimals that its overall result needs."""
    effects = analysis.overall.effects
    return context.digits.for_width(effects.upper[0] - effects.lower[0])


def tau2_of(summary: Summaries) -> str:
    """What an iteration leaves of a tau2 of 0 is not shown."""
    return spread(0 if summary.pooled.at_boundary[0] else summary.pooled.tau2[0])


def of_studies(studies: PooledStudies, context: Context) -> Table:
    analysis = studies.analysis
    digits = digits_for(analysis, context)
    upper, heads, columns = effect_sizes.table_columns(studies)
    columns.append([digits.estimate(*each) for each in zip(*analysis.studies.columns, strict=True)])
    columns.append(list(map(digits.weight, analysis.percentages)))
    rows = (
        Row(label, tuple(map(Cell, cells)))
        for label, *cells in zip(analysis.labels, *columns, strict=True)
    )
    return Table(
        ("Study", *heads, _estimate_head(analysis), "Weight (%)"),
        tuple(rows),
        "The studies, and their weights in the overall result",
        upper_heads=((*upper, Head(""), Head("")),) if upper else (),
    )


def overall(analysis: Analysis, context: Context) -> Table:
    return _pooled(analysis, context, "The pooled effect", [("Overall", analysis.overall)])


def of_subgroups(analysis: Analysis, split: Subgroups, context: Context) -> Table:
    rows = ((label, split.summaries.one(i)) for i, label in enumerate(split.groups.labels))
    return _pooled(analysis, context, f"Subgroups of {context.named(split.groups.variable)}", rows)


def of_differences(analysis: Analysis, context: Context) -> Table:
    digits, rows = context.digits, []
    for split in analysis.subgroups:
        test = split.differences
        cells = digits.statistic(test.statistic), count(test.df), digits.p(test.p)
        rows.append(Row(context.title(split.groups.variable), tuple(map(Cell, cells))))
    return Table(("", "Q", "df", "p"), tuple(rows), "Tests of differences between subgroups")


def step_order(analysis: Analysis) -> list[int]:
    """The position of each study in the table of steps, which keeps the strata together."""
    strata = analysis.accumulation.by if analysis.accumulation else None
    members = strata.members if strata else [range(len(analysis.labels))]
    return [int(i) for stratum in members for i in stratum]


def of_steps(analysis: Analysis, steps: Summaries, context: Context) -> Table:
    order, labels = analysis.accumulation, list(analysis.labels)
    title = "The pooled effect without each study"
    if order:
        title = f"The pooled effect up to each study, in order of {context.named(order.variable)}"
        labels = [f"{label} ({value})" for label, value in zip(labels, order.values, strict=True)]
        if order.by:
            groups = (order.by.labels[code] for code in order.by.codes)
            labels = [f"{group}: {label}" for group, label in zip(groups, labels, strict=True)]
    rows = ((labels[i], steps.one(i)) for i in step_order(analysis))
    return _pooled(analysis, context, title, rows)


def of_absolute_effects(effects: AbsoluteEffects) -> Table:
    phrases = absolute.treated_risk, absolute.difference, absolute.number_needed
    rows = (
        Row(each.name, tuple(Cell(phrase(effects, each)) for phrase in phrases))
        for each in (*effects.groups, effects.overall)
    )
    return Table(
        ("", "Risk with treatment", "Difference", "Number needed to treat"),
        tuple(rows),
        f"Absolute effects at a control risk of {absolute.control_risk(effects)}",
    )


def _estimate_head(analysis: Analysis) -> str:
    return f"{analysis.titles.label} ({analysis.level:g}% CI)"


def _pooled(
    analysis: Analysis, context: Context, title: str, results: Iterable[tuple[str, Summaries]]
) -> Table:
    heads = ["", "Studies", _estimate_head(analysis)]
    heads += [f"{analysis.prediction_level:g}% PI"] if analysis.prediction_level else []
    heads += ["p", *["τ²"] * analysis.choice.is_random]
    heads += [] if analysis.choice.is_common else ["I² (%)", "Q", "p of Q"]
    digits = digits_for(analysis, context)
    rows = (Row(name, tuple(map(Cell, _cells(analysis, each, digits)))) for name, each in results)
    is_ratio = analysis.scale.shows_ratios and analysis.scale.factor == 1
    null = "ratio is 1" if is_ratio else "effect is 0 on the scale of the analysis"
    note = f"p tests whether the {null}."
    note += " PI: prediction interval." if analysis.prediction_level else ""
    return Table(tuple(heads), tuple(rows), title, (note,))


def _cells(analysis: Analysis, summary: Summaries, digits: Digits) -> Iterator[str]:
    pooled, effects = summary.pooled, summary.effects
    yield count(pooled.count[0])
    yield digits.estimate(*(column[0] for column in effects.columns))
    if summary.prediction:
        yield digits.limits(summary.prediction[0][0], summary.prediction[1][0])
    yield digits.p(effects.intervals.p[0])
    if not analysis.choice.is_common and pooled.df_q[0]:
        yield from [tau2_of(summary)] if analysis.choice.is_random else []
        yield from (
            percentage(pooled.i2[0]),
            digits.statistic(pooled.q[0]),
            digits.p(pooled.p_q[0]),
        )
