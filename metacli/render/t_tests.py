"""The output of ttest: a table of means, and the hypotheses below it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from metacli.data import formats
from metacli.engine.descriptive.t_tests import Group, Mean
from metacli.render.text import Grid, Line, labelled, placed, shortened, spread

GRID = Grid(8, (8, 12, 12, 12, 12, 12))


@dataclass(frozen=True)
class Hypothesis:
    """That a quantity such as `diff`, defined as `mean(x) - mean(y)`, has the null value."""

    quantity: str
    definition: str
    null: float = 0
    df_title: str = "Degrees of freedom"


def means(
    title: str, corner: str, blocks: Sequence[Sequence[tuple[str, Group | Mean]]], level: float
) -> Iterator[Line]:
    """The table of means, with a rule between its blocks of rows."""
    interval = f"[{level:g}% conf. interval]"
    yield from ("", title, GRID.rule())
    yield GRID.text(corner, f"     Obs        Mean    Std. err.   Std. dev.{interval:>23}")
    for block in blocks:
        yield GRID.divider()
        for label, row in block:
            mean = row.estimate if isinstance(row, Group) else row
            size, sd = (
                (f"{row.size:,.0f}", formats.general(row.sd))
                if isinstance(row, Group)
                else ("", "")
            )
            value, se, *limits = map(formats.general, (mean.value, mean.se, *mean.limits(level)))
            yield GRID.row(shortened(label, GRID.stub), size, value, se, sd, *limits)
    yield GRID.rule()


def test(hypothesis: Hypothesis, mean: Mean) -> Iterator[Line]:
    """The t statistic, and the p-value against each of the three alternatives."""
    name, null = hypothesis.quantity, formats.general(hypothesis.null, 8)
    indent = " " * name.endswith(")")
    t = formats.fixed(mean.t(hypothesis.null), 4)
    yield spread(f"{indent}    {name} = {hypothesis.definition}", labelled("t = ", t, 8))
    df = labelled(f"{hypothesis.df_title} = ", formats.general(mean.df, 8), 8)
    yield from (spread(f"{indent}H0: {name} = {null}", df), "")
    alternatives: Line = ""
    for sign, twice_centre in (("<", 21), ("!=", 79), (">", 139)):
        text = f"Ha: {name} {sign} {null}"
        alternatives = placed(alternatives, text, (twice_centre - len(text)) // 2)
    yield alternatives
    lower, both, upper = (formats.fixed(p, 4) for p in mean.tails(hypothesis.null))
    yield (
        *labelled(" Pr(T < t) = ", lower, 6),
        *labelled("         Pr(|T| > |t|) = ", both, 6),
        *labelled("          Pr(T > t) = ", upper, 6),
    )
