"""Pooling studies: overall, by subgroups, cumulatively, or with each left out in turn."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from metacli.analysis import counts
from metacli.analysis.absolute import AbsoluteEffects, Baseline
from metacli.analysis.models import Choice, Inference
from metacli.analysis.notes import NOT_CONVERGED, Note, warning
from metacli.analysis.scales import Effects, Scale
from metacli.analysis.studies import Groups, StudySet, check_enough
from metacli.analysis.summaries import Accumulation, Analysis, Subgroups, Summaries
from metacli.arrays import Floats, Integers, Mask
from metacli.engine.effects import transforms
from metacli.engine.effects.effect_sizes import freeman_tukey
from metacli.engine.inference.wald import Intervals, OwnIntervals
from metacli.engine.univariate import odds_ratios, pooling, subsets
from metacli.engine.univariate.model import Model
from metacli.engine.univariate.pooling import Pooled, Sample
from metacli.engine.univariate.profile_likelihood import profile_intervals
from metacli.errors import Code, Error
from metacli.wording import counted, some_of


@dataclass(frozen=True)
class BinomialIntervals:
    """Asks that each study show its own proportion, with an interval made for proportions."""

    events: Floats
    sizes: Floats
    method: str
    """One of those that `transforms.proportion_limits` knows."""


@dataclass(frozen=True, kw_only=True)
class Request:
    studies: StudySet
    choice: Choice
    model: Model
    scale: Scale
    level: float = 95
    prediction_level: float | None = None
    """With this, each pooled effect has a prediction interval."""
    subgroups: tuple[Groups, ...] = ()
    leave_one_out: bool = False
    accumulation: Accumulation | None = None
    binomial: BinomialIntervals | None = None
    study_level: float | None = None
    """The level of the studies' own intervals, if it is not `level`."""
    study_limits: tuple[Floats, Floats] | None = None
    """The studies' limits on the scale of the analysis, if they are not Wald's."""
    inference: Inference = Inference.WALD
    baseline: Baseline | None = None
    """With this, the pooled effects are also given as risks."""
    instead_of_freeman_tukey: str = "esize(logitprop), or meta glmm"
    """What the user is told to type if that transformation distorts a result."""


def analyse(request: Request) -> Analysis:
    studies, model = request.studies, request.model
    needs_two = request.leave_one_out or model.uses_t or model.i2 is not None
    check_enough(len(studies), 1 + needs_two, "This analysis")
    sample = _sample(request)
    overall = pooled_overall(sample, model)
    analysis = Analysis(
        choice=request.choice,
        model=model,
        scale=request.scale,
        level=request.level,
        prediction_level=request.prediction_level,
        rows=studies.rows,
        labels=studies.labels.tolist(),
        studies=_own_effects(request, sample),
        weights=pooling.study_weights(sample, overall.tau2[0]),
        overall=_summaries(request, sample, overall, [np.arange(len(sample))]),
        subgroups=tuple(_subgroups(request, sample, groups) for groups in request.subgroups),
        steps=_steps(request, sample),
        accumulation=request.accumulation,
    )
    if request.baseline:
        analysis = replace(analysis, absolute=_absolute_effects(request.baseline, analysis))
    return replace(analysis, notes=tuple(_notes(request, sample, analysis)))


def pooled_overall(studies: Sample, model: Model) -> Pooled:
    """The pooled effect of all the studies, or an error if they have none."""
    pooled = pooling.pool(studies, model)
    if np.isnan(pooled.theta[0]) and studies.counts:
        raise counts.no_pooled_effect(studies.counts.counts)
    if np.isnan(pooled.theta[0]):
        raise Error(
            "the Mantel–Haenszel ratio is 0 or infinite, because of zeros in every table",
            Code.INVALID_DATA,
            hint="Add to the cells with zerocells(), or pool rdiff or lnorpeto.",
        )
    return pooled


def decisions(pooled: Pooled) -> Iterator[Note]:
    """What is unusual about these pooled effects, or about the way that they were found."""

    def where(found: Mask) -> str:
        return f" in {found.sum():,} of the analyses" * (len(found) > 1)

    if (is_exact := (pooled.se == 0) & (pooled.unadjusted_se > 0)).any():
        yield warning(
            f"note: the model fits the effect sizes exactly{where(is_exact)}, "
            "so adjusted standard errors do not exist"
        )
    if (is_empty := ~(pooled.unadjusted_se > 0)).any():
        yield warning(
            f"note: zero cells leave no Mantel–Haenszel estimate or standard error{where(is_empty)}"
        )
    if not pooled.converged.all():
        yield NOT_CONVERGED
    if pooled.rescued.any():
        yield Note(
            f"note: Fisher scoring fails{where(pooled.rescued > 0)}; "
            "tau2 was found by a direct search, and may differ from Stata's"
        )


def _sample(request: Request) -> Sample:
    sample, scale, sizes = (
        request.studies.sample(request.choice),
        request.scale,
        request.studies.sizes,
    )
    if scale.needs_sizes and scale.mean_size and sizes is not None:
        return replace(sample, traits=scale.mean_size.before(sizes))
    return sample


