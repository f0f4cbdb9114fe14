"""The tables of heterogeneity that version 4 of metan prints."""

import math
from collections.abc import Iterator, Sequence

from metacli.analysis.review.request import Homogeneity
from metacli.analysis.review.results import Review, Stratum
from metacli.data.formats import fixed
from metacli.engine.distributions import Test
from metacli.render.metan.pooling import words
from metacli.render.metan.pooling.table import Table
from metacli.render.metan.pooling.view import View, cells, percent
from metacli.render.text import Line, Lines, Result

CONSIDERABLE = 50
"""From this I2 within a group on, a common-effect test between the groups is not to be trusted."""
TEST_WIDTHS, LIMIT_WIDTHS = (10, 9, 11, 11), (10, 10, 10)
HEAD = "     Value      df      p-value"


def blocks(view: View, table: Table) -> Iterator[Lines]:
    if view.pools_groups:
        yield _of_groups(view, table)
    elif view.pools_all and view.review.overall.heterogeneity.q.df > 0:
        yield _overall(view.review, table)
        yield _variances(view.review, table)


def largest_i2(groups: Sequence[Stratum]) -> float:
    return max((g.heterogeneity.i2 for g in groups if g.heterogeneity.i2 > 0), default=0)


def has_common_weights(review: Review) -> bool:
    """Whether the first model weights by the plain inverse variances."""
    choice = review.first.pooling.choice
    return not choice.is_random and not choice.uses_tables


def _q_name(review: Review) -> str:
    pooling, test = review.first.pooling, review.request.homogeneity
    if test is not Homogeneity.Q:
        return "Breslow-Day-Tarone" if test is Homogeneity.TARONE else "Breslow-Day test"
    if pooling.choice.uses_tables:
        return "Mantel-Haenszel Q"
    return "Peto Q" if words.is_peto(pooling) else "Cochran's Q"


def _test_cells(test: Test) -> list[str]:
    df = f"{test.df:.0f}, {test.df_residual:.0f}" if test.is_f else f"{test.df:.0f}"
    return [fixed(test.statistic, 2), df, fixed(test.p, 3)]


def _overall(review: Review, table: Table) -> Iterator[Line]:
    found, name, request = review.overall.heterogeneity, _q_name(review), review.request
    if request.i2_from_tau2:
        label = words.estimator_label(review.first.pooling)
        yield f"Heterogeneity measures, calculated from the {label} estimate of tau²"
        yield "with Conf. Intervals from those of tau², where it has any"
    else:
        data = "totality of data" if review.steps else "data"
        is_random = review.first.pooling.choice.is_random
        source = "Gamma (random-effects)" if is_random else "non-central chi² (common-effect)"
        yield f"Heterogeneity measures, calculated from the {data}"
        yield f"with Conf. Intervals based on {source} distribution for Q"
    h = [fixed(value, 3) for value in (found.h, *found.h_limits)]
    i2 = [percent(value) for value in (found.i2, *found.i2_limits)]
    yield from (table.rule(35), table.row("Measure", HEAD), table.divider(35))
    yield table.row(name, Result(cells(_test_cells(found.q), TEST_WIDTHS)))
    yield table.row("", f"{'':12}-[{request.levels.heterogeneity:g}% Conf. Interval]-")
    yield table.row("H", Result(cells(h, LIMIT_WIDTHS)))
    yield table.row("I² (%)", Result(cells(i2, LIMIT_WIDTHS)))
    yield table.rule(35)
    basis = "tau²" if request.i2_from_tau2 else "Q"
    if not request.i2_from_tau2:
        yield f"H = relative excess in {name} over its degrees-of-freedom"
    yield (
        "I² = proportion of total variation in effect estimate due to "
        f"between-study heterogeneity (based on {basis})"
    )


def _variances(review: Review, table: Table) -> Iterator[Line]:
    random = (each for each in review.overall.results if each.pooling.choice.is_random)
    by_label = {words.estimator_label(result.pooling): result for result in random}
    if not by_label:
        return
    has_limits = any(not math.isnan(result.tau2_limits[0]) for result in by_label.values())
    width, level = 35 if has_limits else 13, review.request.levels.heterogeneity
    yield "Heterogeneity variance estimates"
    if has_limits:
        yield "with Conf. Intervals as appropriate to the method (see help metan)"
    yield table.rule(width)
    yield table.row("Method", "     tau²" + f"    [{level:g}% Conf. Interval]" * has_limits)
    yield table.divider(width)
    for label, result in by_label.items():
        limits = () if math.isnan(result.tau2_limits[0]) else result.tau2_limits
        texts = [fixed(value, 4) for value in (result.tau2, *limits)]
        yield table.row(label, Result(cells(texts, LIMIT_WIDTHS)))
    yield table.rule(width)


def _of_groups(view: View, table: Table) -> Iterator[Line]:
    review = view.review
    strata = [(each.label, each) for each in review.groups if each.results]
    strata += [("Overall", review.overall)] * view.pools_all
    is_compared = view.pools_all and view.has_between and review.between.df > 0
    yield f"{_q_name(review)} statistics for heterogeneity"
    yield "(other heterogeneity measures are stored in matrices r(ovstats) and r(bystats))"
    yield from (table.rule(44), table.row("Measure", f"{HEAD}       I²"), table.divider(44))
    for label, stratum in strata:
        found = stratum.heterogeneity
        texts = [*_test_cells(found.q), percent(found.i2)]
        yield table.row(label, Result(cells(texts, TEST_WIDTHS)))
    if is_compared:
        yield table.row("Between", Result(cells(_test_cells(review.between), TEST_WIDTHS)))
    if is_compared and has_common_weights(review):
        texts = _test_cells(review.variance_ratio)
        yield table.row("Between:Within (F)", Result(cells(texts, TEST_WIDTHS)))
    yield table.rule(44)
    if is_compared:
        yield from _caution(review)


def _caution(review: Review) -> Iterator[Line]:
    if not has_common_weights(review):
        label = words.model_label(review.first.pooling)
        yield f"Note: between-subgroup heterogeneity calculated using {label} subgroup weights"
    elif largest := largest_i2(review.groups):
        is_high = largest >= CONSIDERABLE
        amount = "Considerable" if is_high else "Some"
        yield f"Note: {amount} heterogeneity observed (I² up to {percent(largest)}) in one or more subgroups;"
        verdict = "are likely to be invalid" if is_high else "may not be valid"
        yield f"  tests for heterogeneity between subgroups {verdict}"
