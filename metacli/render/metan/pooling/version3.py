"""All that version 3 of metan prints."""

from collections.abc import Iterator

from metacli.analysis.review.evidence import GivenEffects
from metacli.analysis.review.results import Result
from metacli.data.formats import fixed
from metacli.render.metan.pooling import heterogeneity, old_table, words
from metacli.render.metan.pooling.old_table import OldTable, padded
from metacli.render.metan.pooling.view import View, cells, percent
from metacli.render.text import Line, labelled
from metacli.render.text import Result as Bold


def report(view: View) -> Iterator[Line]:
    if not view.has_table:
        return
    yield ""
    yield from table(view).lines()
    if view.weight_variable and view.pools_all:
        yield f"* note: trials pooled by user defined weight {view.weight_variable}"
    if view.pools_groups:
        yield from _of_groups(view)
    elif view.pools_all:
        yield from _overall(view)
    yield ""


def table(view: View) -> OldTable:
    name, level = view.words.short, view.review.request.levels.study
    head = f"{'':{2 if ' ' in name else 5}}{name}".ljust(11) + f"[{level:g}% Conf. Interval]"
    return OldTable(
        view,
        head,
        (9, 10, 10, 14) if view.is_grouped else (7, 12, 10, 14),
        lambda pooling: f"{words.old_model_label(pooling)} pooled {name.replace(' ', '')}",
    )


def compares_groups(view: View) -> bool:
    """Whether this version has a test between the groups, which needs plain inverse variances."""
    return heterogeneity.has_common_weights(view.review) and not view.weight_variable


def _measure(view: View) -> str:
    return view.words.short.removeprefix("log ")


def _null(view: View) -> str:
    return f"{view.words.short.replace(' ', '')}={view.null}"


def _formula(view: View) -> Iterator[Line]:
    evidence = view.review.request.evidence
    has_limits = isinstance(evidence, GivenEffects) and evidence.limits
    if has_limits or view.weight_variable:
        yield " Heterogeneity calculated by formula"
        yield "  Q = SIGMA_i{ (1/variance_i)*(effect_i - effect_pooled)^2 }"
    if has_limits:
        yield "where variance_i = ((upper limit - lower limit)/(2*z))^2"


def _overall(view: View) -> Iterator[Line]:
    found, result = view.review.overall.heterogeneity, view.review.first
    q = found.q
    yield from _formula(view)
    yield ""
    test = f"{fixed(q.statistic, 2):>6} (d.f. = {q.df:.0f}) p = {fixed(q.p, 3)}"
    yield labelled("  Heterogeneity chi-squared = ", test)
    share = f"  I-squared (variation in {_measure(view)} attributable to heterogeneity) = "
    yield labelled(share, percent(found.i2), 6)
    if result.pooling.choice.is_random:
        variance = "  Estimate of between-study variance Tau-squared = "
        yield labelled(variance, fixed(result.tau2, 4), 7)
    yield ""
    if view.squares_z:
        yield labelled(f"  Test of {_null(view)}: ", _chi_squared(result))
    else:
        z = f"{fixed(abs(result.statistic), 2):>6} p = {fixed(result.p, 3)}"
        yield labelled(f"  Test of {_null(view)} : z= ", z)


def _chi_squared(result: Result) -> str:
    return f"chi-squared = {fixed(result.statistic**2, 2)} (d.f. = 1) p = {fixed(result.p, 3)}"


def _of_groups(view: View) -> Iterator[Line]:
    review, strata = view.review, old_table.reported(view)
    is_random = review.first.pooling.choice.is_random
    yield from _formula(view)
    yield from ("", "Test(s) of heterogeneity:", f"{'':15}Heterogeneity  degrees of")
    yield f"{'':17}statistic     freedom      P    I-squared**{'   Tau-squared' * is_random}"
    yield from [""] * is_random
    for label, stratum in strata:
        q, tau2 = stratum.heterogeneity.q, stratum.results[0].tau2
        texts = [f"{q.df:.0f}", fixed(q.p, 3), percent(stratum.heterogeneity.i2)]
        value = fixed(q.statistic, 2)
        start = padded(label).rstrip().ljust(24 - len(value))
        yield (
            start,
            Bold(f" {value}{cells(texts + [fixed(tau2, 4)] * is_random, (11, 11, 10, 13))}"),
        )
    is_compared = compares_groups(view)
    if is_compared and view.pools_all:
        between = review.between
        texts = [fixed(between.statistic, 2), f"{between.df:.0f}", fixed(between.p, 3)]
        yield "Overall Test for heterogeneity between sub-groups:"
        yield from (Bold(cells(texts, (25, 11, 11))), "")
    yield f"** I-squared: the variation in {_measure(view)} attributable to heterogeneity)"
    if view.pools_all:
        yield from _caution(view, is_compared)
    yield from ("", f"Significance test(s) of {_null(view)}", "")
    for label, stratum in strata:
        result = stratum.results[0]
        z = f"z= {fixed(abs(result.statistic), 2):>5}     p = {fixed(result.p, 3)}"
        yield labelled(f"{padded(label)} ", _chi_squared(result) if view.squares_z else z)
    yield old_table.RULE


def _caution(view: View, is_compared: bool) -> Iterator[Line]:
    if not is_compared:
        yield from ("", "Note: between group heterogeneity not calculated;")
        yield "only valid with inverse variance method"
    elif largest := heterogeneity.largest_i2(view.review.groups):
        is_high = largest >= heterogeneity.CONSIDERABLE
        amount = "Considerable" if is_high else "Some"
        yield ""
        yield f"{amount} heterogeneity observed (up to {percent(largest)}) in one or more sub-groups,"
        verdict = "likely to be invalid" if is_high else "may be invalid"
        yield f"Test for heterogeneity between sub-groups {verdict}"
