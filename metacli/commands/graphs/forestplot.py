"""meta forestplot."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from metacli.analysis.meta_analysis import analyse
from metacli.analysis.scales import Scale, Transform
from metacli.analysis.summaries import Analysis
from metacli.commands.call import Call
from metacli.commands.graphs import publishing
from metacli.commands.graphs.forest import robias
from metacli.commands.graphs.forest.columns import Catalogue
from metacli.commands.graphs.forest.layouts import Layout
from metacli.commands.graphs.forest.options import ForestOptions, NullLineOptions
from metacli.commands.graphs.forest.rows import entries
from metacli.commands.graphs.options.looks import LineOptions
from metacli.commands.graphs.options.texts import titled
from metacli.commands.meta import analysis_options, declaration, settings
from metacli.commands.meta.declaration import Declaration
from metacli.commands.registry import Kind, Takes, Uses, command
from metacli.data import names
from metacli.figures import scales
from metacli.figures.builders.forest import statistics
from metacli.figures.builders.forest.plot import RULE, ForestRequest, check_study_count, forest_plot
from metacli.figures.builders.forest.ratio_axis import ratio_crop, ratio_labels
from metacli.figures.builders.forest.risk_of_bias import bias_key
from metacli.figures.model import GREY, RED, Axis, Forest, Graph, Guide, Stroke, Text
from metacli.session.output import Output
from metacli.session.state import Session
from metacli.syntax import shape
from metacli.syntax.span import Span


@command(
    "meta FORESTplot",
    body=shape.pieces,
    takes=Takes.IF_IN,
    options=ForestOptions,
    kind=Kind.DRAWING,
    uses=Uses.DECLARATION,
)
def forestplot(call: Call[list[Span]], options: ForestOptions) -> None:
    declared = declaration.declared(call.data)
    options.pass_over("showtrace")
    asked = analysis_options.request(call, options)
    if len(asked.subgroups) < 2:
        check_study_count(len(asked.studies))  # Leaving out each of so many would take minutes.
    analysis = analyse(asked)
    call.session.output.tell(analysis.notes)
    graph = forest_graph(call.session, declared, analysis, options, call.body)
    reminder = settings.reminder(declared, options, ("Study label", declared.label_variable))
    publishing.publish(call.session, graph, options, above=reminder)


def forest_graph(
    session: Session,
    declared: Declaration,
    analysis: Analysis,
    options: ForestOptions,
    typed_columns: Sequence[Span] = (),
) -> Graph:
    data, scale = session.data, analysis.scale
    if len(analysis.subgroups) < 2:
        check_study_count(len(analysis.labels))
    if scale.needs_sizes:
        options.refuse(["customoverall"], "cannot undo a Freeman–Tukey effect, which has no size")
    is_log = _has_log_axis(session.output, options, scale)
    if len(analysis.subgroups) > 1:
        options.refuse(
            ["robias"], "not allowed: with several subgroup variables, no studies are shown"
        )
    domains = robias.domains(data, names.expand(data, options.robias or ()), analysis)
    catalogue = Catalogue(
        data, declared, analysis, options.cibind, options.sebind, options.layout, domains
    )
    columns = catalogue.chosen(list(typed_columns), options.columnopts)
    options.pass_over(*_idle_options(analysis))
    has_null = declared.has_null
    rows, crop = entries(data, declared, analysis, options), _crop(options, is_log)
    is_centred = bool(options.layout) and has_null and not _sets_the_axis(options)
    if is_centred and is_log and _shows_plain_ratios(scale):
        crop = ratio_crop(rows)
    request = ForestRequest(
        crop=crop,
        entries=rows,
        columns=columns,
        log=is_log,
        guides=_guides(analysis, options, has_null),
        head_font=options.coltitleopts.font(options.bodyopts.font()),
        rule=None if options.nohrule else options.hruleopts.look().stroke(RULE),
        is_compact=bool(options.layout),
    )
    forest = replace(forest_plot(request), fractions=not options.layout)
    if options.layout and is_centred:
        forest = replace(forest, x=_centred_axis(forest, options.layout, scale))
    return Graph(
        forest=replace(options.forest(forest), key=bias_key(domains) if domains else ()),
        note=Text() if options.nonotes else _note(analysis, options),
    )


def _shows_plain_ratios(scale: Scale) -> bool:
    return scale.shows_ratios and scale.factor == 1


def _sets_the_axis(options: ForestOptions) -> bool:
    """Whether the options choose the range or the labels of the axis, which a layout then leaves."""
    labels = (
        (each.value and not each.options.add) or each.options.format for each in options.xlabel
    )
    return bool(options.crop or (options.xscale and options.xscale.range) or any(labels))


def _centred_axis(forest: Forest, layout: Layout, scale: Scale) -> Axis:
    """A layout's axis, which has no effect in its middle."""
    axis, values = forest.x, forest.values()
    if axis.log and _shows_plain_ratios(scale):
        return replace(axis, ticks=scales.labelled(ratio_labels(values), "") or None)
    if layout.is_symmetric and not axis.log and scale.transform is Transform.NONE:
        reach = max(map(abs, values), default=1)
        return replace(axis, include=(-reach, reach))
    return axis


