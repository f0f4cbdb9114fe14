"""The header and last line of meta regress."""

from collections.abc import Iterator

from metacli.analysis.models import ADJUSTMENTS
from metacli.data import formats
from metacli.data.formats import Format, fixed, shown
from metacli.engine.between_study.scoring import Step
from metacli.engine.distributions import Test
from metacli.engine.univariate.model import Adjustment
from metacli.engine.univariate.regression import Regression
from metacli.render.text import Line, Result, labelled, side_by_side, spread

RIGHT_COLUMN = 52


def header(fit: Regression, title: str, method: str, test: Test) -> Iterator[Line]:
    adjustment = fit.model.adjustment
    left: list[Line] = [title, f"Method: {method}"]
    right = [wide("Number of obs", f"{len(fit.effects):,}")]
    if adjustment is Adjustment.MULTIPLICATIVE:
        left.insert(1, "Error: Multiplicative")
        right.append(wide("Dispersion phi", fixed(fit.scale, 2)))
    elif adjustment in ADJUSTMENTS:
        left.append(f"SE adjustment: {ADJUSTMENTS[adjustment]}")
    if fit.tau2 is not None:
        right += ["Residual heterogeneity:", variance("tau2", fit.tau2)]
        measures = (("I2 (%)", fit.i2), ("H2", fit.h2), ("R-squared (%)", fit.r2))
        right += [_narrow(name, fixed(value, 2)) for name, value in measures if value is not None]
    return side_by_side(left, [*right, *model_test(test)], RIGHT_COLUMN)


def model_test(test: Test) -> list[Line]:
    if test.is_f:
        name, tail = f"Model F({test.df:g},{degrees(test.df_residual)})", "Prob > F"
    else:
        name, tail = f"Wald chi2({test.df:g})", "Prob > chi2"
    return [wide(name, fixed(test.statistic, 2)), wide(tail, fixed(test.p, 4))]


def homogeneity_line(
    title: str,
    symbol: str,
    test: Test,
    width: int = 78,
    *,
    padding: int = 0,
    decimals: int = 4,
    styles: tuple[Format | None, Format | None] = (None, None),
) -> Line:
    """The line that reports a test of homogeneity, or without a `symbol` any chi-squared test.

    `styles` are the user's formats of the statistic and its p-value.
    """
    statistic = Result(shown(test.statistic, styles[0], 2).rjust(padding))
    left = (
        f"{title}: {symbol + ' = ' if symbol else ''}chi2(",
        Result(f"{test.df:.0f}"),
        ") = ",
        statistic,
    )
    return spread(
        left,
        labelled(f"Prob > {symbol or 'chi2'} = ", shown(test.p, styles[1], decimals), decimals + 2),
        width,
    )


def iteration_log(steps: tuple[Step, ...], final: float) -> Iterator[Line]:
    yield ""
    for number, step in enumerate(steps):
        line: tuple[str, ...] = (
            f"Iteration {number}:".ljust(15),
            "tau2 = ",
            Result(formats.formatted(step.tau2, "%10.0g")),
        )
        if number:
            line += ("   reldif = ", Result(formats.formatted(step.relative_change, "%9.0g")))
            line += (
                "   scaled gradient = ",
                Result(formats.formatted(step.scaled_gradient, "%9.0g")),
            )
        yield line
    if final != steps[-1].tau2:
        yield "Direct search: tau2 = ", Result(formats.formatted(final, "%10.0g"))


def degrees(df: float) -> str:
    """Degrees of freedom as text. Satterthwaite's are fractional."""
    return f"{df:.0f}" if df == round(df, 0) else fixed(df, 1)


def variance(name: str, value: float) -> Line:
    return _narrow(name, formats.parse("%8.4g").bare(value))


def wide(name: str, value: str) -> Line:
    """A line of the header's right column."""
    return labelled(f"{name:<14} =", f" {value}", min(10, 24 - len(name)))


def _narrow(name: str, value: str) -> Line:
    return labelled(f"{name:>16} = ", value, 7)
