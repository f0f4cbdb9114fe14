"""The output of meta bias and meta trimfill."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from metacli.analysis.scales import Effects, Titles
from metacli.data.formats import Format, fixed, general
from metacli.engine.bias.small_studies import RankTest
from metacli.engine.bias.trim_and_fill import Filling
from metacli.engine.inference.wald import Intervals
from metacli.render.summary import effect_cells, effects_head
from metacli.render.text import Grid, Line, Result, labelled, side_by_side


def regression_test(name: str, described: Sequence[str], slope: Intervals) -> Iterator[Line]:
    letter = "z" if np.isinf(slope.df[0]) else "t"
    yield from ("", f"Regression-based {name} test for small-study effects", *described)
    yield from ("", "H0: beta1 = 0; no small-study effects")
    yield from _values(
        17,
        ("beta1", fixed(slope.estimate[0], 2)),
        ("SE of beta1", fixed(slope.se[0], 3)),
        (letter, fixed(slope.statistic[0], 2)),
        (f"Prob > |{letter}|", fixed(slope.p[0], 4)),
    )


def rank_test(test: RankTest, count: int, *, detail: bool) -> Iterator[Line]:
    yield from ("", "Begg's test for small-study effects", "")
    if detail:
        yield from _values(
            15,
            ("Number of obs", f"{count:,}"),
            ("Kendall's tau-a", fixed(test.tau_a, 4)),
            ("Kendall's tau-b", fixed(test.tau_b, 4)),
        )
    yield from _values(
        15,
        ("Kendall's score", fixed(test.score, 2)),
        ("SE of score", fixed(test.se, 3)),
        ("z", fixed(test.z, 2)),
        ("Prob > |z|", fixed(test.p, 4)),
    )


def trimming_log(filling: Filling) -> Iterator[Line]:
    yield ""
    for number, step in enumerate(filling.steps, 1):
        yield (
            f"Iteration {number}:".ljust(15),
            "theta = ",
            Result(general(step.theta).rjust(9)),
            "   imputed = ",
            Result(str(step.missing)),
        )


def trim_and_fill_header(
    estimator: str, side: str, stages: Sequence[tuple[str, str]], observed: int, imputed: int
) -> Iterator[Line]:
    yield from (
        "",
        "Nonparametric trim-and-fill analysis of publication bias",
        f"{estimator} estimator, imputing on the {side}",
        "",
    )
    counts = (
        ("Number of studies", observed + imputed),
        ("observed", observed),
        ("imputed", imputed),
    )
    right = [labelled(f"{name:>17} = ", f"{count:,}", 6) for name, count in counts]
    for title, (model, method) in zip(("Iteration", "Pooling"), stages, strict=True):
        yield from side_by_side(
            [title, labelled("  Model: ", model), labelled(" Method: ", method), ""], right, 37
        )
        right = []


def trim_and_fill_table(titles: Titles, effects: Effects, style: Format | None) -> Iterator[Line]:
    grid = Grid(20, (17, 12, 12))
    if len(titles.label) > 15:
        titles = replace(titles, label=f"Overall {titles.label}", short_label=titles.theta)
    yield from effects_head(grid, "Studies", titles, effects.intervals.level)
    for row, name in enumerate(("Observed", "Observed + Imputed")):
        yield grid.row(name, *effect_cells(effects, row, style))
    yield grid.rule()


def _values(width: int, *entries: tuple[str, str]) -> Iterator[Line]:
    return (labelled(f"{name:>{width}} = ", value, 9) for name, value in entries)
