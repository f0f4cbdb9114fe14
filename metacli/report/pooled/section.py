"""The results of pooling in sentences, among their tables and figures."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from metacli.analysis.summaries import Analysis, Subgroups, Summaries
from metacli.engine.distributions import Test
from metacli.figures.model import Graph
from metacli.render import absolute
from metacli.report.digits import count, percentage
from metacli.report.model import MOST_ROWS, Context, Figure, Finding, Section, paragraph
from metacli.report.pooled import code, methods, tables
from metacli.report.pooled.studies import PooledStudies, noun
from metacli.wording import MOST_NAMED, counted, listed, some_of

FEW_FOR_A_FUNNEL = 10


@dataclass(frozen=True)
class Plots:
    """A plot is None if there are too many studies for it, or too few."""

    forest: Graph | None
    funnel: Graph | None


def section(studies: PooledStudies, plots: Plots, context: Context) -> Section:
    funnel = (
        "Small-study effects were examined in a funnel plot"
        f"{context.cite('Sterne and Egger 2001')}."
        if plots.funnel
        else ""
    )
    return Section(
        heading="Meta-analysis",
        methods=[*methods.sentences(studies, context), funnel],
        results=list(_results(studies, plots, context)),
        code=code.script(studies),
    )


def _results(studies: PooledStudies, plots: Plots, context: Context) -> Iterator[Finding]:
    analysis = studies.analysis
    is_long = len(analysis.labels) > MOST_ROWS
    yield paragraph(*_sample(studies), *_overall(studies, context))
    yield tables.overall(analysis, context)
    if is_long:
        yield f"With over {MOST_ROWS:,} studies, they are not listed or plotted one by one."
    elif studies.lists_studies:
        yield tables.of_studies(studies, context)
    if plots.forest:
        yield Figure(_forest_caption(analysis), plots.forest)
    for split in analysis.subgroups:
        yield paragraph(*_subgroups(analysis, split, context))
        yield tables.of_subgroups(analysis, split, context)
    if analysis.subgroups:
        yield tables.of_differences(analysis, context)
    if steps := analysis.steps:
        yield _steps(analysis, steps, context)
        yield from [] if is_long else [tables.of_steps(analysis, steps, context)]
    if analysis.absolute:
        yield f"{absolute.sentence(analysis.absolute)}."
        yield tables.of_absolute_effects(analysis.absolute)
    if plots.funnel:
        yield _on_the_funnel(analysis, context)
        yield Figure("Funnel plot, about the pooled effect", plots.funnel)


def _sample(studies: PooledStudies) -> Iterator[str]:
    measure, sizes = studies.origin.measure, studies.request.studies.sizes
    total = ""
    if sizes is not None and not np.isnan(sizes).any():
        what = "person-time" if measure and measure.data.has_person_time else "sample size"
        total = f", with a total {what} of {count(sizes.sum())}"
    yield f"The analysis included {counted(len(studies.analysis.labels), 'study', 'studies')}{total}."
    if left_out := studies.left_out:
        yield (
            f"It left out {counted(len(left_out), 'other')}, for the reasons given in the notes: "
            f"{some_of(left_out)}."
        )


def _stated(analysis: Analysis, summary: Summaries, context: Context, *, p: bool = False) -> str:
    effects = summary.effects
    return tables.digits_for(analysis, context).stated(
        effects.estimate[0],
        effects.lower[0],
        effects.upper[0],
        analysis.level,
        effects.intervals.p[0] if p else math.nan,
    )


def _overall(studies: PooledStudies, context: Context) -> Iterator[str]:
    analysis, digits = studies.analysis, context.digits
    overall, pooled = analysis.overall, analysis.overall.pooled
    stated = _stated(analysis, overall, context, p=studies.has_null)
    yield f"The pooled {noun(analysis.titles.label)} was {stated}."
    if scale := studies.natural_scale:
        value, lower, upper = (each[0] for each in scale.effects(overall.effects.intervals).columns)
        natural = digits.for_width(upper - lower).stated(value, lower, upper, analysis.level)
        yield f"Transformed back, the {noun(scale.titles.label)} was {natural}."
    if not analysis.choice.is_common and pooled.df_q[0]:
        tau2 = f"τ² was {tables.tau2_of(overall)} and " * analysis.choice.is_random
        test = digits.test(Test(pooled.q[0], pooled.df_q[0]), "Q")
        yield f"As to heterogeneity, {tau2}I² was {percentage(pooled.i2[0])}% ({test})."
    if overall.prediction:
        limits = tables.digits_for(analysis, context).limits(*(e[0] for e in overall.prediction))
        yield limits and (
            f"The {analysis.prediction_level:g}% prediction interval, for the true effect in a new "
            f"study, was {limits}."
        )


def _subgroups(analysis: Analysis, split: Subgroups, context: Context) -> Iterator[str]:
    groups, variable = split.groups, context.named(split.groups.variable)
    if len(groups.labels) <= MOST_NAMED:
        estimates = (
            f"{_stated(analysis, split.summaries.one(i), context)} in the "
            f"{counted(len(members), 'study', 'studies')} of group “{label}”"
            for i, (label, members) in enumerate(zip(groups.labels, groups.members, strict=True))
        )
        yield f"By {variable}, the {noun(analysis.titles.label)} was {listed(estimates)}."
    else:
        yield f"By {variable}, there were {len(groups.labels):,} subgroups."
    if split.differences.df:
        test = context.digits.test(split.differences, "Q")
        yield f"The test of differences between the subgroups gave {test}."
    else:
        yield "There were no two subgroups to compare."


def _steps(analysis: Analysis, steps: Summaries, context: Context) -> str:
    estimates, digits = steps.effects.estimate, tables.digits_for(analysis, context)
    way = "up to" if analysis.accumulation else "without"
    opening = "As studies were added" if analysis.accumulation else "With one study left out"
    if np.isnan(estimates).all():
        return f"{opening}, no pooled effect could be estimated."
    ends = (
        f"{digits.effect(estimates[i])} ({way} {analysis.labels[i]})"
        for i in (np.nanargmin(estimates), np.nanargmax(estimates))
    )
    return f"{opening}, the pooled {noun(analysis.titles.label)} lay between {listed(ends)}."


def _forest_caption(analysis: Analysis) -> str:
    if analysis.steps:
        return f"Forest plot of the {'cumulative' if analysis.accumulation else 'leave-one-out'} analysis"
    shown = "subgroups" if len(analysis.subgroups) > 1 else "studies"
    return f"Forest plot of the {shown} and the pooled effect"


def _on_the_funnel(analysis: Analysis, context: Context) -> str:
    source = context.cite("Sterne et al. 2011")
    opening = "The funnel plot sets each study's effect against its standard error."
    if len(analysis.labels) < FEW_FOR_A_FUNNEL:
        return f"{opening} With fewer than ten studies, its asymmetry can hardly be told from chance{source}."
    return f"{opening} Asymmetry may come from reporting bias, but also from heterogeneity or chance{source}."
