"""metatrim (Steichen 2000): Duval and Tweedie's trim and fill."""

from contextlib import suppress
from itertools import chain

import numpy as np

from metacli.analysis import models
from metacli.analysis.meta_analysis import Request, analyse
from metacli.analysis.models import Choice, ModelKind
from metacli.analysis.scales import Scale, Titles, Transform
from metacli.analysis.small_studies import Filled, FillingRequest, fill
from metacli.analysis.studies import StudySet
from metacli.analysis.summaries import Analysis
from metacli.commands.call import Call
from metacli.commands.estimation.reporting import LevelOption
from metacli.commands.files import save
from metacli.commands.files.save import ReplaceOption
from metacli.commands.graphs import publishing
from metacli.commands.metan import study_variables
from metacli.commands.metan.chart_options import StudyChartOptions, forest_graph
from metacli.commands.metan.study_variables import FormOptions, Given
from metacli.commands.registry import Kind, Shown, Takes, Uses, command
from metacli.data.dataset import Dataset, Variable
from metacli.data.expressions.scope import Stored
from metacli.data.matrix import Matrix
from metacli.engine.bias.trim_and_fill import Missing, missing_on_the_left
from metacli.engine.failures import Inestimable
from metacli.figures.builders.asymmetry import filled_funnel
from metacli.figures.builders.forest.meta_analysis import AnalysisRows, RowStyle
from metacli.figures.model import Graph
from metacli.render.metan import metatrim as render
from metacli.session.results import results
from metacli.session.state import Session
from metacli.syntax import readers
from metacli.syntax.options import NestedReader, flag, option
from metacli.syntax.varlist import Varlist, varlist

MOMENTS = Choice(ModelKind.RANDOM, models.DERSIMONIAN_LAIRD)
MODELS = (models.FIXED_EFFECTS, MOMENTS)
"""Both are printed, in this order."""
ESTIMATORS = readers.Keyword(
    "estimator", {"Linear": Missing.LINEAR, "Run": Missing.RUN, "Quadratic": Missing.QUADRATIC}
)


class TrimOptions(FormOptions, LevelOption):
    reffect = flag("Reffect")
    mixed = flag("MIXed")
    flip = flag("FLip")
    estimator = option("ESTimator", ESTIMATORS, default=Missing.LINEAR)
    eform = flag("EForm")
    print = flag("Print")
    funnel = flag("FUnnel", excludes=["graph"])
    graph = flag("Graph")
    idvar = option("IDvar", varlist)
    save = option("SAve", NestedReader(readers.filename, ReplaceOption))

    @property
    def pooling(self) -> Choice:
        return MODELS[self.reffect]

    @property
    def trimming(self) -> Choice:
        return MODELS[self.reffect != self.mixed]


class MetatrimOptions(TrimOptions, StudyChartOptions):
    pass


@command(
    "metatrim",
    body=varlist,
    takes=Takes.IF_IN,
    options=MetatrimOptions,
    kind=Kind.DRAWING | Kind.STANDALONE,
    uses=Uses.DATA,
    writes=True,
)
def metatrim(call: Call[Varlist], options: MetatrimOptions) -> Shown:
    session, given = call.session, study_variables.in_any_form(call, options)
    if not (options.funnel or options.graph):
        options.refuse_without("option funnel or graph")
    observed = study_variables.labelled(call.data, given.studies, options.idvar)
    request = FillingRequest(
        studies=observed,
        trimming=options.trimming,
        pooling=options.pooling,
        estimator=options.estimator,
        left=not options.flip,
    )
    filled = fill(request)
    session.output.tell(filled.notes)
    _warn_of_side(session, filled)
    everyone = _with_imputed(observed, filled)
    level = options.level or session.settings.level
    before = _analyses(observed, level, as_ratios=False)
    after = _analyses(everyone, level, as_ratios=options.eform)
    session.r = _stored(filled, level)
    lines = chain(
        ["", given.remark, ""] if given.remark else [""],
        render.both_models(*before),
        render.trimming(filled.filling, options.estimator, options.trimming),
        ["", "Filled"],
        render.both_models(*after),
        render.studies(*after) if options.print else [],
    )
    # The file is checked before the graph is kept, and written after, so neither is left by a failure.
    saving = options.save
    target = saving and session.folders.target(saving.value, ".dta", replace=saving.options.replace)
    if options.funnel or options.graph:
        graph = _graph(session, options, given, filled, after[options.reffect])
        publishing.publish(session, graph, options, above=lines)
    else:
        session.output.show(lines)
    if not (saving and target):
        return None
    save.write(target, _as_data(everyone))
    return save.report(target, saving.options, "saved")


def _warn_of_side(session: Session, filled: Filled) -> None:
    """This command never looks at the funnel to choose its side, so it may fill the wrong one."""
    with suppress(Inestimable):
        if missing_on_the_left(filled.observed) != filled.left:
            sides = ("smaller", "larger") if filled.left else ("larger", "smaller")
            session.output.warn(
                f"warning: metatrim looks for missing studies with {sides[0]} effects, but Egger's "
                f"regression points to {sides[1]} ones; {'add' if filled.left else 'drop'} the "
                "option flip to look there"
            )


def _with_imputed(observed: StudySet, filled: Filled) -> StudySet:
    """The imputed studies follow the others, and have no row in the data."""
    imputed = filled.imputed
    labels = np.array([f"fill {number + 1}" for number in range(len(imputed))], dtype=object)
    return StudySet(
        rows=np.append(observed.rows, np.full(len(imputed), -1)),
        labels=np.append(observed.labels, labels),
        effects=np.append(observed.effects, imputed.effects),
        variances=np.append(observed.variances, imputed.variances),
    )


def _analyses(studies: StudySet, level: float, *, as_ratios: bool) -> list[Analysis]:
    title = "Ratio" if as_ratios else "Effect"
    scale = Scale(Titles(title, title), Transform.EXP if as_ratios else Transform.NONE)
    return [
        analyse(Request(studies=studies, choice=each, model=each.model, scale=scale, level=level))
        for each in MODELS
    ]


def _graph(
    session: Session, options: MetatrimOptions, given: Given, filled: Filled, final: Analysis
) -> Graph:
    if options.graph:
        label = f"Combined ({final.choice.label.lower()})"
        return forest_graph(AnalysisRows(analysis=final, overall=RowStyle(label=label)), options)
    points = options.points(session.data, given.studies.rows)
    centre = float(filled.pooled.theta[1])
    graph = filled_funnel(filled.observed, filled.imputed, given.label, centre, final.level, points)
    return options.finished(session, graph)


def _as_data(studies: StudySet) -> Dataset:
    return Dataset.of(
        [
            Variable.of("id", studies.labels, label="Study"),
            Variable.of("filled", studies.effects, "double", "Effect, filled"),
            Variable.of("sefill", np.sqrt(studies.variances), "double", "Standard error, filled"),
        ]
    )


def _stored(filled: Filled, level: float) -> dict[str, Stored]:
    found = filled.pooled.intervals(level)
    table = np.column_stack([found.estimate, found.se, found.lower, found.upper])
    return results(
        {
            "K_total": len(filled.observed) + len(filled.imputed),
            "K_observed": len(filled.observed),
            "K_imputed": len(filled.imputed),
            "converged": filled.filling.converged,
            "table": Matrix.of(table, ["Observed", "Filled"], ["theta", "se", "ci_lb", "ci_ub"]),
        }
    )
