"""Answering a review's request: each model is one analysis of the usable studies."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from metacli.analysis import counts
from metacli.analysis.measures import SummaryData
from metacli.analysis.meta_analysis import BinomialIntervals, Request, analyse
from metacli.analysis.notes import Note
from metacli.analysis.review import heterogeneity
from metacli.analysis.review.evidence import GIVEN_LEVEL, GivenEffects, StudyEffects, Summarised
from metacli.analysis.review.request import Pooling, ReviewRequest, Steps, Weighting
from metacli.analysis.review.results import NO_LIMITS, Heterogeneity, Result, Review, Stratum
from metacli.analysis.scales import Effects
from metacli.analysis.studies import StudySet, check_enough
from metacli.analysis.summaries import Accumulation, Analysis, Summaries
from metacli.arrays import Floats, Integers, Mask
from metacli.engine.distributions import Test
from metacli.engine.effects.effect_sizes import Tables
from metacli.engine.glmm.subsets import CountedStudies
from metacli.engine.univariate import odds_ratios, pooling, subsets
from metacli.engine.univariate.model import Adjustment, Model
from metacli.engine.univariate.pooling import Sample
from metacli.errors import Code, Error
from metacli.wording import labelled_observations, some_of


def review(request: ReviewRequest) -> Review:
    fits = [_Fit(request, each) for each in request.poolings]
    first, count = fits[0], len(request.rows)
    _check_usable(fits)
    weights = first.percentages()
    groups = request.groups
    strata = zip(groups.labels, groups.members, strict=True) if groups else ()
    overall = _stratum(fits, "", np.arange(count), weights)
    by_group = tuple(_stratum(fits, label, members, weights) for label, members in strata)
    steps, precisions, step_notes = _steps(first, by_group or (overall,))
    between = ratio = Test(0, 0)
    for split in first.analysis.subgroups:
        between = subsets.group_differences(split.summaries.pooled, adjusted=True)
        ratio = subsets.variance_ratio(between, split.summaries.pooled)
    terms = first.sample.mantel_haenszel
    return Review(
        request=request,
        usable=first.usable,
        corrected=first.own.corrected & first.usable,
        pools_corrected_tables=bool(terms and first.pools_corrections(first.used)),
        studies=first.analysis.studies.placed(first.used, count),
        sizes=first.sizes,
        weights=weights,
        steps=steps,
        precisions=precisions,
        overall=overall,
        groups=by_group,
        between=between,
        variance_ratio=ratio,
        event_rates=_event_rates(first),
        notes=(*(note for fit in fits for note in fit.notes(by_group)), *step_notes),
    )


@dataclass(frozen=True)
class _Fit:
    """One model of the request. Positions count all the studies, usable or not."""

    request: ReviewRequest
    pooling: Pooling

    @cached_property
    def own(self) -> StudyEffects:
        evidence = self.request.evidence
        if isinstance(evidence, GivenEffects):
            return evidence.study_effects()
        evidence = replace(evidence, measure=self.pooling.measure or evidence.measure)
        return evidence.study_effects(pools_tables=self.pooling.choice.uses_tables)

    @cached_property
    def usable(self) -> Mask:
        given = self.request.weights
        return self.own.usable if given is None else self.own.usable & ~np.isnan(given)

    @cached_property
    def used(self) -> Integers:
        return np.flatnonzero(self.usable)

    @cached_property
    def sizes(self) -> Floats:
        return np.full(len(self.usable), np.nan) if self.own.sizes is None else self.own.sizes

    @cached_property
    def sample(self) -> Sample:
        return self._studies(self.used).sample(self.pooling.choice)

    @cached_property
    def analysis(self) -> Analysis:
        asked, groups = self.asked(self.used), self.request.groups
        return analyse(replace(asked, subgroups=(groups.among(self.usable),) if groups else ()))

    def asked(self, used: Integers) -> Request:
        """The request for a plain analysis of these studies."""
        request, levels, evidence = self.request, self.request.levels, self.request.evidence
        binomial = None
        if request.binomial and isinstance(evidence, Summarised):
            events, sizes = evidence.take(used).columns
            binomial = BinomialIntervals(events, sizes, request.binomial)
        return Request(
            studies=self._studies(used),
            choice=self.pooling.choice,
            model=self.pooling.model,
            scale=request.scale,
            level=levels.pooled,
            study_level=levels.study,
            study_limits=self._study_limits(used),
            prediction_level=levels.prediction if self.pooling.choice.is_random else None,
            binomial=binomial,
            inference=self.pooling.inference,
            instead_of_freeman_tukey=request.instead_of_freeman_tukey,
        )

    def part(self, used: Integers) -> Sample:
        return self.sample.take(np.searchsorted(self.used, used))

    def summary(self, used: Integers) -> Summaries:
        """The pooled effect of all the usable studies, or of those of one group."""
        if len(used) == len(self.used):
            return self.analysis.overall
        return self.analysis.subgroups[0].summaries.one(self._group_numbers[used[0]])

    def result(self, used: Integers) -> Result:
        summary, sample, levels = self.summary(used), self.part(used), self.request.levels
        prediction = shown = NO_LIMITS
        if summary.prediction and levels.prediction:
            ends = summary.pooled.prediction_interval(levels.prediction)
            prediction = ends[0][0], ends[1][0]
            shown = summary.prediction[0][0], summary.prediction[1][0]
        is_overconfident = False
        if self.pooling.adjustment is Adjustment.KNAPP_HARTUNG and len(used) > 1:
            own = summary.effects.intervals
            common = pooling.pool(sample, Model(None)).intervals(levels.pooled)
            is_overconfident = (own.upper - own.lower)[0] < (common.upper - common.lower)[0]
        return Result(
            pooling=self.pooling,
            effects=summary.effects,
            tau2=float(summary.pooled.tau2[0]),
            tau2_limits=heterogeneity.tau2_limits(self.pooling, sample, levels.heterogeneity),
            prediction=prediction,
            shown_prediction=shown,
            is_overconfident=is_overconfident,
        )

    def percentages(self) -> Floats:
        """Each study's share of the weight of all the studies, or of its group if that is asked."""
        groups, found = self.request.groups, np.full(len(self.usable), np.nan)
        is_within = groups and self.request.weights_within_groups
        for members in groups.members if groups and is_within else [self.used]:
            if len(used := members[self.usable[members]]):
                weights = pooling.study_weights(self.part(used), self.summary(used).pooled.tau2[0])
                found[used] = 100 * weights / (weights.sum() or np.nan)
        return found

    def pools_corrections(self, used: Integers) -> bool:
        """Whether Mantel and Haenszel's method pools these tables with their corrections."""
        terms = self.part(used).mantel_haenszel
        return bool(terms and (terms.needs_reserve or self.own.tables is self.own.corrected_tables))

    def pooled_tables(self, used: Integers) -> Tables | None:
        tables = self.own.corrected_tables if self.pools_corrections(used) else self.own.tables
        return tables and tables.take(used)

    def notes(self, groups: Sequence[Stratum]) -> Iterator[Note]:
        yield from self.analysis.notes
        if not self.pools_corrections(self.used):
            rescued = [g.label for g in groups if len(g.used) and self.pools_corrections(g.used)]
            if rescued:
                yield Note(
                    "note: corrected counts are pooled where the raw ones give no "
                    f"Mantel–Haenszel estimate: {some_of(rescued)}"
                )

    @cached_property
    def _group_numbers(self) -> dict[int, int]:
        """The number of each group of the analysis, by the position of its first study."""
        members = self.analysis.subgroups[0].groups.members
        return {int(self.used[each[0]]): number for number, each in enumerate(members)}

    def _studies(self, used: Integers) -> StudySet:
        request, own, weighting = self.request, self.own, self.pooling.weighting
        weights = {Weighting.GIVEN: request.weights, Weighting.COMMON_EFFECT: 1 / own.variances}
        given = weights.get(weighting)
        return StudySet(
            rows=request.rows[used],
            labels=request.labels[used],
            effects=own.effects[used],
            variances=own.variances[used],
            measure=request.measure,
            sizes=self.sizes[used],
            tables=own.tables and own.tables.take(used),
            reserve_tables=own.corrected_tables and own.corrected_tables.take(used),
            weights=None if given is None else given[used],
            counts=self._counts(used) if self.pooling.choice.uses_counts else None,
        )

    def _counts(self, used: Integers) -> CountedStudies:
        request, evidence = self.request, self.request.evidence
        assert isinstance(evidence, Summarised)
        found = counts.checked(
            evidence.take(used).columns, lambda which: _named(request, used[which])
        )
        return CountedStudies(found, None if request.units is None else request.units[used])

    def _study_limits(self, used: Integers) -> tuple[Floats, Floats] | None:
        request, tables = self.request, self.own.corrected_tables
        if request.cornfield and tables:
            return odds_ratios.cornfield_limits(tables.take(used), request.levels.study)
        if isinstance(request.evidence, GivenEffects) and request.levels.study == GIVEN_LEVEL:
            return request.evidence.take(used).limits
        return None


