"""Histograms and kernel densities as plots, and the options that they share with their commands."""

import math
from dataclasses import replace

import numpy as np

from metacli.commands.graphs.options.base import GraphOptions
from metacli.commands.graphs.options.words import group
from metacli.commands.graphs.overlays.curves import POINT_COUNT
from metacli.commands.graphs.overlays.plot import Form, Plot, PlotOptions
from metacli.data import names
from metacli.engine.descriptive import curves, smoothing
from metacli.engine.descriptive.curves import Bins, Height
from metacli.engine.descriptive.descriptives import Sample
from metacli.engine.descriptive.smoothing import Kernel
from metacli.errors import Code, Error
from metacli.figures.model import Layer
from metacli.syntax import readers
from metacli.syntax.options import flag, option

MOST_BINS = 2_000
KERNELS = readers.Keyword(
    "kernel",
    {
        "EPanechnikov": Kernel.EPANECHNIKOV,
        "epan2": Kernel.EPAN2,
        "BIweight": Kernel.BIWEIGHT,
        "COSine": Kernel.COSINE,
        "GAUssian": Kernel.GAUSSIAN,
        "PARzen": Kernel.PARZEN,
        "RECtangle": Kernel.RECTANGLE,
        "TRIangle": Kernel.TRIANGLE,
    },
)


class BinOptions(GraphOptions):
    takes = group("gap()")
    bin = option("BINs", readers.integer(least=1, most=MOST_BINS), excludes=["width", "discrete"])
    width = option("Width", readers.real(above=0))
    start = option("start", readers.real())
    discrete = flag("Discrete")
    density = flag("DENsity", excludes=["fraction", "frequency", "percent"])
    fraction = flag("FRACtion", excludes=["frequency", "percent"])
    frequency = flag("FREQuency", excludes=["percent"])
    percent = flag("percent")

    def height(self) -> Height:
        return next((each for each in Height if each.name.lower() in self.typed), Height.DENSITY)

    def bins(self, sample: Sample) -> Bins:
        if not sample.count:
            raise Error("no observations", Code.NO_OBSERVATIONS)
        start = sample.least if self.start is None else self.start
        if start > sample.least:
            self.refuse(["start"], "must not exceed the smallest value")
        if self.discrete:
            steps = np.diff(np.unique(sample.values))
            width = self.width or float(steps.min(initial=np.ptp(sample.values) or 1))
            start -= width / 2
        else:
            count = self.bin or curves.usual_bins(sample.count)
            width = self.width or (sample.most - start) / count or 1
        if (sample.most - start) / width > MOST_BINS:
            raise Error(f"a histogram may have at most {MOST_BINS:,} bins", Code.INVALID_REQUEST)
        return Bins(start, width, max(math.ceil((sample.most - start) / width - 1e-9), 1))


class HistogramPlotOptions(PlotOptions, BinOptions):
    pass


def histogram(plot: Plot[HistogramPlotOptions]) -> list[Layer]:
    """The panels of by() have the same bins."""
    options, values = plot.options, names.numbers(plot.variables()[0])
    bins = options.bins(replace(plot, panel=None).selected().sample(values))
    centres, heights = bins.filled(plot.selected().sample(values), options.height())
    bars = plot.layer(Form("bar", has_base=True), [heights, centres], options.height().value)
    width = options.barwidth if options.given("barwidth") else bins.width
    return [options.look().applied(replace(bars, bar_width=width))]


class KernelOptions(GraphOptions):
    kernel = option("Kernel", KERNELS, default=Kernel.EPANECHNIKOV)
    bwidth = option("BWidth Width", readers.real(above=0))

    def bandwidth(self, sample: Sample) -> float:
        if not sample.count:
            raise Error("no observations", Code.NO_OBSERVATIONS)
        width = self.bwidth or smoothing.usual_bandwidth(sample)
        if not 0 < width < math.inf:
            message = "a bandwidth cannot be chosen for values that do not vary"
            raise Error(message, Code.INVALID_REQUEST, hint="Give one with bwidth().")
        return width


class DensityPlotOptions(PlotOptions, KernelOptions):
    n = option("n", POINT_COUNT, default=300)
    range = option("Range", readers.verbatim)
    area = option("area", readers.real(above=0), default=1.0)
    boundary = flag("boundary", excludes=["range"])


def density(plot: Plot[DensityPlotOptions]) -> list[Layer]:
    options, (variable,) = plot.options, plot.variables()
    sample, legend = plot.selected().sample(names.numbers(variable)), f"kdensity {variable.name}"
    if not sample.count or (sample.least == sample.most and not options.bwidth):
        return [plot.curve(sample.values[:0], sample.values[:0], legend)]
    width = options.bandwidth(sample)
    reach = width * options.boundary
    grid = plot.grid(options.range, (sample.least - reach, sample.most + reach), options.n)
    heights = options.area * smoothing.density(sample, grid, width, options.kernel)
    return [plot.curve(grid, heights, legend)]
