"""metaan (Kontopantelis and Reeves 2010): a meta-analysis by one method that the user must name."""

from dataclasses import replace

import numpy as np

from metacli.analysis import measures, models
from metacli.analysis.meta_analysis import BinomialIntervals, Request, analyse
from metacli.analysis.models import Choice, Inference, ModelKind
from metacli.analysis.review import heterogeneity
from metacli.analysis.review.request import Pooling
from metacli.analysis.review.results import NO_LIMITS
from metacli.analysis.scales import Scale, Titles, Transform
from metacli.analysis.studies import Groups, StudySet
from metacli.analysis.summaries import Analysis
from metacli.commands.call import Call
from metacli.commands.estimation import sample
from metacli.commands.estimation.reporting import LevelOption
from metacli.commands.graphs import publishing
from metacli.commands.metan import study_variables
from metacli.commands.metan.chart_options import StudyChartOptions, forest_graph
from metacli.commands.registry import Kind, Shown, Takes, Uses, command
from metacli.data import names
from metacli.data.expressions.scope import Stored
from metacli.errors import Error
from metacli.figures.builders.forest.meta_analysis import AnalysisRows, RowStyle
from metacli.render.metan import metaan as render
from metacli.render.metan.metaan import Spread
from metacli.session.results import results
from metacli.syntax import readers
from metacli.syntax.options import Options, flag, option
from metacli.syntax.shape import TypedOption
from metacli.syntax.varlist import Varlist, varlist
from metacli.wording import listed

METHODS = {
    "fe": Pooling(models.FIXED_EFFECTS),
    "dl": Pooling(Choice(ModelKind.RANDOM, models.DERSIMONIAN_LAIRD)),
    "ml": Pooling(Choice(ModelKind.RANDOM, models.ML)),
    "reml": Pooling(models.RANDOM_EFFECTS),
    "pl": Pooling(Choice(ModelKind.RANDOM, models.ML), inference=Inference.PROFILE_LIKELIHOOD),
}
CHOICE = f"Choose {listed(METHODS, 'or')}."
ADVICE = {
    **dict.fromkeys(("bdl", "pe", "sa"), f"metacli does not have this method. {CHOICE}"),
    **dict.fromkeys(
        ("reps", "seed", "sens"), "It belongs to bdl, pe or sa, which metacli does not have."
    ),
    **dict.fromkeys(("mhor", "mhrr", "mhrd", "por"), "Use metan, which pools the tables."),
    "plplot": "Use meta regress _cons, and then estat profile.",
}
"""What to do in place of each option of the original that is refused."""


class AnalysisOptions(LevelOption):
    hints = tuple(ADVICE.items())
    fe = flag("fe", excludes=["dl", "ml", "reml", "pl"])
    dl = flag("dl", excludes=["ml", "reml", "pl"])
    ml = flag("ml", excludes=["reml", "pl"])
    reml = flag("reml", excludes=["pl"])
    pl = flag("pl")
    varc = flag("varc")
    exp = flag("exp")
    prp = flag("prp", excludes=["varc", "exp"])
    label = option("LABel", varlist)
    grpby = option("GRPby", varlist)
    draws = flag("FORest")
    forestw = option("forestw", readers.real(above=0), excludes=["draws"])


class MetaanOptions(AnalysisOptions, StudyChartOptions):
    def take(self, typed: TypedOption) -> None:
        # A graph option may be cut very short, so that sa would otherwise be read as saving().
        if typed.name.text in ADVICE:
            return Options.unknown(self, typed)
        super().take(typed)


@command(
    "metaan",
    body=varlist,
    takes=Takes.IF_IN | Takes.EACH_GROUP,
    options=MetaanOptions,
    kind=Kind.DRAWING | Kind.STANDALONE,
    uses=Uses.DATA,
)
def metaan(call: Call[Varlist], options: MetaanOptions) -> Shown:
    session, method = call.session, next((name for name in METHODS if name in options.typed), None)
    if method is None:
        raise Error("a method must be named", hint=CHOICE)
    request = _request(call, options, METHODS[method])
    analysis = analyse(request)
    session.output.tell(analysis.notes)
    overall, *groups = _spreads(request, analysis, METHODS[method])
    session.r = _stored(analysis, method, overall)
    lines = render.report(analysis, method, overall, groups)
    if not options.given("draws", "forestw"):
        options.refuse_without("option forest")
        return lines
    options.pass_over("forestw")
    rows = AnalysisRows(
        analysis=analysis,
        groups=RowStyle(label="Subgroup"),
        overall=RowStyle(label=f"Overall effect ({method})"),
        has_group_weights=True,
    )
    graph = forest_graph(rows, options, has_null=not options.prp)
    publishing.publish(session, graph, options, above=lines)
    return None