def _named(request: ReviewRequest, which: Integers) -> str:
    """A study without a label of its own has its row's number for one, which need not be said twice."""
    rows, labels = request.rows[which], request.labels[which].tolist()
    is_numbered = labels == [str(row + 1) for row in rows.tolist()]
    return labelled_observations(rows, [] if is_numbered else labels)


def _check_usable(fits: Sequence[_Fit]) -> None:
    first = fits[0]
    if not first.usable.any():
        hint = "Every study lacks a value, or has too little data for an effect and its standard error."
        raise Error("no usable studies", Code.NO_OBSERVATIONS, hint=hint)
    for fit in fits:
        if (differ := fit.usable != first.usable).any():
            raise Error(
                f"only some of the models can use {_named(first.request, np.flatnonzero(differ))}",
                Code.INVALID_DATA,
                hint="Fit the models one at a time, or let empty cells be corrected.",
            )
        terms = fit.sample.mantel_haenszel or fit.sample.centre
        if terms and not terms.pool(np.ones((1, len(fit.used)), dtype=bool))[1][0] > 0:
            message = "the Mantel–Haenszel estimate does not exist, because of zeros in every table"
            raise Error(message, Code.INVALID_DATA, hint="Let empty cells be corrected.")
        if fit.sample.weights is not None and not fit.sample.weights.any():
            raise Error("all the weights are 0", Code.INVALID_WEIGHTS)


