"""The output of meta regress with moderators of the heterogeneity."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from metacli.analysis.fits.location_scale import SCALE, ScaleEstimates
from metacli.analysis.models import ADJUSTMENTS
from metacli.data.design import Status
from metacli.data.formats import fixed
from metacli.engine.inference.wald import Intervals
from metacli.render import regression
from metacli.render.coefficients import CoefficientTable, Style, design_labels, interval_title
from metacli.render.text import Grid, Line, Result, labelled, side_by_side, spread


def header(estimates: ScaleEstimates, title: str) -> Iterator[Line]:
    fit, adjustment = estimates.fit, estimates.fit.location.model.adjustment
    left: list[Line] = [title, f"Method: {estimates.method}"]
    left += [f"SE adjustment: {ADJUSTMENTS[adjustment]}"] if adjustment in ADJUSTMENTS else []
    right = [
        regression.wide("Number of obs", f"{len(fit.tau2):,}"),
        "Residual heterogeneity:",
        regression.variance("smallest tau2", np.fmin.reduce(fit.tau2)),
        regression.variance("largest tau2", np.fmax.reduce(fit.tau2)),
        *(regression.model_test(estimates.model_test) if estimates.model_test.df else []),
    ]
    return side_by_side(left, right, regression.RIGHT_COLUMN)


def table(estimates: ScaleEstimates, intervals: Intervals, style: Style) -> CoefficientTable:
    labels = design_labels(estimates.design, style) + design_labels(
        estimates.scale.design, style, SCALE
    )
    labels = [
        replace(label, status=Status.INESTIMABLE) if np.isnan(value) else label
        for label, value in zip(labels, intervals.estimate, strict=True)
    ]
    se_title = "Robust" if estimates.clusters else ""
    return CoefficientTable(labels, intervals, style, estimates.outcomes[0], se_title=se_title)


def heterogeneity(estimates: ScaleEstimates, level: float, style: Style) -> Iterator[Line]:
    """Each subgroup's tau2, and the tests of whether tau2 varies."""
    if estimates.subgroups:
        yield from _subgroups(estimates, level, style)
    if (wald := estimates.scale_test).df:
        name = f"F({wald.df:g}, {wald.df_residual:g})" if wald.is_f else f"chi2({wald.df:g})"
        yield spread(
            (f"Wald test of the moderators of tau2: {name} = ", Result(fixed(wald.statistic, 2))),
            labelled(f"Prob > {'F' if wald.is_f else 'chi2'} = ", fixed(wald.p, 4), 6),
        )
    if ratio := estimates.test_of_one_tau2:
        yield regression.homogeneity_line("LR test of the moderators of tau2", "", ratio)
    q = estimates.fit.common.homogeneity
    yield regression.homogeneity_line("Test of residual homogeneity", "Q_res", q, padding=5)


def _subgroups(estimates: ScaleEstimates, level: float, style: Style) -> Iterator[Line]:
    groups, limits = estimates.subgroups, estimates.subgroup_limits(level)
    grid = Grid(max(28, *(len(each.label) for each in groups)), (10, 12, *(14, 12) * style.ci))
    heads = grid.cells(["Studies", "tau2"]) + f"{interval_title(level):>26}" * style.ci
    yield from ("", grid.rule(), grid.text("Subgroup", heads), grid.divider())
    for each, own in zip(groups, limits, strict=True):
        numbers = map(style.coefficient.bare, (estimates.tau2_of(each), *own))
        yield grid.row(each.label, f"{len(each.members):,}", *numbers)
    yield grid.rule()