def _request(call: Call[Varlist], options: MetaanOptions, pooling: Pooling) -> Request:
    data, binomial = call.data, None
    by = names.single(data, options.grpby) if options.grpby else None
    also = [by.name] if by else []
    forms = "the effect and its standard error, the events and the total with prp, or four counts"
    title, transform = ("exp(Effect)", Transform.EXP) if options.exp else ("Effect", Transform.NONE)
    if len(study_variables.variables(call, (2, 4), forms)) == 4:
        options.refuse(["varc", "prp"], "needs two variables")
        studies, title = _odds_ratios(call, also), "OR" if options.exp else "log OR"
    elif options.prp:
        studies, binomial = _proportions(call, also)
        title, transform = "Proportion", Transform.INVERSE_FREEMAN_TUKEY
    else:
        studies = study_variables.with_errors(call, also, is_variance=options.varc).studies
    return Request(
        studies=study_variables.labelled(data, studies, options.label),
        choice=pooling.choice,
        model=pooling.model,
        inference=pooling.inference,
        scale=Scale(Titles(title, title), transform),
        level=options.level or call.session.settings.level,
        subgroups=(Groups.of(data, by, studies.rows),) if by else (),
        binomial=binomial,
        instead_of_freeman_tukey="metan, proportion transform(logit), or meta glmm",
    )


def _odds_ratios(call: Call[Varlist], also: list[str]) -> StudySet:
    """The log odds ratios, as metan has them: without the tables that say nothing of a ratio."""
    rows, tables = study_variables.tables(call, also)
    call.session.output.note(
        "note: the variables are taken as the events and non-events of the treated, then of the controls"
    )
    is_idle = (tables.a + tables.c) * (tables.b + tables.d) == 0
    rows = study_variables.without(call.session, rows, is_idle, "nobody or everybody has the event")
    corrected = study_variables.corrected(call.session, rows, tables.take(np.flatnonzero(~is_idle)))
    return StudySet.numbered(rows, *measures.table_effects(measures.LOG_ODDS_RATIO, corrected))


def _proportions(call: Call[Varlist], also: list[str]) -> tuple[StudySet, BinomialIntervals]:
    found = study_variables.variables(call, (2,), "the events and the total")
    rows = sample.complete_rows(call.session, call.rows(), [*(v.name for v in found), *also])
    events, sizes = (variable.values[rows] for variable in found)
    study_variables.check(
        call.data,
        rows,
        (events < 0) | (events > sizes) | (sizes < 1) | (events % 1 > 0),
        f"{found[0].name} counts events, and must be a whole number from 0 to {found[1].name}, "
        "which must be at least 1",
    )
    studies = StudySet.numbered(rows, *measures.FREEMAN_TUKEY.formula(events, sizes))
    return replace(studies, sizes=sizes), BinomialIntervals(events, sizes, "wilson")


def _spreads(request: Request, analysis: Analysis, pooling: Pooling) -> list[Spread]:
    """The heterogeneity of all the studies, and then of each group."""
    every, found = request.studies.sample(request.choice), []
    for _, summary, members in analysis.subsets():
        own, tau2 = every.take(members), float(summary.pooled.tau2[0])
        measured = heterogeneity.of_tau2(
            own, tau2 if request.choice.is_random else None, request.level
        )
        is_profiled = pooling.inference is Inference.PROFILE_LIKELIHOOD
        limits = (
            heterogeneity.tau2_limits(pooling, own, request.level) if is_profiled else NO_LIMITS
        )
        found.append(
            Spread(measured, tau2 if request.choice.is_random else measured.moment_tau2, limits)
        )
    return found


def _stored(analysis: Analysis, method: str, spread: Spread) -> dict[str, Stored]:
    pooled, measured = analysis.overall.effects.intervals, spread.measured
    stored: dict[str, Stored | None] = {
        "eff": pooled.estimate[0],
        "effvar": pooled.se[0] ** 2,
        "efflo": pooled.lower[0],
        "effup": pooled.upper[0],
        "Q": measured.q.statistic,
        "df": measured.q.df,
        "Qpval": measured.q.p,
        **dict(zip(("Isq", "Isq_lo", "Isq_up"), spread.i2, strict=True)),
        **dict(zip(("Hsq", "Hsq_lo", "Hsq_up"), spread.h2, strict=True)),
        "tausq_dl": measured.moment_tau2,
    }
    if method in ("ml", "reml", "pl"):
        stored[f"tausq_{method}"] = spread.tau2
        stored[f"conv_{'reml' if method == 'reml' else 'ml'}"] = analysis.overall.pooled.converged[
            0
        ]
    if method == "pl":
        stored["tausqlo_pl"], stored["tausqup_pl"] = spread.tau2_limits
    return results(stored)
