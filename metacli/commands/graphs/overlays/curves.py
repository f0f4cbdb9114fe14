"""The plots that compute a curve: functions, least-squares fits and smoothers."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from metacli.arrays import Floats
from metacli.commands.graphs.options import styles, vocabulary
from metacli.commands.graphs.options.base import GraphOptions
from metacli.commands.graphs.options.looks import RANGES
from metacli.commands.graphs.options.styles import single
from metacli.commands.graphs.overlays.plot import FORMS, Form, Plot, PlotOptions
from metacli.data.dataset import Dataset, Variable
from metacli.data.expressions import evaluator
from metacli.data.expressions.scope import Scope
from metacli.engine.descriptive import curves, smoothing
from metacli.engine.descriptive.curves import Polynomial, Spread
from metacli.engine.inference.wald import Intervals
from metacli.figures.builders.layers import BAND, confidence_band
from metacli.figures.builders.looks import Look
from metacli.figures.model import GREY, Layer
from metacli.syntax import readers, shape
from metacli.syntax.expression import expression
from metacli.syntax.options import Options, flag, option

POINT_COUNT = readers.integer(least=2, most=10_000)


class FunctionOptions(PlotOptions):
    range = option("Range", readers.verbatim)
    n = option("n", POINT_COUNT, default=300)


def function(plot: Plot[FunctionOptions]) -> list[Layer]:
    body = plot.call.body
    name, rest = shape.head(body)
    is_named = rest.text.startswith("=") and not rest.text.startswith("==")
    grid = plot.grid(plot.options.range, (0, 1), plot.options.n)
    data = Dataset.of([Variable.of("x", grid, "double")])
    formula = expression(rest.between(rest.start + 1) if is_named else body)
    values = evaluator.numbers(formula, Scope(plot.call.session, data, np.arange(len(grid))))
    return [plot.curve(grid, values, name.text if is_named else "y")]


class EstimationOptions(Options):
    noconstant = flag("NOCONStant")
    robust = flag("Robust")
    vce = option("vce", readers.one_of("vcetype", "ols", "Robust"), excludes=["robust"])


class FitOptions(PlotOptions):
    takes = vocabulary.FIT
    range = option("range", readers.verbatim)
    n = option("n", POINT_COUNT, default=100)
    atobs = flag("atobs", excludes=["range", "n"])
    estopts = option("estopts", EstimationOptions.parse, default=EstimationOptions())


class BandedFitOptions(FitOptions):
    takes = vocabulary.FIT_BAND
    level = option("level", readers.confidence_level)
    stdp = flag("stdp", excludes=["stdf", "stdr"])
    stdf = flag("stdf", excludes=["stdr"])
    stdr = flag("stdr")
    nofit = flag("nofit")
    fitplot = option("fitplot", FORMS, excludes=["recast", "nofit"])
    ciplot = option("ciplot", RANGES)
    alcolor = option("alcolor", single(styles.colour))
    alwidth = option("alwidth", single(styles.line_scale))
    alpattern = option("alpattern", single(styles.pattern))


def fit(degree: int) -> Callable[[Plot[FitOptions]], list[Layer]]:
    def layers(plot: Plot[FitOptions]) -> list[Layer]:
        grid, fitted = _fitted(plot, degree, None)
        return [plot.curve(grid, fitted.estimate, "Fitted values")]

    return layers


def banded_fit(degree: int) -> Callable[[Plot[BandedFitOptions]], list[Layer]]:
    def layers(plot: Plot[BandedFitOptions]) -> list[Layer]:
        options = plot.options
        spread = (
            Spread.FORECAST if options.stdf else Spread.RESIDUAL if options.stdr else Spread.MEAN
        )
        grid, fitted = _fitted(plot, degree, spread)
        fitted = replace(fitted, level=options.level or plot.call.session.settings.level)
        band = confidence_band(grid, fitted.lower, fitted.upper, fitted.level)
        look = Look(
            kind=options.ciplot,
            area_colour=options.look().area_colour,
            line_colour=options.alcolor,
            line_width=options.alwidth,
            pattern=options.alpattern,
        )
        band = look.band(replace(band, fill=BAND + "b0", horizontal=options.horizontal), GREY)
        form = options.fitplot or Form("line")
        if form.variables != 2:
            options.refuse(["fitplot"], "must name a plot of y against x")
        line = plot.layer(form, [fitted.estimate, grid], "Fitted values", index=1)
        return [band] if options.nofit else [band, options.look().applied(line)]

    return layers


def _fitted(
    plot: Plot[FitOptions] | Plot[BandedFitOptions], degree: int, spread: Spread | None
) -> tuple[Floats, Intervals]:
    """The grid and the curve along it; both are empty if there are too few points for it."""
    options, series, weight = plot.options, plot.series(plot.variables()), plot.selected().kind
    (y, x), estimation = series.columns, options.estopts
    is_robust = estimation.robust or estimation.vce == "robust" or weight == "p"
    if is_robust:
        options.refuse(["stdf", "stdr"], "not allowed with robust standard errors")
    count = series.weights.sum() if weight == "f" else len(x)
    if len(np.unique(x)) <= degree or count <= degree + (spread is not None):
        return x[:0], Intervals(x[:0], x[:0], x[:0], 95)
    grid = (
        np.unique(x) if options.atobs else plot.grid(options.range, (x.min(), x.max()), options.n)
    )
    model = Polynomial(
        degree=degree,
        has_constant=not estimation.noconstant,
        has_frequencies=weight == "f",
        is_robust=is_robust,
        spread=spread or Spread.MEAN,
    )
    return grid, curves.polynomial(x, y, series.weights, model, grid)


class SmootherOptions(GraphOptions):
    """The command lowess and the plot share these."""

    bwidth = option("BWidth", readers.real(above=0), default=0.8)
    mean = flag("Mean")
    noweight = flag("NOWeight")
    adjust = flag("Adjust")
    logit = flag("LOgit")

    def smoothed(self, x: Floats, y: Floats) -> Floats:
        smooth = smoothing.lowess(x, y, self.bwidth, lines=not self.mean, tricube=not self.noweight)
        smooth = smoothing.with_mean_of(smooth, y) if self.adjust else smooth
        return smoothing.logits(smooth) if self.logit else smooth


class LowessOptions(PlotOptions, SmootherOptions):
    pass


def lowess(plot: Plot[LowessOptions]) -> list[Layer]:
    variables = plot.variables()
    y, x = plot.series(variables).columns
    order = np.argsort(x, kind="stable")
    legend = f"lowess {' '.join(variable.name for variable in variables)}"
    return [plot.curve(x[order], plot.options.smoothed(x, y)[order], legend)]


class MedianOptions(PlotOptions):
    bands = option("Bands", readers.integer(least=1, most=10_000))


class SplineOptions(MedianOptions):
    n = option("n", readers.integer(least=1, most=100), default=10)


def median_bands(plot: Plot[MedianOptions]) -> list[Layer]:
    y, x = plot.series(plot.variables()).columns
    bands = plot.options.bands or max(10, round(10 * np.log10(len(x) or 1)))
    return [plot.curve(*smoothing.cross_medians(x, y, bands), "Median bands")]


def median_spline(plot: Plot[SplineOptions]) -> list[Layer]:
    y, x = plot.series(plot.variables()).columns
    usual = max(min(round(10 * np.log10(len(x) or 1)), round(len(x) ** 0.5)), 2)
    knots = smoothing.cross_medians(x, y, plot.options.bands or usual)
    return [plot.curve(*smoothing.spline_through(*knots, plot.options.n), "Median spline")]
