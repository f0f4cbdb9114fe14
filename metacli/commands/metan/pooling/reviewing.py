"""From the options of metan and its kin to a review, and to the choices of what to show of it."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from metacli.analysis.review.evidence import GIVEN_LEVEL, GivenEffects
from metacli.analysis.review.pooling import review
from metacli.analysis.review.request import Levels, Pooling, ReviewRequest
from metacli.analysis.review.results import Review
from metacli.analysis.scales import Scale
from metacli.commands.call import Call
from metacli.commands.meta.summary_checks import likely_totals
from metacli.commands.metan.pooling import inputs, left_behind
from metacli.commands.metan.pooling.inputs import Columns, Inputs
from metacli.commands.metan.pooling.measures import IMPLIED_ODDS_RATIO, PETO, Effect, MeasureOptions
from metacli.commands.metan.pooling.models import Given, Named
from metacli.commands.metan.pooling.options import DrawnOptions, ReportOptions
from metacli.commands.metan.pooling.selection import Selection, StudyOptions, rows_with_a_group
from metacli.data import names
from metacli.data.dataset import Dataset, Variable
from metacli.data.study_names import StudyNames
from metacli.engine.inference.wald import Intervals, OwnIntervals
from metacli.errors import Code, Error
from metacli.render.metan.pooling.view import GivenResult, Unusable, View
from metacli.session.state import Session
from metacli.syntax.varlist import Pattern, Varlist
from metacli.wording import counted, listed

Asking = Callable[[Columns], tuple[ReviewRequest, Inputs]]
"""A command's way from the variables of its studies to its request."""


def naming(data: Dataset, options: StudyOptions) -> list[Variable]:
    """The variables that label the studies: those that were named, or the first of lcols()."""
    columns = options.lcols if isinstance(options, DrawnOptions) else None
    return options.label_variables(data) or names.expand(data, columns or ())[:1]


def viewed(
    call: Call[Varlist], options: StudyOptions, ask: Asking, *, groups_as_they_come: bool = False
) -> View:
    """Select the studies and review them. The view shows everything."""
    session, data = call.session, call.data
    by, wgt = (options.by, options.wgt) if isinstance(options, DrawnOptions) else (None, None)
    rows = rows_with_a_group(session, call.rows(), by)
    variables = names.required(data, call.body)

    def view(keys: list[Variable]) -> View:
        selection = Selection.of(data, rows, naming(data, options), keys)
        if by:
            variable = names.single(data, by.value)
            selection = selection.grouped(data, variable, as_they_come=groups_as_they_come)
        request, given = ask(Columns(variables, selection))
        return View(
            review=review(request),
            words=given.words,
            study_title=selection.title,
            group_title=selection.group_title,
            weight_variable=names.single(data, wgt).name if wgt else "",
            order=" ".join(key.name for key in keys),
            has_table=not options.notable,
        )

    keyed, order = data, options.sortby or ()
    if any(isinstance(key, Pattern) and key.first.text in left_behind.SORTABLE for key in order):
        # These are to be the results of this run, so it needs a run in the order of the data first.
        keyed = left_behind.for_sorting(data, view([]).review)
    found = view(names.expand(keyed, order))
    session.output.tell(found.review.notes)
    if measure := found.review.request.measure:
        columns = [each.values[rows] for each in variables]
        if totals := likely_totals(measure, [each.name for each in variables], columns):
            session.output.warn(
                f"warning: {call.name} takes {listed(totals)} as the number without the event; "
                "from a group's total, first subtract its events"
            )
    return found


def levels(session: Session, options: StudyOptions) -> Levels:
    usual = options.level or session.settings.level
    found = Levels(options.ilevel or usual, options.olevel or usual, usual)
    if isinstance(options, ReportOptions) and (options.rfdist or options.rflevel):
        return replace(found, prediction=options.rflevel or usual)
    return found


def of_steps(found: Levels, options: StudyOptions) -> Levels:
    """The levels where each study's row is a pooled effect, so that either option sets both."""
    level = options.olevel or found.study
    return replace(found, study=level, pooled=level)


