"""The output of metatrim."""

from collections.abc import Iterator
from dataclasses import replace

from metacli.analysis.models import Choice
from metacli.analysis.summaries import Analysis
from metacli.data.formats import fixed
from metacli.engine.bias.trim_and_fill import Filling, Missing
from metacli.render.text import BAR, Grid, Line, Result, Rule, shortened


def both_models(common: Analysis, random: Analysis) -> Iterator[Line]:
    """The pooled effect under a common effect and under random effects, and their heterogeneity."""
    grid, pooled = Grid(6, (8, 8, 8, 9, 9, 7)), random.overall.pooled
    yield from (f"Meta-analysis{' (exponential form)' * common.scale.shows_ratios}", "")
    yield grid.text("", f"  Pooled{f'{common.level:g}% CI':>12}         Asymptotic      No. of")
    yield grid.text("Method", "     Est   Lower   Upper  z_value  p_value   studies")
    yield Rule(f"{'-' * 7}+{'-' * 52}")
    for name, analysis, count in (("Fixed ", common, len(common.labels)), ("Random", random, "")):
        effects = analysis.overall.effects
        numbers = (*effects.columns, effects.intervals.statistic, effects.intervals.p)
        yield grid.row(name, *(fixed(each[0], 3) for each in numbers), f"{count}")
    yield ""
    yield (
        "Test for heterogeneity: Q= ",
        Result(fixed(pooled.q[0], 3).rjust(6)),
        f" on {pooled.df_q[0]:.0f} degrees of freedom (p= ",
        Result(fixed(pooled.p_q[0], 3)),
        ")",
    )
    tau2 = Result(fixed(pooled.tau2[0], 3).rjust(6))
    yield "Moment-based estimate of between studies variance = ", tau2


def trimming(filling: Filling, estimator: Missing, choice: Choice) -> Iterator[Line]:
    grid, steps = Grid(9, (9, 7, 10, 12)), filling.steps
    if filling.converged and steps[-1].change:
        # The number trimmed has settled. The original goes on until the ranks have too, a step later.
        steps = [*steps, replace(steps[-1], change=0)]
    yield from ("", ("Trimming estimator: ", Result(estimator.name.capitalize())))
    yield from (("Meta-analysis type: ", Result(f"{choice.adjective} model")), "")
    yield from (grid.text("iteration", "  estimate    Tn    # to trim     diff"), grid.divider())
    for number, step in enumerate(steps, 1):
        cells = (fixed(step.theta, 3), _sum(step.rank_sum), f"{step.missing}", _sum(step.change))
        yield f"{number:>5}     ", BAR, Result(grid.cells(cells))
    if not len(filling.mirrored):
        yield from ("", "Note: no trimming performed; data unchanged")


def studies(common: Analysis, random: Analysis) -> Iterator[Line]:
    """Each study's weight under both models, and its effect."""
    grid = Grid(min(max(9, *map(len, common.labels)), 30), (8, 8, 8, 8, 8))
    yield from ("", grid.text("", f"{'Weights':>13}{'Study':>11}{f'{common.level:g}% CI':>13}"))
    yield from (grid.head("Study", "Fixed", "Random", "Est", "Lower", "Upper"), grid.divider())
    columns = (common.weights, random.weights, *common.studies.columns)
    for label, *numbers in zip(common.labels, *columns, strict=True):
        yield grid.row(shortened(label, grid.stub), *(fixed(each, 2) for each in numbers))


def _sum(ranks: float) -> str:
    """A sum of ranks is whole, unless tied studies share theirs."""
    return fixed(ranks, 1 if ranks % 1 else 0)
