"""The output of meta glmm."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import compress

import numpy as np

from metacli.analysis.fits.glmm import GlmmEstimates
from metacli.data.design import Status
from metacli.data.formats import fixed
from metacli.render import regression
from metacli.render.coefficients import CoefficientTable, Label, Style, design_labels, status_of
from metacli.render.text import Line, Result, labelled, side_by_side, spread


def title(estimates: GlmmEstimates) -> str:
    kind = "Common-effect" if estimates.fit.tau2 is None else "Random-effects"
    return f"{kind} model of {'proportions' if estimates.of_proportions else '2 x 2 tables'}"


def header(estimates: GlmmEstimates) -> Iterator[Line]:
    fit, test = estimates.fit, estimates.model_test
    left: list[Line] = [title(estimates), f"Method: {estimates.method}"]
    left.append(("Log likelihood = ", Result(fixed(fit.log_likelihood, 4))))
    right = [regression.wide("Number of obs", f"{len(estimates.sample.rows):,}")]
    if fit.tau2 is not None:
        heading = "Residual heterogeneity:" if test.df else "Heterogeneity:"
        right += [heading, regression.variance("tau2", fit.tau2)]
    right += regression.model_test(test) if test.df else []
    return side_by_side(left, right, regression.RIGHT_COLUMN)


def coefficients(
    estimates: GlmmEstimates, level: float, style: Style, *, exponentiated: bool = False
) -> Iterator[Line]:
    has_slopes = not has_only_proportions(estimates)
    are_odds = estimates.of_proportions and not has_slopes
    yield from CoefficientTable(
        _labels(estimates, style),
        estimates.coefficients.intervals(level),
        style,
        title=("Odds" if are_odds else "Odds ratio") if exponentiated else "Coefficient",
        exponentiated=exponentiated,
    ).lines()
    if exponentiated and has_slopes and estimates.design.has_constant:
        yield (
            "Note: _cons estimates baseline odds."
            if estimates.of_proportions
            else "Note: _cons is the baseline odds ratio; the other rows are ratios of odds ratios."
        )


def has_only_proportions(estimates: GlmmEstimates) -> bool:
    """Whether no coefficient is a slope or a difference."""
    return bool(estimates.are_log_odds[estimates.design.estimated].all())


def with_proportions(estimates: GlmmEstimates, level: float, style: Style) -> Iterator[Line]:
    """The coefficients that are log odds as proportions. If others remain, the usual table comes first."""
    if style.legend or not has_only_proportions(estimates):
        yield from coefficients(estimates, level, style)
    if style.legend:
        return
    shown = estimates.are_log_odds
    if not has_only_proportions(estimates):
        yield from ("", "At 0 or the base level of every moderator:")
    yield from CoefficientTable(
        list(compress(_labels(estimates, style), shown)),
        estimates.proportions(level)[np.flatnonzero(shown)],
        replace(style, pvalues=False),
        title="Proportion",
    ).lines()


def test_of_tau2(estimates: GlmmEstimates) -> Iterator[Line]:
    if estimates.fit.tau2 is not None:
        statistic, p = estimates.fit.boundary_test
        left = labelled("LR test of tau2 = 0: chibar2(01) = ", fixed(statistic, 2))
        yield spread(left, labelled("Prob >= chibar2 = ", fixed(p, 4)), 78)


def _labels(estimates: GlmmEstimates, style: Style) -> list[Label]:
    pairs = zip(
        design_labels(estimates.design, style), estimates.coefficients.reported, strict=True
    )
    return [
        replace(label, status=status_of(value)) if label.status is Status.ESTIMATED else label
        for label, value in pairs
    ]
