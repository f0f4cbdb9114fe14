"""metaprop and metaprop_one (Nyaga, Arbyn and Aerts 2014), which pool proportions."""

from dataclasses import replace

import numpy as np

from metacli.analysis.measures import ZeroCells, ZeroRule
from metacli.analysis.models import Inference
from metacli.analysis.review.evidence import Correction
from metacli.analysis.review.request import Pooling, ReviewRequest
from metacli.analysis.scales import Scale, Titles
from metacli.arrays import Integers
from metacli.commands.call import Call
from metacli.commands.metan.plot.results_set import Contents
from metacli.commands.metan.pooling import drawing, inputs, left_behind, reviewing, stored
from metacli.commands.metan.pooling.inputs import Columns, Inputs
from metacli.commands.metan.pooling.models import Given, Named
from metacli.commands.metan.pooling.options import DrawnOptions, ReportOptions
from metacli.commands.registry import Kind, Takes, Uses, command
from metacli.data import groups, missing, names
from metacli.data.dataset import Dataset
from metacli.data.study_names import StudyNames
from metacli.errors import Code, Error
from metacli.render.metan.pooling import metaprop as render
from metacli.render.metan.pooling.view import View
from metacli.render.metan.pooling.words import EffectWords
from metacli.session.state import Session
from metacli.syntax import readers
from metacli.syntax.options import Options, flag, option
from metacli.syntax.varlist import Varlist, varlist


class ProportionOptions(Options):
    fixed = flag("FIXED", "fixedi", excludes=["random"])
    random = flag("RANDom", "randomi")
    ftt = flag("ftt", excludes=["cc"])
    cc = option("cc", readers.real(least=0), default=0.0)
    cimethod = option(
        "CIMethod", readers.one_of("method", "wilson SCore", "EXact", "wald"), default="wilson"
    )
    power = option("POWer", readers.integer(least=0, most=12), default=0)
    nointeger = flag("NOINTeger")
    logit = flag("logit")
    groupid = option("GROUPID", varlist)


class MetapropOptions(ProportionOptions, ReportOptions, DrawnOptions):
    """dp() sets the decimals of the table as well as of the plot."""


@command(
    "metaprop",
    "metaprop_one",
    body=varlist,
    takes=Takes.IF_IN | Takes.EACH_GROUP,
    options=MetapropOptions,
    kind=Kind.DRAWING | Kind.POOLING,
    uses=Uses.DATA,
    graph_options=drawing.graph_options,
)
def metaprop(call: Call[Varlist], options: MetapropOptions) -> None:
    session, data = call.session, call.data
    options.refuse(["eform"], "does not apply to proportions")
    view = (_by_logistic_model if options.logit else _by_weighted_mean)(call, options)
    view = replace(view, has_later_models_in_groups=not options.nosecsub)
    view = reviewing.with_choices(view, options, is_old=True)
    view = replace(view, has_weights=view.has_weights and not options.logit)
    session.r = stored.of_version_3(view)
    if not options.nokeep:
        session.data = left_behind.of_metaprop(data, view.review)
    table = render.report(replace(view, has_studies=True), options.dp)
    if options.nograph:
        return session.output.show(table)
    plot = drawing.prepared(data, view, options, Contents(is_old=True))
    drawing.publish(session, plot, call.typed, table)


def _by_logistic_model(call: Call[Varlist], options: MetapropOptions) -> View:
    """The view of a binomial model of the counts, which has exact study limits and no weights."""
    options.refuse(
        ["ftt", "cc", "nointeger"],
        "may not be combined with logit, which takes the counts as they are",
    )
    options.refuse(
        ["wgt", "sgweight", "ovwt"], "may not be combined with logit, which has no weights"
    )
    options.refuse(["hetinfo", "hetstat"], "may not be combined with logit, which has no Q or I2")

    def ask(columns: Columns) -> tuple[ReviewRequest, Inputs]:
        request, given = _request(call.session, options, columns)
        poolings = tuple(Pooling(each.choice.by_counts()) for each in request.poolings)
        units = _units(call.data, options, request.rows)
        return replace(request, poolings=poolings, units=units), given

    view = reviewing.viewed(call, options, ask, groups_as_they_come=True)
    reviewing.note_unusable(call.session, view.review)
    return view


def _units(data: Dataset, options: MetapropOptions, rows: Integers) -> Integers | None:
    """A number for each value of groupid(). Rows that share one share their random effect."""
    if options.groupid is None:
        return None
    variable = names.single(data, options.groupid)
    if (lacking := missing.is_missing(variable.values[rows])).any():
        message = (
            f"{variable.name} of groupid() is missing in {StudyNames(data)(np.sort(rows[lacking]))}"
        )
        raise Error(message, Code.INVALID_DATA)
    return groups.group_codes([variable.values[rows]], len(rows))


def _by_weighted_mean(call: Call[Varlist], options: MetapropOptions) -> View:
    options.refuse(["groupid"], "requires option logit")
    view = reviewing.viewed(
        call,
        options,
        lambda columns: _request(call.session, options, columns),
        groups_as_they_come=True,
    )
    advice = (
        ""
        if options.ftt or options.cc
        else "; ftt or cc() keeps a proportion of 0 or 1, as logit does"
    )
    reviewing.note_unusable(call.session, view.review, advice)
    return view


def _request(
    session: Session, options: MetapropOptions, columns: Columns
) -> tuple[ReviewRequest, Inputs]:
    cells = ZeroCells(ZeroRule.ONLY_ZERO if options.cc else ZeroRule.NONE, options.cc)
    transform, limits = "ftukey" if options.ftt else "none", options.cimethod
    if options.logit:
        # The addition only gives a study at 0 or 1 a logit of its own. It is not pooled.
        cells, transform = ZeroCells(), "logit"
        limits = limits if options.given("cimethod") else "exact"
    evidence = inputs.proportions(
        columns, transform, Correction(cells), whole=not options.nointeger
    )
    title = options.effect or "ES"
    scale = Scale(Titles(title), evidence.measure.way_back, 10**options.power)
    given = Inputs(evidence, scale, EffectWords("Proportions", (title,), "ES", title), limits)
    second = options.second
    if isinstance(second, Given) or (
        second and second not in map(Named, ("fixed", "iv", "random", "dl"))
    ):
        options.refuse(["second"], "takes fixed or random")
    chosen = [Named("random" if options.random else "fixed"), *[second] * bool(second)]
    inference = Inference.NO_EVENTS if options.ftt else Inference.WALD
    poolings = tuple(
        replace(
            model.pooling(
                has_tables=False, version=3, is_weighted=bool(options.wgt and not number)
            ),
            inference=inference,
        )
        for number, model in enumerate(chosen)
        if isinstance(model, Named)
    )
    request = reviewing.plain_request(session, options, columns, given, poolings)
    reviewing.check_predictions(session, request)
    return replace(
        request,
        weights_within_groups=options.sgweight,
        instead_of_freeman_tukey="option logit, which is the model of meta glmm",
    ), given
