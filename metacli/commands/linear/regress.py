"""regress, and predict after it."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from metacli.analysis.fits import cautions
from metacli.analysis.fits.clusters import Clusters
from metacli.analysis.fits.least_squares import (
    LeastSquaresEstimates,
    LeastSquaresRequest,
    Prediction,
    fit_least_squares,
)
from metacli.analysis.fits.linear import FittedData
from metacli.arrays import Floats, Integers
from metacli.commands.call import Call
from metacli.commands.estimation import predictions, reporting, sample
from metacli.commands.estimation.fitted import last, replayable
from metacli.commands.estimation.predictions import NewNames
from metacli.commands.estimation.reporting import TableOptions
from metacli.commands.linear.weights import VceChoice, WeightedSample, cluster_line
from metacli.commands.registry import Kind, Shown, Takes, Uses, command
from metacli.data import design as designs
from metacli.data import names, terms
from metacli.data.design import Design, source_of
from metacli.data.expressions.scope import Stored
from metacli.data.terms import Term
from metacli.engine.least_squares.ordinary import LeastSquares, Sandwich, spans_constant
from metacli.render import least_squares as render
from metacli.render.coefficients import CoefficientTable, design_labels
from metacli.render.text import Line
from metacli.session.results import results
from metacli.session.state import Session
from metacli.syntax import readers
from metacli.syntax.options import Options, flag, option
from metacli.syntax.varlist import Varlist, varlist

NAME = "regress"
KINDS = readers.one_of("type", "ols", "Robust", "CLuster", "hc2", "hc3")
SANDWICHES = {"robust": Sandwich.HC1, "hc2": Sandwich.HC2, "hc3": Sandwich.HC3}
ERROR_TITLES = {"robust": "Robust", "cluster": "Robust", "hc2": "Robust HC2", "hc3": "Robust HC3"}


class ReplayOptions(TableOptions):
    beta = flag("Beta", excludes=["eform"])
    eform = option("EForm", readers.text, bare="exp(b)")
    noheader = flag("NOHEader")
    notable = flag("NOTABle")


class RegressOptions(ReplayOptions):
    noconstant = flag("NOConstant")
    hascons = flag("Hascons")
    tsscons = flag("tsscons")
    mse1 = flag("MSe1")
    vce = option("vce", partial(VceChoice.read, KINDS), excludes=["cluster", "hc2", "hc3"])
    robust = flag("Robust")
    cluster = option("CLuster", varlist, excludes=["hc2", "hc3"])
    hc2 = flag("hc2", excludes=["hc3"])
    hc3 = flag("hc3")

    def errors(self, weight: str) -> VceChoice:
        """The standard errors asked for, in the new spelling or the old."""
        if self.cluster:
            return VceChoice("cluster", self.cluster)
        needs_robust = self.robust or weight == "pweight"
        if self.vce and self.vce.kind == "ols" and needs_robust:
            self.refuse(["vce"], "may not be ols with robust or with pweights")
        old = "hc2" if self.hc2 else "hc3" if self.hc3 else "robust" if needs_robust else "ols"
        return self.vce or VceChoice(old)


@dataclass(frozen=True, eq=False, kw_only=True)
class RegressFit(LeastSquaresEstimates):
    """A least-squares fit that is replayed in the layout of regress."""


@command(
    "REGress",
    body=varlist,
    takes=Takes.IF_IN | Takes.WEIGHT | Takes.EACH_GROUP,
    options=RegressOptions,
    kind=Kind.ESTIMATION,
    uses=Uses.DATA,
)
def regress(call: Call[Varlist], options: RegressOptions) -> Shown:
    session, data = call.session, call.data
    if not call.body:
        return _report(session, replayable(call, RegressFit, options, ReplayOptions), options)
    outcome, moderators = sample.outcome_and_terms(data, call.body)
    cluster = options.errors("").cluster
    observed = [outcome.name, *([names.single(data, cluster).name] if cluster else [])]
    weighted = WeightedSample.of(call, "afip", [*observed, *terms.variables_of(moderators)])
    rows, errors = weighted.rows, options.errors(weighted.kind).kind
    if errors != "ols":
        options.refuse(["mse1"], "may not be combined with robust standard errors")
    design, matrix, has_constant = _design(session, moderators, rows, options)
    request = LeastSquaresRequest(
        outcome=outcome.name,
        design=design,
        problem=LeastSquares(
            outcome.values[rows], matrix, weighted.weights, has_constant, options.tsscons
        ),
        fitted_to=FittedData.of(data, rows, observed, design.variables),
        level=options.level or call.session.settings.level,
        sandwich=SANDWICHES.get(errors),
        clusters=Clusters.of(data, rows, observed[1]) if cluster else None,
        unit_variance=options.mse1,
    )
    found = fit_least_squares(request)
    e = _stored(found, request, errors) | results({"cmdline": call.typed, **weighted.stored})
    estimates = found.extended(RegressFit, command=NAME, e=e)
    session.post(estimates, rows)
    if weighted.kind in ("aweight", "pweight"):
        session.output.show([render.sum_of_weights(float(weighted.weights.values.sum()))])
    return _report(session, estimates, options)


def _design(
    session: Session, moderators: list[Term], rows: Integers, options: RegressOptions
) -> tuple[Design, Floats, bool]:
    """The design, its estimable columns, and whether they hold a constant, as a column or a sum."""
    implied = options.hascons and spans_constant(
        designs.build(session.data, moderators, rows, constant=False)[1]
    )
    if options.hascons and not implied:
        session.output.remark("note: option hascons false.")
    constant = not (implied or options.noconstant)
    return *sample.estimable_design(session, moderators, rows, constant=constant), (
        constant or implied
    )


def _report(session: Session, estimates: RegressFit, options: ReplayOptions) -> Iterator[Line]:
    exponentiated, design = options.eform is not None, estimates.design
    intervals = reporting.store_table(session, estimates, options, exponentiated=exponentiated)
    style, betas = options.style(session), np.full(len(design.columns), np.nan)
    betas[design.estimated] = estimates.fit.standardised()
    table = CoefficientTable(
        design_labels(design, style),
        intervals,
        replace(style, ci=style.ci and not options.beta),
        corner=estimates.outcomes[0],
        title=options.eform or "Coefficient",
        se_title=str(estimates.e.get("vcetype", "")),
        exponentiated=exponentiated,
        standardised=betas if options.beta else None,
    )

    def lines() -> Iterator[Line]:
        if not options.noheader:
            yield from ("", *render.header(estimates), "")
        if not options.notable:
            yield from cluster_line(estimates, table.grid.width)
            yield from table.lines()

    return lines()


def _stored(
    estimates: LeastSquaresEstimates, request: LeastSquaresRequest, errors: str
) -> dict[str, Stored]:
    fit, test, clusters = estimates.fit, estimates.model_test, request.clusters
    modelled = fit.usual().spread_over(estimates.design.estimated)
    return results(
        {
            "N": fit.weights.count,
            "df_m": test.df,
            "df_r": estimates.coefficients.reference.single(np.ones((1, 1)))[0],
            "F": test.statistic,
            "r2": fit.r2,
            "rmse": math.sqrt(estimates.mean_square),
            "mss": fit.mss,
            "rss": fit.rss,
            "r2_a": fit.adjusted_r2,
            "ll": fit.log_likelihood(fit.rss),
            "ll_0": fit.log_likelihood(fit.tss) if fit.has_constant else None,
            "rank": estimates.coefficients.rank(np.arange(len(estimates.names))),
            "N_clust": clusters.count if clusters else None,
            "cmd": NAME,
            "depvar": request.outcome,
            "title": "Linear regression",
            "model": "ols",
            "vce": errors,
            "vcetype": ERROR_TITLES.get(errors),
            "clustvar": clusters.variable if clusters else None,
            "predict": "regres_p",
            "properties": "b V",
            **reporting.b_and_v(estimates.coefficients, estimates.names),
            "V_modelbased": reporting.b_and_v(modelled, estimates.names)["V"]
            if estimates.is_robust
            else None,
        }
    )


class PredictOptions(Options):
    xb = flag("xb")
    residuals = flag("Residuals")
    stdp = flag("stdp")
    stdf = flag("stdf")
    stdr = flag("stdr")
    leverage = flag("Leverage", "Hat")
    rstandard = flag("RSTAndard")
    rstudent = flag("RSTUdent")
    cooksd = flag("Cooksd")


PREDICTIONS = dict(zip(PredictOptions.declared(), Prediction, strict=True))
OF_THE_SAMPLE = ("rstandard", "rstudent", "cooksd")


@command(
    "predict",
    body=NewNames.read,
    takes=Takes.IF_IN,
    options=PredictOptions,
    after=(LeastSquaresEstimates,),
    page=NAME,
)
def predict(call: Call[NewNames], options: PredictOptions) -> Shown:
    session, rows, estimates = call.session, call.rows(), last(call.session, LeastSquaresEstimates)
    statistic = predictions.chosen_statistic(options, list(PREDICTIONS))
    if estimates.is_robust:
        options.refuse(list(PREDICTIONS)[3:], "not allowed after robust estimation")
    if estimates.is_weighted and not estimates.fit.weights.are_counts:
        options.refuse(OF_THE_SAMPLE, "not allowed after estimation with analytic weights")
    session.output.tell(cautions.of_predictions([estimates.design], call.data, rows))
    source = source_of(call.data, rows)
    needs_outcome = statistic in ("residuals", *OF_THE_SAMPLE)
    outcomes = source(estimates.outcomes[0]) if needs_outcome else np.full(len(rows), np.nan)
    if statistic in ("rstudent", "cooksd"):
        # Only a row of the sample can be left out of it.
        outcomes = np.where(estimates.positions(call.data)[rows] >= 0, outcomes, np.nan)
    what = PREDICTIONS[statistic]
    values = estimates.predicted(what, estimates.design.matrix(source, len(rows)), outcomes)
    assumed = [] if options.typed else ["(option xb assumed; fitted values)"]
    return assumed + predictions.store(session, call.body, rows, [(what.value, values)])
