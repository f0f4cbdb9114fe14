"""metan (Bradburn, Deeks and Altman 1998; Harris et al. 2008; Fisher 2020), in versions 4 and 3."""

from contextlib import nullcontext
from dataclasses import replace

from metacli.commands.call import Call
from metacli.commands.metan.plot.results_set import Contents
from metacli.commands.metan.pooling import drawing, left_behind, reviewing, stored
from metacli.commands.metan.pooling.models import Given
from metacli.commands.metan.pooling.options import RESULTS_FILE, MetanOptions
from metacli.commands.metan.pooling.request import Asker
from metacli.commands.registry import Kind, Takes, Uses, command
from metacli.data.files.dta import writer
from metacli.render.metan.pooling import version3, version4
from metacli.render.metan.pooling.view import Unusable, View
from metacli.session.state import Session
from metacli.syntax.varlist import Varlist, varlist

BELONG_INSIDE = ("astext", "textsize", "boxsca", "xlabel", "xtick", "force", "favours", "boxopts")
"""Version 4 remarks on these, among the options of the plot, if they stand on the command itself."""


@command(
    "metan",
    "admetan",
    "metan9",
    body=varlist,
    takes=Takes.IF_IN | Takes.EACH_GROUP,
    options=MetanOptions,
    kind=Kind.DRAWING | Kind.POOLING,
    uses=Uses.DATA,
    graph_options=drawing.graph_options,
)
def metan(call: Call[Varlist], options: MetanOptions) -> None:
    session = call.session
    version = {"metan9": 3, "admetan": 4}.get(call.name, session.settings.metan_version)
    asker = Asker(session, options, version)
    view = _with_choices(reviewing.viewed(call, options, asker.ask), options, version)
    reviewing.warn_of_given_limits(session, view)
    reviewing.warn_of_given_results(session, view)
    contents = Contents(
        is_old=version == 3,
        first_remark=options.firststats,
        second_remark=options.secondstats,
        prefix=options.prefix,
    )
    (_finish_version_3 if version == 3 else _finish_version_4)(call, options, view, contents)


def _with_choices(view: View, options: MetanOptions, version: int) -> View:
    scale, second = view.review.request.scale, options.second
    unusable = Unusable.LAST if options.keepall else Unusable.NOWHERE
    view = replace(
        view,
        unusable=Unusable.IN_PLACE if options.keeporder else unusable,
        has_between=not options.nobetween,
        has_later_models_in_groups=not options.nosecsub,
        weighs_steps=options.altwt,
        squares_z=options.chi2 or options.cmh,
        first=reviewing.given_result(options.first, scale) if options.first else None,
        second=reviewing.given_result(second, scale) if isinstance(second, Given) else None,
    )
    return reviewing.with_choices(view, options, is_old=version == 3)


def _finish_version_3(
    call: Call[Varlist], options: MetanOptions, view: View, contents: Contents
) -> None:
    session, data = call.session, call.data
    session.r = stored.of_version_3(view)
    if not options.nokeep:
        session.data = left_behind.of_version_3(data, view.review)
    if not view.has_table:
        reviewing.note_unusable(session, view.review)
    # In this version, nowt and summaryonly change only the plot.
    has_weights = view.has_overall or (options.sgweight and view.pools_groups)
    table = version3.report(replace(view, has_studies=True, has_weights=has_weights))
    if options.nograph:
        return session.output.show(table)
    is_compared = version3.compares_groups(view)
    plot = drawing.prepared(data, replace(view, has_between=is_compared), options, contents)
    own = (*plot.own, *([options.saved] if options.saved else []))
    drawing.publish(session, replace(plot, own=own), call.typed, table)


def _finish_version_4(
    call: Call[Varlist], options: MetanOptions, view: View, contents: Contents
) -> None:
    session, data = call.session, call.data
    saving = (
        RESULTS_FILE(options.saved.argument) if options.saved and options.saved.argument else None
    )
    if saving and saving.options.stacklabel:
        session.output.note("note: the results are saved without stacklabel")
    target = saving and session.folders.target(saving.value, ".dta", replace=saving.options.replace)
    session.r = stored.of_version_4(view)
    session.data = left_behind.of_version_4(
        data,
        view.review,
        options.prefix,
        effects=not (options.nokeep or options.norsample),
        sample=not options.norsample,
    )
    if options.nograph and not target and not options.clear:
        return session.output.show(version4.report(view))
    plot = drawing.prepared(data, view, options, contents)
    # The file is drafted before the graph is kept, and put in place after, so either may fail.
    with target.writing() if target else nullcontext() as draft:
        if draft:
            draft.writelines(writer.contents(plot.data))
            draft.flush()
        if options.nograph:
            session.output.show(version4.report(view))
        else:
            _remark_on_direct_options(session, options)
            drawing.publish(session, plot, call.typed, version4.report(view))
    if target:
        session.output.show([f"file {target.name} saved"])
    if options.clear:
        session.data = plot.data


def _remark_on_direct_options(session: Session, options: MetanOptions) -> None:
    if found := next((each for each in options.direct if each.name.text in BELONG_INSIDE), None):
        session.output.remark(
            "Note: with metan version 4 and above, the preferred syntax is for options such as "
            f"{found.whole}\n to be supplied as sub-options to the forestplot() option; see help metan"
        )
