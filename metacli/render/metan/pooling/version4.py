"""All that version 4 of metan prints: what was pooled and how, the table, and the tests of the effect."""

import math
from collections.abc import Iterable, Iterator

import numpy as np

from metacli.analysis.measures import ZeroRule
from metacli.analysis.models import Inference
from metacli.analysis.review.evidence import Sharing, Summarised
from metacli.analysis.review.request import Steps
from metacli.analysis.review.results import Result
from metacli.data.formats import fixed
from metacli.render.metan.pooling import heterogeneity, words
from metacli.render.metan.pooling.table import Table
from metacli.render.metan.pooling.view import Unusable, View
from metacli.render.text import Line, Lines, labelled
from metacli.render.text import Result as Bold


def report(view: View) -> Iterator[Line]:
    table = Table(view)
    blocks = [
        _left_out(view),
        _included(view),
        _what_is_pooled(view),
        _corrections(view),
        _order(view),
        [*table.lines(), *_footnotes(view)] if view.has_table else [],
        *_tests(view, table),
        _overconfidence(view),
    ]
    yield from _paragraphs(blocks)
    if view.has_heterogeneity:
        yield from _paragraphs(heterogeneity.blocks(view, table), gap=2)
    yield ""


def _paragraphs(blocks: Iterable[Lines], gap: int = 1) -> Iterator[Line]:
    for block in blocks:
        if lines := list(block):
            yield from [""] * gap + lines


def _studies(count: int) -> str:
    return f"{count} {'study' if count == 1 else 'studies'}"


def _left_out(view: View) -> Iterator[Line]:
    if (count := int((~view.review.usable).sum())) and view.unusable is Unusable.NOWHERE:
        yield f"Note: {_studies(count)} with missing or insufficient data found;"
        these = "this study" if count == 1 else "these studies"
        yield f" use the keepall option to include {these} in the summary table"


def _included(view: View) -> Iterator[Line]:
    review = view.review
    unused = ~review.usable & (view.unusable is not Unusable.NOWHERE)
    yield labelled("Studies included: ", str(len(review.overall.used)))
    if unused.any():
        yield f"  plus {_studies(int(unused.sum()))} with insufficient data"
    people = review.overall.participants
    yield labelled("Participants included: ", "Unknown" if math.isnan(people) else f"{people:.0f}")
    if others := np.nansum(review.sizes[unused]):
        yield f"  plus {others:.0f} participant{'' if others == 1 else 's'} with insufficient data"


def _what_is_pooled(view: View) -> Iterator[Line]:
    request, plural = view.review.request, view.words.plural
    is_pooled = view.pools_all or view.pools_groups or request.steps
    opening = {
        Steps.CUMULATIVE: "Cumulative meta-analysis of",
        Steps.LEAVE_ONE_OUT: "Influence meta-analysis of",
        None: "Meta-analysis pooling of" if is_pooled else "Presented values are",
    }[request.steps]
    yield f"{opening} ", Bold(plural)
    if view.words.method:
        yield f"  by the method of {view.words.method}"
    if not is_pooled:
        return
    if len(request.poolings) > 1:
        yield "using multiple analysis methods"
    else:
        yield from words.model_lines(request.poolings[0])
    if view.weight_variable:
        yield f"and with user-defined weights {view.weight_variable}"


def _corrections(view: View) -> Iterator[Line]:
    review, evidence = view.review, view.review.request.evidence
    if not isinstance(evidence, Summarised) or not review.corrected.any():
        return
    correction = evidence.correction
    name = {
        Sharing.EQUAL: f"Continuity correction of {correction.cells.amount:g}",
        Sharing.BY_SIZE: "Opposite-arm continuity correction",
        Sharing.EMPIRICAL: "Empirical continuity correction",
    }[correction.sharing]
    is_all = correction.cells.rule is ZeroRule.ALL_IF_ZERO
    yield f"{name} applied to {'all studies, as some have' if is_all else 'studies with'} zero cells"
    is_by_tables = review.first.pooling.choice.uses_tables
    is_raw = is_by_tables and not review.pools_corrected_tables
    yield f"{' for inclusion in summary table and forest plot' * is_raw} (marked with *)"
    if is_by_tables:
        yield f"Mantel-Haenszel pooled effect is estimated from {'un' * is_raw}corrected counts"


def _order(view: View) -> Iterator[Line]:
    if view.is_cumulative:
        yield f"Studies added cumulatively in order of {view.order or 'the data'}"


def _footnotes(view: View) -> Iterator[Line]:
    levels = view.review.request.levels
    if view.weight_variable and (view.pools_all or view.pools_groups):
        yield f"** Note: pooled using user-defined weights {view.weight_variable}"
    if levels.pooled != levels.study and not view.review.steps:
        yield f"Note: pooled effects have {levels.pooled:g}% confidence intervals"


def _tests(view: View, table: Table) -> Iterator[Lines]:
    """The tests of the effect, in up to two paragraphs."""
    overall = view.results(view.review.overall)
    groups = [each for each in view.review.groups if view.results(each)]
    effect = f"{'cumulative ' * view.is_cumulative}effect"
    title = f"Tests of subgroup {effect} size = {view.null}:"

    def by_model(results: Iterable[Result]) -> Iterator[Line]:
        for result in results:
            name, rest = _test(view, result)
            yield f"  {words.model_label(result.pooling):<12} {name:>5}", Bold(rest)

    def named(label: str, result: Result) -> Line:
        name, rest = _test(view, result)
        return label + name, Bold(rest)

    if len(view.review.request.poolings) > 1:
        lines = [line for g in groups for line in (g.label, *by_model(view.results(g)))]
        yield [title, *lines] if groups else []
        yield [f"Tests of overall effect = {view.null}:", *by_model(overall)] if overall else []
    elif groups:
        rows = [(g.label, g.results[0]) for g in groups] + [("Overall", each) for each in overall]
        yield [title, *(named(table.padded(label), result) for label, result in rows)]
    else:
        yield [named(f"Test of overall {effect} = {view.null}:  ", each) for each in overall]


def _test(view: View, result: Result) -> tuple[str, str]:
    """The name of a test's statistic, and the rest of its line."""
    inference, value, p = result.pooling.inference, result.statistic, f"  p = {fixed(result.p, 3)}"
    if math.isfinite(result.df):
        return "t", f" = {fixed(value, 3):>7}  on {result.df:>3.0f} df,{p}"
    if inference is Inference.PROFILE_LIKELIHOOD:
        return "LL z", f" = {fixed(value, 3):>7}{p}"
    if is_squared(view, result):
        name = "CMH chi²" if inference is Inference.SCORE else "chi²"
        return name, f" = {fixed(value**2, 2):>6} on 1 df,{p}"
    return "z", f" = {fixed(value, 3):>7}{p}"


def is_squared(view: View, result: Result) -> bool:
    """Whether the test of this result is reported as a chi-squared."""
    is_wald_z = math.isinf(result.df) and result.pooling.inference is Inference.WALD
    return result.pooling.inference is Inference.SCORE or (
        is_wald_z and (view.squares_z or words.is_peto(result.pooling))
    )


def _overconfidence(view: View) -> Iterator[Line]:
    def any_among(results: Iterable[Result]) -> bool:
        return any(result.is_overconfident for result in results)

    in_groups = any(any_among(view.results(each)) for each in view.review.groups)
    if in_groups or any_among(view.results(view.review.overall)):
        yield "Note: Untruncated HKSJ method is anti-conservative relative to common-effect equivalent"
        yield f"{' in one or more subgroups.' * in_groups} Consider using the truncate() option."
