"""The output of metareg, permute()."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from metacli.analysis import models
from metacli.analysis.fits.regression import RegressEstimates
from metacli.arrays import Floats
from metacli.data.formats import fixed, general
from metacli.engine.inference.permutation import Permutation
from metacli.render.coefficients import interval_title
from metacli.render.text import Grid, Line, labelled

RANDOMNESS = (
    "WARNING:",
    "These p-values come from random permutations, and differ a little from run to run.",
    "More permutations make them more precise, and set seed makes them repeatable.",
)


@dataclass(frozen=True)
class Tests:
    """What was tested: first each coefficient, and then each set of covariates."""

    names: Sequence[str]
    statistics: Floats
    """The z or t of a coefficient, and the chi-squared of a set."""
    sets: Mapping[str, str]
    """The covariates of each set, by its name."""


def report(
    estimates: RegressEstimates,
    found: Permutation,
    tests: Tests,
    *,
    one_by_one: bool,
    detail_level: float | None,
) -> Iterator[Line]:
    """With a level, the table is the detailed one, which has intervals for the p-values."""
    method = estimates.choice.method
    basis = "Moment-based" if method is models.DERSIMONIAN_LAIRD else method.label
    subject = "single covariate meta-regressions" if one_by_one else "meta-regression"
    adjusted = "With" if estimates.fit.model.uses_t else "Without"
    yield from (
        "",
        f"{'Exact' if found.is_exact else 'Monte Carlo'} permutation test for {subject}",
        "",
        f"{basis} estimate of between-study variance",
        f"{adjusted} Knapp & Hartung modification to standard errors",
        "",
    )
    yield from (labelled(f"{name} : ", members) for name, members in tests.sets.items())
    yield from [""] if tests.sets else []
    yield from (
        "P-values unadjusted and adjusted for multiple testing",
        "",
        labelled("       Number of obs =", f"{len(estimates.studies)}", 8),
        labelled("       Permutations  =", f"{found.orders}", 8),
    )
    outcome = estimates.variables.effect
    stub = max(12, len(outcome), *map(len, tests.names))
    if detail_level is None:
        yield from _table(Grid(stub, (11, 11)), outcome, found, tests)
    else:
        grid = Grid(stub, (11, 8, 8, 8, 8, 11, 11))
        yield from _detailed(grid, outcome, found, tests, detail_level)
    if found.is_exact:
        yield "Every distinct permutation was tried, so the p-values are exact."
        return
    every = np.concatenate([found.single.p, found.p_adjusted, found.joint.p])
    yield labelled("largest Monte Carlo SE(P) = ", fixed(found.simulation_error(every).max(), 4))
    yield from ("", *RANDOMNESS)


def _table(grid: Grid, outcome: str, found: Permutation, tests: Tests) -> Iterator[Line]:
    yield from (grid.divider(), grid.text("", f"{'P':>12}"))
    yield from (grid.head(outcome, "Unadjusted", "Adjusted"), grid.divider())
    for name, p, adjusted in zip(tests.names, found.single.p, found.p_adjusted, strict=False):
        yield grid.row(name, fixed(p, 3), fixed(adjusted, 3))
    yield grid.divider()
    for name, p in zip(tests.sets, found.joint.p, strict=True):
        yield grid.row(name, fixed(p, 3))
    yield from [grid.divider()] if tests.sets else []


def _detailed(
    grid: Grid, outcome: str, found: Permutation, tests: Tests, level: float
) -> Iterator[Line]:
    count = len(found.single.p)
    single, joint = slice(count), slice(count, None)
    heads = grid.cells(["T(obs)", "c", "n", "p=c/n", "SE(p)"])
    yield from (grid.rule(), grid.text(outcome, f"{heads}{interval_title(level).title():>22}"))
    for title, part, shares in (
        ("Unadjusted", single, found.single.p),
        ("Adjusted", single, found.p_adjusted),
        *([("Joint", joint, found.joint.p)] if tests.sets else []),
    ):
        yield from (grid.divider(), grid.heading(title))
        columns = (shares, found.simulation_error(shares), *found.limits(shares, level))
        rows = zip(tests.names[part], tests.statistics[part], *columns, strict=True)
        for name, statistic, p, error, lower, upper in rows:
            counts = (f"{p * found.orders:.0f}", f"{found.orders}")
            cells = (fixed(p, 4), fixed(error, 4), general(lower), general(upper))
            yield grid.row(name, general(statistic), *counts, *cells)
    yield from (grid.rule(), "Note: c counts the permutations in which |T| >= |T(obs)|.")
