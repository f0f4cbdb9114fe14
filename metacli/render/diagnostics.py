"""The tables of estat permute, influence and profile."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from metacli.data.formats import fixed, general
from metacli.engine.diagnostics.influence import OUTLYING, Influence
from metacli.engine.diagnostics.profile import Profile
from metacli.engine.distributions import Test
from metacli.engine.inference.permutation import Permutation
from metacli.engine.inference.wald import Intervals
from metacli.render.text import Grid, Line, labelled, shortened, spread
from metacli.wording import counted


def permutation(
    found: Permutation, labels: Sequence[str], usual: Intervals, test: Test, seed: int
) -> Iterator[Line]:
    grid, decimals = (
        Grid(max(16, *map(len, labels)), (13, 10, 11, 13, 13)),
        max(len(str(found.orders - 1)), 4),
    )
    kind = "exact" if found.is_exact else f"random, seed {seed}"
    yield from (
        "",
        spread(
            "Permutation test of the moderators",
            labelled("Orders = ", f"{found.orders:,} ({kind})"),
            grid.width,
        ),
        "",
    )
    yield from (grid.rule(), grid.head("", "", "", "Usual", "Permutation", "Adjusted"))
    yield from (
        grid.head("", "Coefficient", "t" if test.is_f else "z", "p-value", "p-value", "p-value"),
        grid.divider(),
    )
    for j, label in enumerate(labels):
        shares = (fixed(p[j], decimals) for p in (found.single.p, found.p_adjusted))
        yield grid.row(
            label,
            general(usual.estimate[j]),
            fixed(usual.statistic[j], 2),
            fixed(usual.p[j], 4),
            *shares,
        )
    yield from (
        grid.divider(),
        grid.row("All moderators", "", "", fixed(test.p, 4), fixed(found.joint.p[0], decimals)),
        grid.rule(),
    )
    yield f"The adjusted p-value allows for having tested {counted(len(labels), 'coefficient')}."
    if not found.is_exact:
        yield labelled(
            "Monte Carlo standard error of the p-value of all moderators = ",
            fixed(found.simulation_error(found.joint.p)[0], 4),
        )


def influence(
    found: Influence, labels: Sequence[str], tau2: float | None, *, only_flagged: bool
) -> Iterator[Line]:
    grid = Grid(
        min(max(12, *map(len, labels)), 30), (9, 8, 9, 9, 9, *([] if tau2 is None else [10]))
    )
    yield from (
        "",
        spread(
            "Influence of each study",
            labelled("Number of studies = ", f"{len(labels):,}"),
            grid.width,
        ),
        "",
        grid.rule(),
    )
    yield grid.head("", "Student.", "", "Cook's", "Cov.", "", "tau2")
    yield from (
        grid.head("Study", "residual", "DFITS", "distance", "ratio", "Leverage", "without"),
        grid.divider(),
    )
    is_influential, is_outlying = found.is_influential, found.is_outlying
    for i in np.flatnonzero(is_influential | is_outlying | (not only_flagged)).tolist():
        cells = [
            fixed(column[i], 3)
            for column in (
                found.rstudent,
                found.dfits,
                found.cooksd,
                found.covratio,
                found.leverage,
            )
        ]
        marks = (" *" if is_influential[i] else "") + (" o" if is_outlying[i] else "")
        yield grid.row(
            shortened(labels[i], grid.stub), *cells, general(found.tau2[i], 7), remark=marks
        )
    yield grid.rule()
    if tau2 is not None:
        yield labelled("With all the studies, tau2 = ", general(tau2, 7))
    flagged = counted(int(is_influential.sum()), "study", "studies")
    yield f"* Influential: {flagged}. Such a study moves the fit, which does not make it wrong."
    yield f"o Residual beyond {OUTLYING}: {is_outlying.sum():,}, where chance alone gives about {len(labels) / 20:.1f}."
    if np.isnan(found.cooksd).any():
        yield ". Without this study, some coefficient could not be estimated."


def profiles(found: Mapping[str, Profile], level: float, likelihood: str) -> Iterator[Line]:
    grid = Grid(max(12, *map(len, found)), (11, 12, 12, 11, 11, 11))
    heading = f"[{level:g}% interval]"
    yield from (
        "",
        labelled(
            f"Profile-likelihood intervals. {likelihood} = ",
            general(next(iter(found.values())).height, 10),
        ),
        "",
    )
    yield from (
        grid.rule(),
        grid.text("", f"{'Variance':>11}{heading:>24}{'Std. dev.':>11}{heading:>22}"),
        grid.divider(),
    )
    for name, each in found.items():
        values = np.array([each.estimate, each.lower, each.upper])
        yield grid.row(name, *map(general, [*values, *np.sqrt(values)]))
    yield grid.rule()
