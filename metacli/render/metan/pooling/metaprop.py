"""All that metaprop prints."""

from collections.abc import Iterator

from metacli.analysis.review.request import Pooling
from metacli.data.formats import fixed
from metacli.render.metan.pooling import old_table
from metacli.render.metan.pooling.old_table import OldTable, padded
from metacli.render.metan.pooling.view import View, cells, percent
from metacli.render.text import Line, Result, labelled

BY_COUNTS = (8, 15, 10)
"""The widths of the columns that describe the heterogeneity of a logistic model."""


def model_name(pooling: Pooling) -> str:
    return "Random" if pooling.choice.is_random else "Fixed"


def report(view: View, decimals: int) -> Iterator[Line]:
    if not view.has_table:
        return
    interval = f"[{view.review.request.levels.study:g}% Conf. Interval]"
    is_grouped = view.is_grouped
    yield ""
    yield from OldTable(
        view,
        head=f"      ES       {interval}" if is_grouped else f"     ES    {interval}",
        widths=(12, 10, 13, 12) if is_grouped else (10, 12, 13, 8),
        pooled_label=lambda pooling: f"{model_name(pooling)} pooled  ES",
        decimals=decimals,
        weight_head=f"{'':{2 if is_grouped else 5}}% Weight",
    ).lines()
    if view.weight_variable and view.pools_all:
        yield f"* note: trials pooled by user defined weight {view.weight_variable}"
    if view.pools_groups:
        yield from _heterogeneity_of_groups(view, decimals)
        yield from _tests_of_groups(view, decimals)
    elif view.pools_all:
        yield from _overall(view, decimals)
    yield ""


def _null(view: View) -> str:
    """What z tests. A logit of 0 is a proportion of a half."""
    return "logit(ES)=0" if view.review.first.pooling.choice.uses_counts else "ES=0"


def _overall(view: View, decimals: int) -> Iterator[Line]:
    def number(value: float) -> str:
        return fixed(value, decimals).rjust(10)

    found, result = view.review.overall.heterogeneity, view.review.first
    if found.boundary_test:
        statistic, p = map(number, found.boundary_test)
        yield from ("", labelled("  LR test of Tau^2=0 : chibar^2(01) = ", f"{statistic} p = {p}"))
        yield labelled("  Estimate of between-study variance Tau^2 = ", number(result.tau2))
    elif result.pooling.choice.is_random and not result.pooling.choice.uses_counts:
        test = f"{number(found.q.statistic)} (d.f. = {found.q.df:.0f}) p = {number(found.q.p)}"
        yield from ("", labelled("  Heterogeneity chi^2 = ", test))
        share = "  I^2 (variation in ES attributable to heterogeneity) = "
        yield labelled(share, percent(found.i2, decimals), 10)
        yield labelled("  Estimate of between-study variance Tau^2 = ", number(result.tau2))
    yield ""
    yield labelled(
        f"  Test of {_null(view)} : z= ", f"{number(abs(result.statistic))} p = {number(result.p)}"
    )


def _heterogeneity_of_groups(view: View, decimals: int) -> Iterator[Line]:
    review, widths = view.review, (8, 7, 16, 11)
    choice = review.first.pooling.choice
    if choice.is_random and choice.uses_counts:
        yield from (
            "",
            "LR test(s) of Tau^2=0:",
            padded("") + cells(["Tau^2", "chibar^2(01)", "P"], BY_COUNTS),
        )
        for label, stratum in old_table.reported(view):
            if found := stratum.heterogeneity.boundary_test:
                texts = [fixed(value, decimals) for value in (stratum.results[0].tau2, *found)]
                yield padded(label), Result(cells(texts, BY_COUNTS))
    elif choice.is_random:
        yield from ("", "Test(s) of heterogeneity:", f"{'':15}Heterogeneity  degrees of")
        yield f"{'':17}statistic     freedom            P       I^2**"
        for label, stratum in old_table.reported(view):
            q, i2 = stratum.heterogeneity.q, percent(stratum.heterogeneity.i2, decimals)
            texts = [fixed(q.statistic, decimals), f"{q.df:.0f}", fixed(q.p, decimals), i2]
            yield padded(label), Result(cells(texts, widths))
        yield from ("** I^2: the variation in ES attributable to heterogeneity)", "")
    if view.pools_all and (test := review.between).df:
        texts = [fixed(test.statistic, decimals), f"{test.df:.0f}", fixed(test.p, decimals)]
        yield ""
        yield f"{model_name(review.first.pooling)}: Test for heterogeneity between sub-groups:"
        yield padded(""), Result(cells(texts, widths))


def _tests_of_groups(view: View, decimals: int) -> Iterator[Line]:
    yield from ("", f"Significance test(s) of  {_null(view)}", "")
    for label, stratum in old_table.reported(view):
        result = stratum.results[0]
        test = f"z= {fixed(abs(result.statistic), decimals):<10} p = {fixed(result.p, decimals)}"
        yield labelled(f"{padded(label)} ", test)
    yield old_table.RULE