def _stratum(fits: Sequence[_Fit], label: str, members: Integers, weights: Floats) -> Stratum:
    first = fits[0]
    used = members[first.usable[members]]
    results = tuple(fit.result(used) for fit in fits if len(used))
    spread = Heterogeneity(q=Test(math.nan, 0))
    if results:
        pooled, tables = first.summary(used).pooled, first.pooled_tables(used)
        q = heterogeneity.homogeneity_test(first.request, pooled, tables)
        spread = heterogeneity.measured(first.request, first.part(used), q, results[0])
        if pooled.likelihood_ratio[0] >= 0:
            test = float(pooled.likelihood_ratio[0]), float(pooled.p_likelihood_ratio[0])
            spread = replace(spread, boundary_test=test)
    return Stratum(
        label=label,
        members=members,
        used=used,
        results=results,
        heterogeneity=spread,
        participants=float(first.sizes[used].sum()),
        weight=float(weights[used].sum()),
    )


def _steps(fit: _Fit, strata: Sequence[Stratum]) -> tuple[Effects | None, Floats, list[Note]]:
    """Each study's step within its group, the precision of that step, and the notes of all."""
    kind, count = fit.request.steps, len(fit.usable)
    precisions = np.full(count, np.nan)
    if kind is None:
        return None, precisions, []
    leaves_out = kind is Steps.LEAVE_ONE_OUT
    check_enough(max(len(each.used) for each in strata), 1 + leaves_out, "Leaving out a study")
    parts, positions, notes = [], [], list[Note]()
    for stratum in strata:
        if len(stratum.used) <= leaves_out:
            continue
        asked = replace(fit.asked(stratum.used), prediction_level=None)
        if len(stratum.used) == 1:
            steps = fit.summary(stratum.used)
        else:
            order = None if leaves_out else Accumulation("", [], descending=False, by=None)
            analysis = analyse(replace(asked, leave_one_out=leaves_out, accumulation=order))
            assert analysis.steps
            steps, notes = analysis.steps, [*notes, *analysis.notes]
        parts.append(steps.effects)
        positions.append(stratum.used)
        ratios = stratum.results[0].se / steps.effects.intervals.positive_se
        precisions[stratum.used] = 100 * ratios**2
    return Effects.joined(parts).placed(np.concatenate(positions), count), precisions, notes


def _event_rates(fit: _Fit) -> tuple[float, float] | None:
    evidence = fit.request.evidence
    if not isinstance(evidence, Summarised) or evidence.measure.data is not SummaryData.BINARY:
        return None
    tables = Tables(*evidence.take(fit.used).columns)
    return tables.a.sum() / tables.n1.sum(), tables.c.sum() / tables.n2.sum()
