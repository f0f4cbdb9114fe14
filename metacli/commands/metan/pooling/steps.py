"""metacum (Sterne 1998), metaninf (Steichen 2001) and metainf (Tobias 1999), which pool step by step."""

from dataclasses import replace

from metacli.analysis.review.request import ReviewRequest, Steps
from metacli.commands.call import Call
from metacli.commands.graphs import publishing
from metacli.commands.graphs.options.axes import AxesOptions
from metacli.commands.graphs.options.words import group
from metacli.commands.metan.plot.results_set import Contents
from metacli.commands.metan.pooling import drawing, inputs, left_behind, reviewing, stored
from metacli.commands.metan.pooling.inputs import Columns, Inputs
from metacli.commands.metan.pooling.measures import MeasureOptions
from metacli.commands.metan.pooling.models import ModelOptions, Named
from metacli.commands.metan.pooling.options import DrawnOptions
from metacli.commands.metan.pooling.selection import StudyOptions
from metacli.commands.registry import Kind, Takes, Uses, command
from metacli.data import names
from metacli.data.dataset import Variable
from metacli.figures.builders.forest.influence import influence_plot
from metacli.figures.builders.forest.plot import check_study_count
from metacli.render.metan.pooling import steps as render
from metacli.render.metan.pooling.view import View
from metacli.syntax import readers
from metacli.syntax.options import NestedReader, Options, flag, option
from metacli.syntax.varlist import Varlist, varlist

OLD_MODELS = {"f": "fixed", "r": "random"}
"""In the metacum of 1998, effect() chose the model by these letters."""


class StepOptions(ModelOptions, MeasureOptions, StudyOptions):
    """These choose the effect and the model as they do for metan."""


class MetacumOptions(DrawnOptions, StepOptions):
    takes = group("cline")
    graph = flag("GRaph")


class ReplaceOption(Options):
    replace = flag("replace")


class MetaninfOptions(AxesOptions, StepOptions):
    save = option("save", NestedReader(readers.verbatim, ReplaceOption))
    print = flag("PRint")


@command(
    "metacum",
    body=varlist,
    takes=Takes.IF_IN | Takes.EACH_GROUP,
    options=MetacumOptions,
    kind=Kind.DRAWING | Kind.STANDALONE,
    uses=Uses.DATA,
    graph_options=drawing.graph_options,
)
def metacum(call: Call[Varlist], options: MetacumOptions) -> None:
    session, chosen = call.session, options.models()
    if old := OLD_MODELS.get(options.effect or ""):
        if options.given_from(ModelOptions) and chosen[0].is_random != (old == "random"):
            options.refuse(["effect"], "names another model than the other options")
        session.output.note(
            f"note: effect({options.effect}) is read as {old}, as in the metacum of 1998"
        )
        chosen = chosen if options.given_from(ModelOptions) else (Named(old),)
        del options.values["effect"]
    view = _viewed(call, options, chosen, Steps.CUMULATIVE)
    head = view.words.head if options.effect or options.eform else (view.words.short,)
    view = replace(view, words=replace(view.words, head=head), has_weights=False)
    table = render.cumulative(view, is_old=session.settings.metan_version == 3)
    if options.nograph:
        return session.output.show(table)
    plot = drawing.prepared(call.data, view, options, Contents(is_old=True))
    drawing.publish(session, plot, call.typed, table)


@command(
    "metaninf",
    "metainf",
    body=varlist,
    takes=Takes.IF_IN | Takes.EACH_GROUP,
    options=MetaninfOptions,
    page="metacum",
    kind=Kind.DRAWING | Kind.STANDALONE,
    uses=Uses.DATA,
)
def metaninf(call: Call[Varlist], options: MetaninfOptions) -> None:
    session, data = call.session, call.data
    if options.label:
        options.label.pop("yearvar" if "namevar" in options.label else "", None)
    view = _viewed(call, options, options.models(), Steps.LEAVE_ONE_OUT)
    if call.name == "metainf":
        view = replace(view, has_table=options.print and view.has_table)
    if save := options.save:
        name = (
            names.check_valid(save.value)
            if save.options.replace
            else names.check_new(data, save.value)
        )
        values = left_behind.in_rows(data, view.review, view.rows.estimate)
        session.data = data.with_variables(
            Variable.of(name, values, "float", "Estimate without the study")
        )
    used = view.review.overall.used
    if options.nograph:
        return session.output.show(render.influence(view))
    check_study_count(len(used))
    graph = influence_plot(
        view.review.request.labels[used].tolist(),
        view.rows[used],
        view.review.first.effects,
        view.review.request.scale,
    )
    assert graph.forest
    graph = replace(graph, forest=options.forest(graph.forest))
    publishing.publish(session, graph, options, above=render.influence(view))


def _viewed(
    call: Call[Varlist], options: StepOptions, chosen: tuple[Named, ...], steps: Steps
) -> View:
    """Review the studies as the metan of the session's version does, and store its results."""
    session, version = call.session, call.session.settings.metan_version
    if len(chosen) > 1:
        options.refuse(["model"], "takes only one model here")

    def ask(columns: Columns) -> tuple[ReviewRequest, Inputs]:
        count = len(columns.variables)
        effect = reviewing.effect_for(options, count, chosen, version)
        given = inputs.of_effects(columns, effect, options, version)
        is_weighted = isinstance(options, DrawnOptions) and bool(options.wgt)
        pooling = chosen[0].pooling(has_tables=count == 4, version=version, is_weighted=is_weighted)
        request = reviewing.plain_request(session, options, columns, given, (pooling,))
        return replace(
            request, steps=steps, levels=reviewing.of_steps(request.levels, options)
        ), given

    view = reviewing.viewed(call, options, ask)
    reviewing.note_unusable(session, view.review)
    reviewing.warn_of_given_limits(session, view)
    session.r = stored.of_version_3(view) if version == 3 else stored.of_version_4(view)
    return view