def _own_effects(request: Request, sample: Sample) -> Effects:
    """Each study's effect and interval."""
    df, level = np.full(len(sample), np.inf), request.study_level or request.level
    intervals = Intervals(sample.effects, np.sqrt(sample.variances), df, level)
    if request.study_limits:
        intervals = OwnIntervals.replacing(intervals, request.study_limits)
    if (own := request.binomial) is None:
        return request.scale.effects(intervals, request.studies.sizes)
    limits = transforms.proportion_limits(own.events, own.sizes, level, own.method)
    columns = own.events / own.sizes, *limits
    return Effects(intervals, *(request.scale.factor * column for column in columns))


def _summaries(
    request: Request, sample: Sample, pooled: Pooled, members: Iterable[Integers]
) -> Summaries:
    """The results of some subsets. `members` has the positions of the studies in each."""
    scale, sizes, prediction = request.scale, None, None
    if scale.needs_sizes:
        mean = scale.mean_size
        sizes = mean.after(pooled.trait) if mean else pooled.unadjusted_se**-2.0
    if request.prediction_level:
        prediction = scale.limits(*pooled.prediction_interval(request.prediction_level), sizes)
    intervals = pooled.intervals(request.level)
    if request.inference is Inference.PROFILE_LIKELIHOOD:
        intervals = profile_intervals(intervals, map(sample.take, members))
    elif request.inference is Inference.SCORE:
        tables = request.studies.tables
        assert tables
        scores = [odds_ratios.score_statistic(tables.take(each)) for each in members]
        intervals = OwnIntervals.replacing(intervals, z=np.array(scores))
    elif request.inference is Inference.NO_EVENTS and sizes is not None:
        excess = pooled.theta - freeman_tukey(0 * sizes, sizes)[0]
        intervals = OwnIntervals.replacing(intervals, z=excess / intervals.positive_se)
    return Summaries(pooled, scale.effects(intervals, sizes), prediction)


def _subgroups(request: Request, sample: Sample, groups: Groups) -> Subgroups:
    pooled = subsets.by_group(sample, request.model, groups.codes)
    summaries = _summaries(request, sample, pooled, groups.members)
    return Subgroups(groups, summaries, subsets.group_differences(pooled))


def _steps(request: Request, sample: Sample) -> Summaries | None:
    positions = range(len(sample))
    if request.leave_one_out:
        others = (np.delete(positions, i) for i in positions)
        return _summaries(request, sample, subsets.leave_one_out(sample, request.model), others)
    if order := request.accumulation:
        codes = order.by.codes if order.by else np.zeros(len(sample), dtype=np.intp)
        earlier = (np.flatnonzero(codes[: i + 1] == codes[i]) for i in positions)
        pooled = subsets.cumulative(sample, request.model, codes)
        return _summaries(request, sample, pooled, earlier)
    return None


def _absolute_effects(baseline: Baseline, analysis: Analysis) -> AbsoluteEffects:
    groups = [
        (f"{split.groups.variable}: {label}", split.summaries.effects.intervals[i : i + 1])
        for split in analysis.subgroups
        for i, label in enumerate(split.groups.labels)
    ]
    return AbsoluteEffects.of(baseline, analysis.overall.effects.intervals, groups)


def _notes(request: Request, sample: Sample, analysis: Analysis) -> Iterator[Note]:
    if request.prediction_level and len(sample) < 3:
        yield Note("note: a prediction interval needs at least 3 studies")
    if sample.counts:
        yield from counts.cautions(analysis, sample.counts.counts, request.studies.named)
        yield from (note for split in analysis.subgroups for note in split.groups.twins())
        return
    yield from decisions(analysis.overall.pooled)
    if len(bare := request.studies.labels[~sample.has_own_effect]):
        yield Note(
            f"note: Mantel–Haenszel pooling keeps, but Q leaves out, {counted(len(bare), 'table')} "
            f"whose own standard error is 0 or infinite: {some_of(bare.tolist())}"
        )
    for split in analysis.subgroups:
        yield from decisions(split.summaries.pooled)
        yield from split.groups.twins()
    if analysis.steps:
        yield from decisions(analysis.steps.pooled)
    if analysis.absolute:
        yield from analysis.absolute.notes()
    sizes = request.studies.sizes
    if request.scale.needs_sizes and sizes is not None and (names := _distorted(analysis, sizes)):
        yield warning(
            "warning: with such sample sizes or rare events, undoing the Freeman–Tukey "
            f"transformation distorts {some_of(names)}; use {request.instead_of_freeman_tukey}"
        )


def _distorted(analysis: Analysis, sizes: Floats) -> list[str]:
    """The names of the pooled proportions that cannot be trusted."""
    studies = analysis.studies.intervals

    def fails(summary: Summaries, members: Integers) -> bool:
        weights = 1 / (studies.se[members] ** 2 + summary.pooled.tau2[0])
        shown = summary.effects.estimate[0] / analysis.scale.factor
        return transforms.is_distorted(shown, studies.estimate[members], sizes[members], weights)

    return [name for name, summary, members in analysis.subsets() if fails(summary, members)]
