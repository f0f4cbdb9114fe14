"""histogram."""

import math
from dataclasses import replace

import numpy as np

from metacli.arrays import Integers
from metacli.commands.call import Call
from metacli.commands.graphs import publishing
from metacli.commands.graphs.layers import title_of
from metacli.commands.graphs.options.looks import LookOptions
from metacli.commands.graphs.options.panels import BY, by_groups
from metacli.commands.graphs.overlays.addplot import AddedPlots
from metacli.commands.registry import Kind, Takes, Uses, command
from metacli.data import formats, names
from metacli.engine.descriptive import curves
from metacli.engine.descriptive.descriptives import Sample
from metacli.errors import Code, Error
from metacli.figures.builders.layers import plain_layer
from metacli.figures.model import RED, Axis, Chart, Graph, Label, Layer, Text
from metacli.syntax import readers
from metacli.syntax.options import flag, option
from metacli.syntax.varlist import Varlist, varlist

MOST_BINS = 2_000


class HistogramOptions(AddedPlots, LookOptions):
    decorative = "gap BARWidth NORMOPts"
    bin = option("bin", readers.integer(least=1, most=MOST_BINS), excludes=["width", "discrete"])
    width = option("Width", readers.real(above=0))
    start = option("start", readers.real())
    discrete = flag("Discrete")
    density = flag("DENsity", excludes=["fraction", "frequency", "percent"])
    fraction = flag("FRACtion", excludes=["frequency", "percent"])
    frequency = flag("FREQuency", excludes=["percent"])
    percent = flag("percent")
    normal = flag("NORMal")
    addlabels = flag("ADDLabels")
    horizontal = flag("HORizontal")
    by = option("by", BY)


@command(
    "HISTogram",
    body=varlist,
    takes=Takes.IF_IN | Takes.WEIGHT,
    options=HistogramOptions,
    page="twoway",
    kind=Kind.DRAWING,
    uses=Uses.DATA,
)
def histogram(call: Call[Varlist], options: HistogramOptions) -> None:
    variable, selected = names.single(call.data, call.body), call.weighted_rows("f")
    values, weights = names.numbers(variable), np.zeros(call.data.count)
    weights[selected.rows] = selected.weights
    start, width, bins = _bins(selected.sample(values), options)
    unit = next(
        (name for name in ("fraction", "frequency", "percent") if name in options.typed), "density"
    )

    def panel(rows: Integers) -> Graph:
        sample = Sample.of(values[rows], weights[rows], frequencies=True)
        whole = {"density": 1 / width, "fraction": 1, "frequency": sample.count, "percent": 100}[
            unit
        ]
        heights = (
            curves.binned(sample.values, sample.weights, start, width, bins) * whole / sample.count
        )
        centres = start + width * (np.arange(bins) + 0.5)
        bars = plain_layer("bar", centres[heights > 0], 0, heights[heights > 0])
        labels = _heights(bars, options.horizontal) if options.addlabels else ()
        layers = [options.look().applied(replace(bars, bar_width=width, labels=labels))]
        if options.normal and sample.sd > 0:
            grid = np.linspace(start, start + width * bins, 200)
            layers.append(
                plain_layer(
                    "line",
                    grid,
                    curves.normal_density(grid, sample.mean, sample.sd) * whole * width,
                    colour=RED,
                )
            )
        axes = [
            Axis(Text.literal(title_of(variable))),
            Axis(Text.literal(unit.capitalize()), grid=True),
        ]
        turned = tuple(replace(layer, horizontal=options.horizontal) for layer in layers)
        return Graph(
            options.completed(
                call.session,
                Chart(turned, axes[options.horizontal], axes[not options.horizontal]),
                rows,
            )
        )

    graph = by_groups(call.data, selected.rows[~np.isnan(values[selected.rows])], options.by, panel)
    first = formats.general(start + width / 2 * options.discrete, 10)
    report = f"({'' if options.discrete else f'bin={bins}, '}start={first}, width={formats.general(width, 10)})"
    publishing.publish(call.session, graph, options, above=[] if options.by else [report])


def _heights(bars: Layer, is_horizontal: bool) -> tuple[Label, ...]:
    texts = [Text.literal(formats.general(y, 10 if y.is_integer() else 6)) for y in bars.y2]
    return tuple(
        Label(y, x, text, 3) if is_horizontal else Label(x, y, text, 12)
        for x, y, text in zip(bars.x, bars.y2, texts, strict=True)
    )


def _bins(sample: Sample, options: HistogramOptions) -> tuple[float, float, int]:
    """The lower edge of the first, their width and their number."""
    if not sample.count:
        raise Error("no observations", Code.NO_OBSERVATIONS)
    start = sample.least if options.start is None else options.start
    if start > sample.least:
        options.refuse(["start"], "must not exceed the smallest value")
    if options.discrete:
        width = options.width or float(
            np.diff(np.unique(sample.values)).min(initial=np.ptp(sample.values) or 1)
        )
        start -= width / 2
    else:
        width = (
            options.width
            or (sample.most - start) / (options.bin or curves.usual_bins(sample.count))
            or 1
        )
    if (sample.most - start) / width > MOST_BINS:
        raise Error(f"a histogram may have at most {MOST_BINS:,} bins", Code.INVALID_REQUEST)
    return start, width, max(math.ceil((sample.most - start) / width - 1e-9), 1)