def _idle_options(analysis: Analysis) -> list[str]:
    """The options that style marks which this kind of plot does not have."""
    idle = [] if analysis.subgroups else ["gmarkeropts"]
    if analysis.steps:
        idle.append("omarkeropts")
    if len(analysis.subgroups) > 1:
        idle += ["markeropts", "ciopts", "insidemarker", "nomarkers"]
    return idle


def _has_log_axis(output: Output, options: ForestOptions, scale: Scale) -> bool:
    """Ratios have a logarithmic axis, unless the options ask for a linear one."""
    if options.xscale and options.xscale.log is not None:
        return bool(options.xscale.log)
    if not scale.shows_ratios:
        return False
    if options.transform and (reaching := _option_that_reaches_zero(options)):
        output.note(f"note: the axis is linear, not logarithmic, as {reaching}() reaches zero")
        return False
    return True


def _option_that_reaches_zero(options: ForestOptions) -> str | None:
    """The name of an option that needs a place on the axis which no ratio has."""
    low, high = options.crop or (-math.inf, math.inf)
    places = {
        "xlabel": [v for each in options.xlabel if each.value for v in each.value.values],
        "xscale": options.xscale.range if options.xscale else (),
        "xline": [value for line in options.xline for value in line.value],
        "crop": (low if -math.inf < low < 0 else high,),
    }
    return next((name for name, values in places.items() if min(values or [1]) <= 0), None)


def _crop(options: ForestOptions, is_log: bool) -> tuple[float, float]:
    """Where intervals are cut. No ratio lies below 0, so a lower limit of 0 cuts none."""
    low, high = options.crop or (-math.inf, math.inf)
    if is_log and (high <= 0 or -math.inf < low < 0):
        options.refuse(
            ["crop"], "takes ratios here, which are above 0", "A point stands for no limit."
        )
    return low, high


def _guides(analysis: Analysis, options: ForestOptions, has_null: bool) -> list[Guide]:
    lines, scale = [], analysis.scale
    usual = NullLineOptions() if options.layout and has_null else None
    is_refused = options.last_of("nullrefline", "nonullrefline") == "nonullrefline"
    if (null := options.nullrefline or usual) and not is_refused:
        value = 0 if scale.needs_sizes else float(scale.apply(np.zeros(1))[0])
        sides = titled(null.favorsleft, Text()), titled(null.favorsright, Text())
        stroke = RULE if options.layout else Stroke(GREY, 0.8)
        lines.append(Guide(value + 0.0, null.look().stroke(stroke), *sides))
    # As in Stata, a leave-one-out plot always shows the estimate from all the studies.
    if line := options.esrefline or (LineOptions() if options.leaveoneout else None):
        lines.append(
            Guide(
                float(analysis.overall.effects.estimate[0]),
                line.look().stroke(Stroke(RED, 0.8, "dash")),
            )
        )
    return lines


def _note(analysis: Analysis, options: ForestOptions) -> Text:
    order = [f"Sorted by: {options.typed['sort'].argument}"] if options.sort else []
    return Text.literal(*statistics.model_lines(analysis), *order)