def given_result(given: Given, scale: Scale) -> GivenResult:
    """A result that the user supplied, with the standard error that its limits imply."""
    if scale.needs_sizes:
        raise Error(
            "a given result has no sample size by which to undo the Freeman–Tukey transformation"
        )
    estimate, lower, upper = (np.array([number]) for number in given.numbers)
    se = GivenEffects.with_limits(estimate, lower, upper).se
    wald = Intervals(estimate, se, np.array([np.inf]), GIVEN_LEVEL)
    return GivenResult(scale.effects(OwnIntervals.replacing(wald, (lower, upper))), given.label)


def plain_request(
    session: Session,
    options: StudyOptions,
    columns: Columns,
    given: Inputs,
    poolings: tuple[Pooling, ...],
) -> ReviewRequest:
    """The request that every command starts from."""
    selection = columns.selection
    wgt = options.wgt if isinstance(options, DrawnOptions) else None
    return ReviewRequest(
        evidence=given.evidence,
        rows=selection.rows,
        labels=selection.labels,
        poolings=poolings,
        scale=given.scale,
        levels=levels(session, options),
        groups=selection.groups,
        weights=selection.weights(session.data, wgt),
        binomial=given.binomial,
    )


def effect_for(
    options: MeasureOptions, count: int, chosen: tuple[Named, ...], version: int
) -> Effect | None:
    """The effect size that was named, or the odds ratio if a model is Peto's."""
    effect = inputs.chosen_effect(options, count, version)
    if count != 4 or all(model.name != "peto" for model in chosen):
        return effect
    if effect and effect.measure is not IMPLIED_ODDS_RATIO.measure:
        raise Error("Peto's method gives only odds ratios", Code.OPTIONS_CONFLICT)
    return PETO if chosen[0].name == "peto" else effect or IMPLIED_ODDS_RATIO


def with_choices(view: View, options: DrawnOptions, *, is_old: bool) -> View:
    """The view without what the options leave out of the plot."""
    has_overall = not options.nooverall
    is_within = view.review.request.weights_within_groups and view.is_grouped
    return replace(
        view,
        unusable=Unusable.LAST if is_old else view.unusable,
        has_studies=not options.summaryonly,
        has_subgroups=not options.nosubgroup,
        has_overall=has_overall,
        has_weights=not options.nowt
        and (has_overall or (is_within and not options.nosubgroup) or view.shows_precisions),
        has_heterogeneity=not options.nohet,
    )


def warn_of_given_limits(session: Session, view: View) -> None:
    """Say how three variables were understood, where the user may have meant something else."""
    request = view.review.request
    if not isinstance(request.evidence, GivenEffects) or request.evidence.limits is None:
        return
    if request.levels.study != GIVEN_LEVEL:
        session.output.note(
            f"note: the given limits are taken as those of {GIVEN_LEVEL}% intervals"
        )
    is_pooled = view.pools_all or view.pools_groups or view.review.steps
    if is_pooled and inputs.look_like_ratios(request.evidence):
        session.output.warn(
            "warning: these effects and limits look like ratios, and are pooled as they stand; "
            "to pool ratios, give their logarithms and the option eform"
        )


def warn_of_given_results(session: Session, view: View) -> None:
    """Say how first() or second() was read, if its numbers may as well have been meant as ratios."""
    for given, _ in view.given_rows() if view.review.request.scale.shows_ratios else ():
        own = given.effects.intervals
        if own.lower[0] > 0:
            session.output.note(
                f"note: the result {given.label} is read as logarithms, so {own.estimate[0]:g} "
                f"is shown as the ratio {given.effects.columns[0][0]:.3f}"
            )


def check_predictions(session: Session, request: ReviewRequest) -> None:
    if request.levels.prediction and not any(each.choice.is_random for each in request.poolings):
        session.output.note("note: option rfdist has no effect without a random-effects model")


def note_unusable(session: Session, found: Review, advice: str = "") -> None:
    """Name the studies that were left out, for a command whose table does not."""
    if len(rows := found.request.rows[~found.usable]):
        count = counted(len(rows), "study", "studies")
        session.output.note(
            f"note: {count} with too little data left out: "
            f"{StudyNames(session.data)(np.sort(rows))}{advice}"
        )
