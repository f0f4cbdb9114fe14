"""Handing a review to forestplot: its results set, and the options with which that is drawn."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from metacli.analysis.measures import SummaryData
from metacli.analysis.review.request import Weighting
from metacli.commands import arguments
from metacli.commands.graphs import publishing
from metacli.commands.metan.plot import drawing, results_set, sheet
from metacli.commands.metan.plot.options import ForestplotOptions, PlotOptions
from metacli.commands.metan.plot.results_set import Contents
from metacli.commands.metan.pooling.options import DrawnOptions
from metacli.commands.metan.pooling.reviewing import naming
from metacli.data import names
from metacli.data.dataset import Dataset, Variable
from metacli.figures.builders.forest.plot import MOST_STUDIES
from metacli.render.metan.pooling.view import View
from metacli.render.text import Lines
from metacli.session.state import Session
from metacli.syntax.shape import TypedOption
from metacli.syntax.span import Span, quoted

OF_ONE_GRAPH = ("name", "saving", "nodraw")
"""The options that useopts does not repeat."""
REWRITTEN = ("lcols", "rcols", "plotid", "eform", "effect", "npts")


@dataclass(frozen=True)
class Plot:
    """A review as forestplot takes it."""

    data: Dataset
    """The results set. It keeps the options that useopts repeats."""
    own: tuple[TypedOption, ...]
    """The options of this one graph."""
    studies: int
    """How many studies have a row."""


def graph_options(typed: Span) -> Iterator[TypedOption]:
    """The options among which a graph's name() and saving() may stand."""
    yield from arguments.options(typed)
    yield from arguments.within("FORESTplot")(typed)


def prepared(data: Dataset, view: View, options: DrawnOptions, contents: Contents) -> Plot:
    """The results set of a view. `data` supply its further columns."""
    left, right = (names.expand(data, typed or ()) for typed in (options.lcols, options.rcols))
    labelling = [variable.name for variable in naming(data, options)]
    # In version 3, lcols() takes the place of the labels.
    has_names = not (contents.is_old and left and options.label_variables(data))
    left = [each for each in left if [each.name] != labelling or not has_names]
    styling, plot_name = _styling(data, view, options, contents.prefix)
    is_crowded = len(left) > (not has_names) or options.counts or bool(options.npts)
    contents = replace(
        contents,
        variables=(*left, *right, *styling),
        has_counts=options.counts,
        statistics=options.hetstat or options.hetinfo,
        has_extra_line=is_crowded if options.extraline is None else options.extraline,
        label_title=options.labtitle,
        decimals=options.dp,
    )
    lists = {"lcols": _names(left), "rcols": _names(right), "plotid": plot_name}
    typed = [each for each in options.every if PlotOptions.has(each.name.text)]
    saved = [
        *_implied(view, contents),
        *["nonames"] * (not has_names),
        *["npts"] * bool(options.npts and not options.npts.options.noplot),
        *(f"{name}({argument})" for name, argument in lists.items() if argument),
        *(_as_text(each) for each in typed if each.name.text not in (*OF_ONE_GRAPH, *REWRITTEN)),
    ]
    kept = {sheet.OPTIONS: " ".join(saved), sheet.NOTE: _note(view, contents)}
    found = results_set.of_view(data, view, contents).with_characteristics(kept)
    own = tuple(each for each in typed if each.name.text in OF_ONE_GRAPH)
    return Plot(found, own, len(view.listed(view.review.overall)))


def publish(session: Session, plot: Plot, typed: str, table: Lines) -> None:
    """Print the table and draw the plot. `typed` is the command."""
    if not plot.data.count or plot.studies > MOST_STUDIES:
        session.output.show(table)
        size = f"over {MOST_STUDIES:,} studies" if plot.data.count else "no rows"
        session.output.warn(f"note: no forest plot is drawn, as it would have {size}")
        return publishing.mark_undrawn(session, typed, plot.own)
    saved = plot.data.characteristics_of()[sheet.OPTIONS]
    options = ForestplotOptions.after(f"useopts {saved}", plot.own)
    rows = sheet.Sheet.of(plot.data, np.arange(plot.data.count), options)
    graph = drawing.graph(rows, options, session.settings.level)
    publishing.publish(session, graph, options, above=table)


def _styling(
    data: Dataset, view: View, options: DrawnOptions, prefix: str
) -> tuple[list[Variable], str]:
    """The variable that plotid() needs in the results set, if that lacks it, and its name there."""
    if options.plotid is None:
        return [], ""
    typed, groups = options.plotid.value, view.review.request.groups
    if typed.text in ("_BY", "_STUDY", "_USE"):
        return [], prefix + typed.text
    variable = names.find(data, typed)
    is_group = groups and groups.variable == variable.name
    return ([], f"{prefix}_BY") if is_group else ([variable], variable.name)


def _names(variables: list[Variable]) -> str:
    return " ".join(variable.name for variable in variables)


def _as_text(typed: TypedOption) -> str:
    return typed.name.text + ("" if typed.argument is None else f"({typed.argument})")


def _implied(view: View, contents: Contents) -> Iterator[str]:
    """The options that follow from the analysis."""
    request = view.review.request
    yield f"effect({quoted(view.words.title)}) level({request.levels.study:g})"
    if request.scale.shows_ratios:
        yield "eform"
    if request.measure and request.measure.data is SummaryData.PROPORTION:
        yield "null(none)"
    if not view.has_weights:
        yield "nowt"
    if contents.prefix:
        yield f"prefix({contents.prefix})"


def _note(view: View, contents: Contents) -> str:
    """The note under the plot, which says what its weights and intervals are where that is not plain."""
    review, notes = view.review, []
    first, levels = review.first.pooling, review.request.levels
    if first.choice.uses_counts:
        notes.append(f"Pooled by a {first.choice.adjective.lower()} logistic model")
    elif view.weight_variable:
        notes.append(f"Weights are those of {view.weight_variable}")
    elif first.choice.is_random and (view.pools_all or view.pools_groups or review.steps):
        if first.weighting is Weighting.COMMON_EFFECT:
            notes.append("Weights are from Doi's IVhet model")
        else:
            model = "random effects analysis" if contents.is_old else "random-effects model"
            notes.append(f"Weights are from {model}")
    if review.corrected.any() and not contents.is_old:
        notes.append("Continuity correction applied to studies with zero cells")
    if levels.pooled != levels.study and not review.steps:
        notes.append(f"Pooled effects have {levels.pooled:g}% confidence intervals")
    return (
        f"NOTE: {'; '.join([*notes[:1], *(n[0].lower() + n[1:] for n in notes[1:])])}"
        if notes
        else ""
    )
