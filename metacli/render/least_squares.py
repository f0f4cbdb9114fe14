"""The headers of regress and vwls."""

import math
from collections.abc import Iterator

from metacli.analysis.fits.least_squares import LeastSquaresEstimates
from metacli.analysis.fits.regression import RegressEstimates
from metacli.data import formats
from metacli.data.formats import fixed
from metacli.render.text import Grid, Line, labelled, placed, side_by_side

ANOVA = Grid(12, (12, 10, 12))


def sum_of_weights(total: float) -> Line:
    return f"(sum of wgt is {formats.parse('%18.15gc').bare(total)})"


def header(estimates: LeastSquaresEstimates) -> Iterator[Line]:
    """The analysis of variance, or a title if the standard errors are robust, beside the statistics."""
    fit, test = estimates.fit, estimates.model_test
    statistics = {
        "Number of obs": f"{fit.weights.count:,}",
        f"F({test.df:g}, {test.df_residual:.0f})": fixed(test.statistic, 2),
        "Prob > F": fixed(test.p, 4),
        "R-squared": fixed(fit.r2, 4),
        "Adj R-squared": fixed(fit.adjusted_r2, 4),
        "Root MSE": formats.general(math.sqrt(estimates.mean_square), 7),
    }
    if estimates.is_robust:
        del statistics["Adj R-squared"]
        right = [_entry(name, value) for name, value in statistics.items()]
        return side_by_side(["Linear regression"], right, 48)
    right = [labelled(f"{name:<15} = ", value, 9) for name, value in statistics.items()]
    left = [
        ANOVA.text("Source", "       SS           df       MS"),
        ANOVA.divider(),
        _source("Model", fit.mss, fit.df_model),
        _source("Residual", fit.rss, fit.df_residual),
        ANOVA.divider(),
        _source("Total", fit.tss, fit.df_model + fit.df_residual),
    ]
    return side_by_side(left, right, 51)


def known_variance_header(estimates: RegressEstimates) -> Iterator[Line]:
    misfit, test = estimates.fit.homogeneity, estimates.model_test
    yield placed(
        "Variance-weighted least-squares regression",
        _entry("Number of obs", f"{len(estimates.studies):,}"),
        48,
    )
    yield placed(
        labelled(f"{f'Goodness-of-fit chi2({misfit.df:g})':<26} = ", fixed(misfit.statistic, 2), 7),
        _entry(f"Model chi2({test.df:g})", fixed(test.statistic, 2)),
        48,
    )
    yield placed(
        labelled(f"{'Prob > chi2':<26} = ", fixed(misfit.p, 4), 7),
        _entry("Prob > chi2", fixed(test.p, 4)),
        48,
    )


def _entry(name: str, value: str) -> Line:
    return labelled(f"{name:<17} = ", value, 10)


def _source(name: str, squares: float, df: int) -> Line:
    mean = squares / df if df else math.nan
    return ANOVA.row(name, formats.general(squares, 11), f"{df:,}", formats.general(mean, 11))
