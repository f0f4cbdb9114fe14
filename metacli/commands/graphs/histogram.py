"""histogram."""

import numpy as np

from metacli.arrays import Integers
from metacli.commands.call import Call
from metacli.commands.graphs import publishing
from metacli.commands.graphs.options.looks import LineOptions, LookOptions
from metacli.commands.graphs.options.panels import BY, by_groups
from metacli.commands.graphs.options.words import group
from metacli.commands.graphs.overlays.addplot import AddedPlots
from metacli.commands.graphs.overlays.distributions import BinOptions, KernelOptions
from metacli.commands.registry import Kind, Takes, Uses, command
from metacli.data import formats, names
from metacli.engine.descriptive.descriptives import Sample
from metacli.figures.builders.distributions import Density, HistogramRequest, histogram_plot
from metacli.figures.builders.layers import title_of
from metacli.figures.model import Graph
from metacli.syntax import readers
from metacli.syntax.options import flag, option
from metacli.syntax.varlist import Varlist, varlist


class DensityLineOptions(LineOptions, KernelOptions):
    pass


class HistogramOptions(AddedPlots, LookOptions, BinOptions):
    takes = group("ADDLABOPts()")
    normal = flag("NORMal")
    normopts = option("NORMOPts", LineOptions.parse)
    kdensity = flag("KDENsity")
    kdenopts = option("KDENOPts", DensityLineOptions.parse)
    addlabels = flag("ADDLabels")
    barwidth = option("BARWidth", readers.real(above=0))
    horizontal = flag("HORizontal")
    by = option("by", BY)


@command(
    "HISTogram",
    body=varlist,
    takes=Takes.IF_IN | Takes.WEIGHT,
    options=HistogramOptions,
    page="distribution_plots",
    kind=Kind.DRAWING,
    uses=Uses.DATA,
)
def histogram(call: Call[Varlist], options: HistogramOptions) -> None:
    variable, selected = names.single(call.data, call.body), call.weighted_rows("f")
    values, weights = names.numbers(variable), np.zeros(call.data.count)
    weights[selected.rows] = selected.weights
    bins = options.bins(selected.sample(values))
    normal = options.normopts or (LineOptions() if options.normal else None)
    smooth = options.kdenopts or (DensityLineOptions() if options.kdensity else None)

    def panel(rows: Integers) -> Graph:
        sample = Sample.of(values[rows], weights[rows], frequencies=True)
        density = None
        if smooth and (smooth.bwidth or sample.sd > 0):
            density = Density(smooth.bandwidth(sample), smooth.kernel, smooth.look())
        request = HistogramRequest(
            sample=sample,
            label=title_of(variable),
            bins=bins,
            height=options.height(),
            normal=normal.look() if normal else None,
            density=density,
            has_labels=options.addlabels,
            horizontal=options.horizontal,
            bar_width=options.barwidth,
            look=options.look(),
        )
        return options.finished(call.session, histogram_plot(request), rows)

    graph = by_groups(call.data, selected.rows[~np.isnan(values[selected.rows])], options.by, panel)
    first = formats.general(bins.start + bins.width / 2 * options.discrete, 10)
    count = "" if options.discrete else f"bin={bins.count}, "
    report = f"({count}start={first}, width={formats.general(bins.width, 10)})"
    publishing.publish(call.session, graph, options, above=[] if options.by else [report])
