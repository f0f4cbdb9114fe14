"""metaprop and metaprop_one (Nyaga, Arbyn and Aerts 2014), which pool proportions."""

from dataclasses import replace

from metacli.analysis.measures import ZeroCells, ZeroRule
from metacli.analysis.models import Inference
from metacli.analysis.review.evidence import Correction
from metacli.analysis.review.request import ReviewRequest
from metacli.analysis.scales import Scale, Titles
from metacli.commands.call import Call
from metacli.commands.metan.plot.results_set import Contents
from metacli.commands.metan.pooling import drawing, inputs, left_behind, reviewing, stored
from metacli.commands.metan.pooling.inputs import Columns, Inputs
from metacli.commands.metan.pooling.models import Given, Named
from metacli.commands.metan.pooling.options import DrawnOptions, ReportOptions
from metacli.commands.registry import Kind, Takes, Uses, command
from metacli.errors import Error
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
    view = _by_logistic_model(options) if options.logit else _by_weighted_mean(call, options)
    view = replace(view, has_later_models_in_groups=not options.nosecsub)
    view = reviewing.with_choices(view, options, is_old=True)
    session.r = stored.of_version_3(view)
    if not options.nokeep:
        session.data = left_behind.of_metaprop(data, view.review)
    table = render.report(replace(view, has_studies=True), options.dp)
    if options.nograph:
        return session.output.show(table)
    plot = drawing.prepared(data, view, options, Contents(is_old=True))
    drawing.publish(session, plot, call.typed, table)


def _by_logistic_model(options: MetapropOptions) -> View:
    """The view of a binomial model of the counts, which has exact study limits and no weights."""
    raise Error(
        "option logit not allowed: metacli does not have the binomial logistic model",
        hint="To pool logits by their inverse variances, type: metan events total, proportion transform(logit)",
        place=options.place("logit"),
    )


def _by_weighted_mean(call: Call[Varlist], options: MetapropOptions) -> View:
    options.refuse(["groupid"], "requires option logit")
    view = reviewing.viewed(
        call,
        options,
        lambda columns: _request(call.session, options, columns),
        groups_as_they_come=True,
    )
    advice = "" if options.ftt or options.cc else "; ftt or cc() keeps a proportion of 0 or 1"
    reviewing.note_unusable(call.session, view.review, advice)
    return view


def _request(
    session: Session, options: MetapropOptions, columns: Columns
) -> tuple[ReviewRequest, Inputs]:
    cells = ZeroCells(ZeroRule.ONLY_ZERO if options.cc else ZeroRule.NONE, options.cc)
    transform = "ftukey" if options.ftt else "none"
    evidence = inputs.proportions(
        columns, transform, Correction(cells), whole=not options.nointeger
    )
    title = options.effect or "ES"
    scale = Scale(Titles(title), evidence.measure.way_back, 10**options.power)
    given = Inputs(
        evidence, scale, EffectWords("Proportions", (title,), "ES", title), options.cimethod
    )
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
        instead_of_freeman_tukey="metan with proportion transform(logit)",
    ), given
