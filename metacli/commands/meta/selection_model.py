"""meta selection."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from metacli import limits
from metacli.analysis import models
from metacli.analysis.fits.selection import SelectionEstimates, fit_selection
from metacli.commands.call import Call
from metacli.commands.estimation import reporting
from metacli.commands.estimation.fitted import test_results
from metacli.commands.meta import declaration, moderated, settings
from metacli.commands.meta.declaration import Declaration
from metacli.commands.meta.moderated import ConstantOption
from metacli.commands.meta.regress_options import ReplayOptions
from metacli.commands.registry import Kind, Shown, Takes, Uses, command
from metacli.data.expressions.scope import Stored
from metacli.data.matrix import Matrix
from metacli.engine.bias.selection_model import Selection
from metacli.errors import Error
from metacli.render import selection as render
from metacli.render.text import Line
from metacli.session.results import results
from metacli.session.state import Session
from metacli.syntax import readers
from metacli.syntax.numlist import numlist
from metacli.syntax.options import flag, option
from metacli.syntax.span import Span
from metacli.syntax.varlist import Varlist, varlist

NAME = "meta selection"
TITLE = "Step-function selection model"


def _steps(span: Span) -> tuple[float, ...]:
    """The p-values in rising order. The last interval ends at 1, whether or not that is typed."""
    steps = set(numlist(span)) - {1}
    if not steps or not all(0 < step < 1 for step in steps):
        raise Error("the steps must be one-sided p-values between 0 and 1", place=span.place)
    return tuple(sorted(steps))


class SelectionOptions(ReplayOptions, ConstantOption):
    positive = flag("POSitive", excludes=["negative"])
    negative = flag("NEGative")
    steps = option("STEPs", _steps, default=tuple[float, ...]((0.025,)))
    iterate = option("ITERate", readers.integer(least=0, most=limits.ITERATIONS))


@dataclass(frozen=True, eq=False, kw_only=True)
class DeclaredSelection(SelectionEstimates):
    declaration: Declaration


@command(
    "meta SELection",
    body=varlist,
    takes=Takes.IF_IN,
    options=SelectionOptions,
    kind=Kind.ESTIMATION,
    uses=Uses.DECLARATION,
)
def selection(call: Call[Varlist], options: SelectionOptions) -> Shown:
    session = call.session
    if moderated.is_replay(call, DeclaredSelection, options, ReplayOptions):
        return _report(session, session.last_estimates().required(DeclaredSelection), options)
    declared = declaration.declared(call.data)
    if not (options.positive or options.negative):
        hint = "Say which sign of a significant effect makes a study more likely to be published."
        raise Error("option positive or negative required", hint=hint)
    sample = moderated.studies(call, declared, options)
    found = fit_selection(
        sample,
        Selection(options.positive, options.steps),
        options.level or declared.level,
        options.iterate,
    )
    moderated.note_random_effects(session, declared, NAME)
    e = _statistics(found) | moderated.stored(found, NAME, call.typed, TITLE)
    estimates = found.extended(DeclaredSelection, command=NAME, e=e, declaration=declared)
    session.post(estimates, sample.studies.rows)
    return _report(session, estimates, options)


def _report(
    session: Session, estimates: DeclaredSelection, options: ReplayOptions
) -> Iterator[Line]:
    intervals = reporting.store_table(
        session, estimates, options, exponentiated=options.exponentiated
    )
    style = options.style(session)

    def lines() -> Iterator[Line]:
        yield from (*settings.reminder(estimates.declaration, options), "")
        if not options.noheader:
            yield from render.header(estimates, TITLE)
        table = options.coefficient_table(estimates, intervals, style)
        yield from render.with_unadjusted(table, estimates.unadjusted)
        yield from render.weights(estimates.fit, intervals.level, style)

    return lines()


def _statistics(estimates: SelectionEstimates) -> dict[str, Stored]:
    fit, names = estimates.fit, estimates.names
    test, intervals = fit.test_of_selection, [f"w{n + 1}" for n in range(len(fit.counts))]
    errors = fit.weights * fit.log_weight_intervals(estimates.level).positive_se
    plain = reporting.b_and_v(estimates.unadjusted, names)
    return results(
        {
            "N": len(estimates.sample.studies),
            **test_results(estimates.model_test),
            "tau2": fit.tau2,
            "tau2_unadj": fit.unadjusted.tau2,
            "ll": fit.log_likelihood,
            "ll_unadj": fit.unadjusted.log_likelihood,
            "chi2_sel": test.statistic,
            "df_sel": test.df,
            "p_sel": test.p,
            "converged": fit.converged,
            "rank": len(fit.coefficients.values),
            "direction": "positive" if fit.selection.favours_positive else "negative",
            "model": models.ModelKind.RANDOM.value,
            "method": models.ML.name,
            "weights": Matrix.of(fit.weights, ["weight"], intervals),
            "se_weights": Matrix.of(errors, ["se"], intervals),
            "counts": Matrix.of(fit.counts.astype(float), ["studies"], intervals),
            "steps": Matrix.of(np.append(fit.selection.steps, 1), ["p"], intervals),
            "b_unadj": plain["b"],
            "V_unadj": plain["V"],
        }
    )
