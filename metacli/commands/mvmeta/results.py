"""What a fit by mvmeta stores and prints, whichever command asked for it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain

import numpy as np

from metacli.analysis.fits.vectors import VectorEstimates, VectorMethod, coefficients_of
from metacli.commands.estimation import reporting
from metacli.commands.mvmeta.equations import Equations
from metacli.commands.mvmeta.options import ReportOptions
from metacli.data.design import CONSTANT
from metacli.data.expressions.scope import Stored
from metacli.data.matrix import Matrix
from metacli.engine.inference.wald import Coefficients
from metacli.engine.vectors import weights
from metacli.render import mixed as mixed_render
from metacli.render import mvmeta as render
from metacli.render.text import Line, Lines
from metacli.session.results import results
from metacli.session.state import Session

NAME = "mvmeta"


@dataclass(frozen=True, eq=False, kw_only=True)
class MvmetaEstimates(VectorEstimates):
    equations: Equations
    form_words: str
    """The form of Sigma as it is printed."""
    study_labels: Sequence[str]
    is_network: bool = False


def stored(estimates: VectorEstimates, typed: str) -> dict[str, Stored]:
    model, outcomes, core = estimates.model, estimates.request.outcomes, estimates.fit.core
    return results(
        {
            "N": estimates.study_count,
            "dims": len(outcomes),
            "ll": estimates.likelihood.value if estimates.likelihood else None,
            "converged": core.converged if model.method.iterates else None,
            "df_r": None if np.isinf(model.df) else model.df,
            "cmd": NAME,
            "cmdline": typed,
            "method": model.method.value,
            "yvars": " ".join(outcomes),
            "properties": "b V",
            **reporting.b_and_v(estimates.coefficients, estimates.names),
            "Sigma": Matrix.of(estimates.fit.sigma, outcomes, outcomes),
        }
    )


def preamble(estimates: MvmetaEstimates, *, with_log: bool) -> Iterator[Line]:
    """The lines that say what is being fitted, and the iterations."""
    equations, core = estimates.equations, estimates.fit.core
    covariates = {
        outcome: [name for name in own if name != CONSTANT]
        for outcome, own in equations.columns.items()
    }
    yield from render.preamble(estimates, covariates, estimates.form_words)
    if with_log and len(core.heights) > 1:
        heights = np.array(core.heights) + estimates.request.likelihood_offset
        yield from mixed_render.iteration_log(heights.tolist(), core.problem.restricted)


def report(session: Session, estimates: MvmetaEstimates, options: ReportOptions) -> Iterator[Line]:
    """The header, the coefficients, Sigma and whatever the options add. It leaves r(table)."""
    _check(estimates, options)
    request, level = estimates.request, options.level or estimates.level
    model = options.inferring(session, estimates.model, estimates.study_count)
    coefficients = coefficients_of(request, estimates.fit, model)
    intervals, is_eform = coefficients.intervals(level), options.eform is not None
    count = len(request.names)
    table = reporting.table_matrix(intervals[:count], request.names, exponentiated=is_eform)
    added, lines = _additions(estimates, coefficients, options, level)
    session.r = results({"level": level, "table": table, **added})
    shared = list(estimates.equations.columns.items())[1:] if estimates.equations.is_common else []
    return chain(
        render.header(estimates, estimates.form_words, model.df),
        render.coefficients(estimates, intervals, options.style(session), options.eform),
        render.footnotes(model, {outcome: list(own) for outcome, own in shared}),
        render.sigma(estimates, options.print or ["bscorr"], session.settings.line_size),
        lines,
    )


def with_ranks(session: Session, options: ReportOptions, lines: Lines) -> Lines | None:
    """The lines of the current fit. With pbest() they are shown at once, and the ranks after them."""
    if options.pbest is None:
        return lines
    from metacli.commands.network import rank

    rank.pbest(session, options.pbest, lines)
    return None


def replay(session: Session, estimates: MvmetaEstimates, options: ReportOptions) -> Lines | None:
    if options.nouncertainv:
        hint = "Ranks use the fit's own standard errors. Fit the model again, with both options."
        options.refuse(["pbest"], "may not be combined with nouncertainv on replay", hint)
    return with_ranks(session, options, report(session, estimates, options))


def _check(estimates: MvmetaEstimates, options: ReportOptions) -> None:
    """Refuse the additions that this fit cannot give."""
    model = estimates.model
    if model.method is VectorMethod.FIXED:
        options.refuse(["i2", "pi", "randfix", "print"], "needs a random-effects model")
    if not (model.method.iterates and estimates.fit.parameters):
        options.refuse(["testsigma"], "needs a covariance matrix that is estimated by reml or ml")
    if model.has_overall_correlation:
        options.refuse(["testsigma", "qscalar", "randfix"], "needs the within-study correlations")
    if any(CONSTANT not in own for own in estimates.equations.columns.values()):
        options.refuse(["pi"], "needs a constant in each equation")


def _additions(
    estimates: MvmetaEstimates, coefficients: Coefficients, options: ReportOptions, level: float
) -> tuple[dict[str, Stored], list[Line]]:
    """The entries of r() and the lines that i2, testsigma and the like add."""
    request, r, lines = estimates.request, dict[str, Stored](), list[Line]()
    outcomes = request.outcomes
    if options.i2 and estimates.is_network:
        lines += ["", "I-squared cannot be computed for a network."]
    elif options.i2:
        sd, i2 = estimates.sd_and_i2(level)
        columns = ["sd", "sd_lb", "sd_ub", "I2", "I2_lb", "I2_ub"]
        r["I2"] = Matrix.of(np.vstack([sd, i2]).T, outcomes, columns)
        lines += render.i2(outcomes, sd, i2, level)
    if options.testsigma:
        test = estimates.heterogeneity_test()
        r |= {"chi2_LR": test.statistic, "df_LR": test.df, "p_LR": test.p / 2}
        lines += render.likelihood_ratio(test, restricted=estimates.fit.core.problem.restricted)
    if options.qscalar:
        test = estimates.fit.core.homogeneity
        r |= {"Q": test.statistic, "df_Q": test.df, "p_Q": test.p}
        lines += render.scalar_q(test)
    if options.pi:
        constants = estimates.equations.ends - 1
        means = coefficients.intervals(level)[constants]
        limits = estimates.prediction_limits(coefficients, constants, level)
        values = np.column_stack([means.estimate, means.lower, means.upper, *limits])
        with np.errstate(over="ignore"):
            values = values if options.eform is None else np.exp(values)
        r["pi"] = table = Matrix.of(values, outcomes, ["b", "ll", "ul", "pi_lb", "pi_ub"])
        lines += render.predictions(
            table, level, estimates.study_count - 2, at_zero=estimates.equations.has_covariates
        )
    if options.randfix:
        r["R"] = ratio = estimates.widening(coefficients)
        lines += render.widening(ratio)
    if options.wt:
        r["wt"] = table = _weights(estimates)
        lines += render.weights(table)
    return r, lines


def _weights(estimates: MvmetaEstimates) -> Matrix:
    request, equations = estimates.request, estimates.equations
    shares = weights.study_weights(request.studies, estimates.fit)
    values, rows = [shares, shares.sum(axis=0)], [*estimates.study_labels, "TOTAL"]
    if equations.has_covariates or equations.is_common:
        return Matrix.of(
            np.vstack(values), rows, np.array(request.names)[request.estimated].tolist()
        )
    direct = weights.direct_weights(request.studies, estimates.fit)
    values += [np.maximum(100 - direct, 0), direct]
    return Matrix.of(np.vstack(values), [*rows, "BORROWED", "DIRECT"], request.outcomes)
