"""The table of metandi."""

from collections.abc import Iterator, Mapping

from metacli.analysis.fits.accuracy import AccuracyEstimates
from metacli.data import formats
from metacli.engine.accuracy import summaries
from metacli.engine.accuracy.summaries import Quantity
from metacli.engine.distributions import two_sided_p
from metacli.render.coefficients import interval_title
from metacli.render.text import Grid, Line, labelled, spread

TITLE = "Meta-analysis of diagnostic accuracy"
BIVARIATE, HSROC, POINT = "Bivariate", "HSROC", "Summary pt."
TESTED = "beta"
"""The only row with a test. Its value is 0 if the summary curve is symmetric."""
_BIVARIATE_ROWS = ("E(logitSe)", "E(logitSp)", "Var(logitSe)", "Var(logitSp)", "Corr(logits)")
_HSROC_ROWS = ("Lambda", "Theta", TESTED, "s2alpha", "s2theta")
_GRID = Grid(12, (11, 11, 9, 8, 13, 12))


def blocks(estimates: AccuracyEstimates, level: float) -> dict[str, dict[str, Quantity]]:
    """The rows of the table, under their headings."""
    fit, point = estimates.fit, estimates.summary_point(level)
    return {
        BIVARIATE: dict(zip(_BIVARIATE_ROWS, summaries.bivariate(fit, level), strict=True)),
        HSROC: dict(zip(_HSROC_ROWS, summaries.hsroc(fit, level), strict=True)),
        POINT: {
            "Se": point.sensitivity,
            "Sp": point.specificity,
            "DOR": point.odds_ratio,
            "LR+": point.positive_ratio,
            "LR-": point.negative_ratio,
            "1/LR-": point.inverse_negative_ratio,
        },
    }


def table(
    estimates: AccuracyEstimates, shown: Mapping[str, Mapping[str, Quantity]], level: float
) -> Iterator[Line]:
    yield from ("", TITLE, "")
    yield spread(
        labelled("Log likelihood   = ", formats.general(estimates.fit.log_likelihood, 10)),
        labelled("Number of studies =", f"{len(estimates.studies):,}", 9),
    )
    if shown:
        yield _GRID.rule()
        yield _GRID.text("", f" Coefficient  Std. err.      z    P>|z|{interval_title(level):>25}")
        for heading, rows in shown.items():
            yield from (_GRID.divider(), _GRID.heading(heading))
            yield from (_row(name, quantity) for name, quantity in rows.items())
        yield _GRID.rule()
    if BIVARIATE in shown or POINT in shown:
        covariance = formats.general(estimates.coefficients.covariance[0, 1])
        yield labelled("Covariance between estimates of E(logitSe) & E(logitSp)", covariance, 11)


def _row(name: str, quantity: Quantity) -> Line:
    value, se, lower, upper = map(formats.general, quantity)
    z = quantity.value / quantity.se
    test = (formats.fixed(z, 2), formats.fixed(float(two_sided_p(z)), 3))
    return _GRID.row(name, value, se, *(test if name == TESTED else ("", "")), lower, upper)
