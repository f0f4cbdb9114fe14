"""Tables that compare fitted models."""

from collections.abc import Iterator, Sequence

from metacli.data.formats import fixed, general
from metacli.data.matrix import Matrix
from metacli.engine.distributions import Test
from metacli.render.text import Grid, Line, Result, Rule, labelled, shortened

TITLES = {
    "AIC": "Akaike's information criterion and Bayesian information criterion",
    "AICc": "Corrected Akaike's information criterion and Bayesian information criterion",
    "CAIC": "Consistent Akaike's information criterion and Bayesian information criterion",
}


def model_banner(name: str, title: str) -> list[Line]:
    heading = "active results" if name == "." else f"Model {name}"
    return ["", Rule("-" * 78), f"{heading} ({title})" if title else heading, Rule("-" * 78)]


def directory(rows: Sequence[tuple[str, str, str, int, str]]) -> Iterator[Line]:
    grid = Grid(max(12, *(len(row[0]) for row in rows)), (17, 13, 8, 36))
    yield from (
        "",
        grid.rule(),
        grid.text("Name", f" {'Command':<16}{'Outcome':<13}Param.  Title"),
        grid.divider(),
    )
    for name, command, outcome, count, title in rows:
        yield grid.text(name, f" {command:<16}{shortened(outcome, 12):<13}{count:>6}  {title}")
    yield grid.rule()


def criteria(table: Matrix, *, counted_by_user: bool) -> Iterator[Line]:
    names = table.columns[4:]
    grid = Grid(12, (11, 11, 11, 8, *[11] * len(names)))
    yield from (
        "",
        TITLES[names[0]] if len(names) == 2 else "Information criteria",
        "",
        grid.rule(),
    )
    yield from (grid.head("Model", "N", "ll(null)", "ll(model)", "df", *names), grid.divider())
    for name, (count, *others) in zip(table.rows, table.values, strict=True):
        yield grid.row(shortened(name, 12), f"{count:,.0f}", *map(general, others))
    yield grid.rule()
    yield (
        "Note: N was given with n()."
        if counted_by_user
        else "Note: BIC uses N = number of observations."
    )


def likelihood_ratio(
    test: Test, smaller: str, larger: str, *, boundary: bool, restricted: bool
) -> Iterator[Line]:
    yield from ("", "Likelihood-ratio test")
    yield "Assumption: ", Result(smaller), " nested within ", Result(larger)
    yield ""
    yield labelled(f"{f'LR chi2({test.df:g})':>11} = ", fixed(test.statistic, 2), 6)
    yield labelled("Prob > chi2 = ", fixed(test.p, 4), 6)
    yield from [""] * (boundary or restricted)
    if boundary:
        yield "Note: If a variance is 0 under the null hypothesis, it lies on the boundary"
        yield "      of the parameter space, and this test is conservative."
    if restricted:
        yield "Note: This test is based on REML, so it is valid only because both models"
        yield "      have the same fixed effects."
