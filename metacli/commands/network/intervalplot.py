"""intervalplot: a table and a forest plot of every comparison of a network."""

import math

import numpy as np

from metacli.analysis.network.effects import TreatmentEffects
from metacli.analysis.network.model import Treatments
from metacli.arrays import Floats, Integers
from metacli.commands.call import Call
from metacli.commands.estimation.reporting import LevelOption
from metacli.commands.graphs import publishing
from metacli.commands.graphs.options.axes import AxesOptions
from metacli.commands.graphs.options.looks import LookOptions
from metacli.commands.graphs.options.words import group
from metacli.commands.network import effects as last_effects
from metacli.commands.network import settings
from metacli.commands.network.labels import LabelsOption, label_list
from metacli.commands.network.rank_graphs import refuse_graph_options
from metacli.commands.registry import Kind, command
from metacli.data import formats, storage
from metacli.data.dataset import Variable
from metacli.data.matrix import Matrix
from metacli.engine.inference.wald import Intervals
from metacli.figures.builders.forest.comparisons import ComparisonsRequest, comparisons_plot
from metacli.figures.builders.forest.plot import UNCUT
from metacli.figures.model import Graph
from metacli.render.network import league as render
from metacli.render.tables import text_formats
from metacli.session.results import results
from metacli.session.state import Session
from metacli.syntax import readers
from metacli.syntax.numlist import numlist
from metacli.syntax.options import flag, option

KEPT = {"b": "_Effect_Size", "ll": "_LCI", "ul": "_UCI", "pi_lb": "_LPrI", "pi_ub": "_UPrI"}


class ComparisonOptions(LabelsOption, LevelOption):
    mvmeta = flag("MVmeta")
    eform = flag("EForm")
    predictions = flag("PREDictions")
    reference = option("REFerence", label_list)
    reverse = flag("REVerse")
    separate = flag("SEParate")
    format = option("Format", formats.numeric_format)
    keep = flag("keep")
    notable = flag("NOTABle")
    noplot = flag("NOPLot")


class IntervalOptions(ComparisonOptions, AxesOptions, LookOptions):
    hints = (("nomvmeta", "intervalplot follows a fit. To draw other results, use forestplot."),)
    takes = group("""
        MARgin() TEXTSize() LABTITle() VALUESTITle() NOVALues SYMBol() NULLOPTions()
        FCICOLor() SCICOLor() FCIPATtern() SCIPATtern()""")
    null = option("null", readers.real())
    range = option("range", numlist)


@command("intervalplot", options=IntervalOptions, kind=Kind.DRAWING, page="netleague")
def intervalplot(call: Call[None], options: IntervalOptions) -> None:
    session = call.session
    if options.noplot:
        refuse_graph_options(options, "may not be combined with noplot")
    effects = last_effects.compared(session, eform=options.eform)
    labels = options.labelled(session.output, effects.treatments)
    first, second = _pairs(options, effects.treatments, labels)
    intervals = effects.comparisons(first, second, options.level or session.last_estimates().level)
    columns = {"b": intervals.estimate, "ll": intervals.lower, "ul": intervals.upper}
    if options.predictions:
        _check_random(session, options)
        columns["pi_lb"], columns["pi_ub"] = effects.prediction_limits(
            first, second, intervals.level
        )
    with np.errstate(over="ignore"):
        columns = {name: np.exp(v) if options.eform else v for name, v in columns.items()}
    pairs = [(labels[j], labels[i]) for i, j in zip(first, second, strict=True)]
    values = np.column_stack(list(columns.values()))
    measure = render.effect_title(effects.measure, eform=options.eform)
    df = effects.prediction_df if options.predictions else None
    table = render.comparisons(pairs, values, intervals, measure, options.format, df)
    if options.keep:
        variables = _variables([row.label for row in table.rows], columns, intervals)
        last_effects.keep(session, "intervalplot", variables, "Rename it, or leave out keep.")
    lines = () if options.notable else text_formats.lines(table)
    if options.noplot:
        session.output.show(lines)
    else:
        graph = _graph(options, pairs, values, measure, intervals)
        publishing.publish(session, graph, options, above=lines)
    stored = _matrix(effects, first, second, columns | {"se": intervals.se})
    session.r = results({"level": intervals.level, "df_pi": df, "table": stored})
    session.tables = (table,)


def _pairs(
    options: IntervalOptions, treatments: Treatments, labels: tuple[str, ...]
) -> tuple[Integers, Integers]:
    """The comparator of each row, and the treatment that is measured against it."""
    first, second = np.triu_indices(len(labels), 1)
    if options.reference:
        typed, place = " ".join(options.reference), options.place("reference")
        base = (
            labels.index(typed)
            if typed in labels
            else settings.find_treatment(treatments, typed, place, by_name=True)
        )
        first, second = np.full(len(labels) - 1, base), np.delete(np.arange(len(labels)), base)
    return (second, first) if options.reverse else (first, second)


def _check_random(session: Session, options: IntervalOptions) -> None:
    e = session.last_estimates().e
    if e.get("method") == "fixed" or e.get("cmd") == "vwls":
        options.refuse(["predictions"], "needs a random-effects model")


def _graph(
    options: IntervalOptions,
    pairs: list[tuple[str, str]],
    values: Floats,
    measure: str,
    found: Intervals,
) -> Graph:
    null = float(options.eform) if options.null is None else options.null
    if options.eform and null <= 0:
        options.refuse(["null"], "is a ratio under eform, where no effect is null(1)")
    crop = UNCUT
    if options.range is not None:
        if len(options.range) != 2 or not options.range[1] > max(
            options.range[0], 0 if options.eform else -math.inf
        ):
            options.refuse(["range"], "needs the two ends of the axis, the lower first")
        crop = options.range[0], options.range[1]
    request = ComparisonsRequest(
        pairs=pairs,
        values=values,
        measure=measure,
        level=found.level,
        decimals=render.decimals(found),
        are_ratios=options.eform,
        null=null,
        crop=crop,
        grouped_by=(0 if options.reverse else 1) if options.separate else None,
        style=options.format,
        look=options.look(),
    )
    return Graph(forest=options.forest(comparisons_plot(request)))


def _variables(labels: list[str], columns: dict[str, Floats], found: Intervals) -> list[Variable]:
    return [
        Variable.of("_Comparison", storage.strings(labels)),
        *(Variable.of(KEPT[name], values, "double") for name, values in columns.items()),
        Variable.of("_Standard_Error", found.se, "double", "Standard error, before any eform"),
    ]


def _matrix(
    effects: TreatmentEffects, first: Integers, second: Integers, columns: dict[str, Floats]
) -> Matrix:
    codes = effects.treatments.codes
    rows = [f"{codes[j]}_vs_{codes[i]}" for i, j in zip(first, second, strict=True)]
    return Matrix.of(np.column_stack(list(columns.values())), rows, list(columns))
