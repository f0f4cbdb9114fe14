"""meta regress."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain, compress

import numpy as np

from metacli.analysis import models
from metacli.analysis.models import Choice
from metacli.analysis.notes import NOT_CONVERGED
from metacli.analysis.studies import check_enough
from metacli.arrays import Floats, Integers, Values
from metacli.commands.call import Call
from metacli.commands.estimation import reporting, sample, vce
from metacli.commands.estimation.fitted import Equation, LinearEstimates, replayable, test_results
from metacli.commands.estimation.reporting import TableOptions
from metacli.commands.estimation.vce import Clusters, Vce
from metacli.commands.meta import (
    declaration,
    declared_studies,
    model_options,
    selection,
    settings,
    system_variables,
)
from metacli.commands.meta.declaration import Declaration
from metacli.commands.meta.model_options import ModelOptions, ShowOption
from metacli.commands.meta.system_variables import ES, LABEL, SE
from metacli.commands.registry import Kind, Shown, Takes, Uses, command
from metacli.data import terms
from metacli.data.design import CONSTANT, Design
from metacli.data.expressions.scope import Stored
from metacli.data.snapshot import Snapshot
from metacli.data.terms import Term
from metacli.engine.distributions import Test
from metacli.engine.univariate.model import Adjustment, Model
from metacli.engine.univariate.regression import Regression, meta_regression
from metacli.render import regression as render
from metacli.render.coefficients import CoefficientTable, Style, design_labels
from metacli.render.text import Line
from metacli.session.results import results
from metacli.session.state import Session
from metacli.syntax.options import flag, option
from metacli.syntax.varlist import Pattern, Varlist, varlist

NAME = "meta regress"


class ReplayOptions(TableOptions, ShowOption):
    noheader = flag("NOHEADer")


class RegressOptions(ModelOptions, ReplayOptions):
    hints = (("eform", "For ratios, follow it with: etable, eform cstat(_r_b) cstat(_r_ci)"),)
    noconstant = flag("NOCONStant")
    multiplicative = flag("MULTiplicative")
    vce = option("vce", Vce.read, excludes=["se", "tdistribution", "multiplicative"])


@dataclass(frozen=True, eq=False)
class RegressEstimates(LinearEstimates):
    fit: Regression
    declaration: Declaration
    method: str
    studies: Values
    """Their labels."""
    clusters: Clusters | None

    @property
    def design(self) -> Design:
        return self.equations[0].design

    def study_weights(self) -> Floats:
        return self.fit.weights

    @property
    def estimated_names(self) -> list[str]:
        return list(compress(self.names, self.design.estimated))

    @property
    def estimated_labels(self) -> list[str]:
        labels = compress(design_labels(self.design, Style()), self.design.estimated)
        return [
            f"{label.heading}: {label.text}" if label.heading else label.text for label in labels
        ]


@command(
    "meta REGress",
    body=varlist,
    takes=Takes.IF_IN,
    options=RegressOptions,
    kind=Kind.ESTIMATION,
    uses=Uses.DECLARATION,
)
def regress(call: Call[Varlist], options: RegressOptions) -> Shown:
    session = call.session
    if not call.body:
        return _replay(call, options)
    declared = declaration.declared(call.data)
    choice = _choice(session, declared, options)
    model = options.model(choice, multiplicative=options.multiplicative)
    if options.random not in (None, models.REML) and not model.estimates_tau2:
        session.output.note(f"note: tau2 is given, so {choice.method.name} estimates nothing")
    moderators = _moderators(call, options)
    rows, design, matrix = _sample(call, declared, moderators, options)
    studies = declared_studies.in_rows(call.data, declared, rows)
    fit = fitted(session, studies.effects, studies.variances, design, matrix, model)
    estimates = _estimates(call, options, fit, design, choice, rows)
    system_variables.with_column(
        session, "_meta_regweight", rows, fit.weights, "Meta-regression weights"
    )
    session.post(estimates, rows)
    vce.tell_doubts(session, estimates)
    trace = render.iteration_log(fit.fits.tau2.steps, fit.tau2 or 0) if options.showtrace else []
    return chain(trace, report(session, estimates, options))


def _sample(
    call: Call[Varlist], declared: Declaration, moderators: list[Term], options: RegressOptions
) -> tuple[Integers, Design, Floats]:
    """The rows of the analysis, the design, and its estimable columns."""
    data, needed = call.data, terms.variables_of(moderators)
    selected = selection.declared_rows(call, declared)
    rows = sample.complete_rows(
        call.session,
        selected,
        [ES, SE, *needed, *(options.vce.variables(data) if options.vce else ())],
    )
    # As in Stata, a level that occurs only beside a missing effect size keeps its column.
    level_rows = selected[sample.complete(data, selected, needed)]
    design, matrix = sample.estimable_design(
        call.session, moderators, rows, constant=not options.noconstant, level_rows=level_rows
    )
    return rows, design, matrix


def fitted(
    session: Session,
    effects: Floats,
    variances: Floats,
    design: Design,
    matrix: Floats,
    model: Model,
) -> Regression:
    """Fit the model, and tell the user whatever was decided on the way."""
    count, size = matrix.shape
    exact_is_enough = (
        model.estimator is None and model.adjustment is Adjustment.NONE and not model.student
    )
    check_enough(
        count, size + (not exact_is_enough), f"A model with {size} coefficient{'s' * (size > 1)}"
    )
    fit = meta_regression(effects, variances, matrix, model, has_constant=design.has_constant)
    tau2, output = fit.fits.tau2, session.output
    if not tau2.converged[0]:
        output.tell([NOT_CONVERGED])
    elif tau2.cycled[0] or tau2.lower_peak[0]:
        problem = (
            "does not converge" if tau2.cycled[0] else "stops on a lower peak of the likelihood"
        )
        output.note(
            f"note: Fisher scoring {problem}; tau2 was found by a direct search, and may differ from Stata's"
        )
    if fit.scale == 0:
        output.warn(
            "note: the model fits the effect sizes exactly, so adjusted standard errors do not exist"
        )
    return fit


def report(session: Session, estimates: RegressEstimates, options: ReplayOptions) -> Iterator[Line]:
    intervals = reporting.store_table(session, estimates, options)
    style = options.style(session)

    def lines() -> Iterator[Line]:
        fit = estimates.fit
        yield from settings.reminder(estimates.declaration, options)
        yield ""
        if not options.noheader:
            yield from render.header(
                fit, str(estimates.e["title"]), estimates.method, estimates.model_test
            )
        labels, se_title = (
            design_labels(estimates.design, style),
            str(estimates.e.get("vcetype", "")),
        )
        table = CoefficientTable(labels, intervals, style, ES, se_title=se_title)
        yield from vce.banner(estimates, table.grid.width)
        yield from table.lines()
        if "Q_res" in estimates.e:
            yield render.homogeneity_line(
                "Test of residual homogeneity", "Q_res", fit.homogeneity, padding=5
            )

    return lines()


def _replay(call: Call[Varlist], options: RegressOptions) -> Shown:
    hint = f"For a model without moderators, type: {NAME} _cons"
    estimates = replayable(call, RegressEstimates, options, ReplayOptions, hint)
    return report(call.session, estimates, options)


def _choice(session: Session, declared: Declaration, options: RegressOptions) -> Choice:
    choice = options.choice(declared.choice, tables=False).by_inverse_variance()
    if not choice.is_common:
        return choice
    session.output.remark(
        "note: a common-effect model has no moderators; fixed effects are assumed."
    )
    return models.FIXED_EFFECTS


def _moderators(call: Call[Varlist], options: RegressOptions) -> list[Term]:
    typed = [n for n in call.body if not (isinstance(n, Pattern) and n.first.text == CONSTANT)]
    if len(typed) < len(call.body):
        options.refuse(["noconstant"], f"may not be combined with {CONSTANT}")
    return terms.resolve(call.data, typed)


def _estimates(
    call: Call[Varlist],
    options: RegressOptions,
    fit: Regression,
    design: Design,
    choice: Choice,
    rows: Integers,
) -> RegressEstimates:
    names, declared = tuple(design.names), declaration.declared(call.data)
    clusters = options.vce.clusters(call.data, rows) if options.vce else None
    coefficients = (fit.robust(clusters.codes) if clusters else fit.coefficients).spread_over(
        design.estimated
    )
    test = coefficients.wald(np.eye(len(names))[design.is_moderator])
    e = _statistics(fit, test) | results(
        {
            **(clusters.stored if clusters else {}),
            "level": options.level or declared.level,
            "cmd": NAME,
            "cmdline": call.typed,
            "title": f"{choice.adjective} meta-regression",
            "depvar": ES,
            "indepvars": " ".join(name for name in names if name != CONSTANT),
            "model": choice.kind.value,
            "method": model_options.method_name(choice, fit.model),
            "seadjtype": model_options.adjustment_name(fit.model),
            "properties": "b V",
            "estat_cmd": "meta_regress_estat",
            "predict": "meta_regress_p",
            "marginsok": "xb fitted",
            "marginsnotok": "stdp reffects residuals leverage hat",
            "marginsdefault": "predict(fitted fixedonly)",
            **reporting.b_and_v(coefficients, names),
        }
    )
    method = choice.method_label(fit.model)
    equations = (Equation("", design),)
    observed = [ES, SE, *declared.variables]
    observed += [clusters.variable] if clusters else []
    return RegressEstimates(
        e,
        names,
        coefficients,
        equations,
        test,
        fit.likelihood,
        fit,
        declared,
        method,
        call.data[LABEL].values[rows],
        clusters,
        observed=Snapshot.of(call.data, rows, observed),
        moderators=Snapshot.of(call.data, rows, design.variables),
    )


def _statistics(fit: Regression, test: Test) -> dict[str, Stored]:
    model, q = fit.model, fit.homogeneity
    multiplicative = model.adjustment is Adjustment.MULTIPLICATIVE
    iterated = model.estimator is not None and model.estimates_tau2 and model.estimator.is_iterative
    residual = {"Q_res": q.statistic, "df_Q_res": q.df, "p_Q_res": q.p}
    return results(
        {
            "N": len(fit.effects),
            **test_results(test),
            "phi": fit.scale if multiplicative else None,
            "tau2": fit.tau2,
            "I2_res": fit.i2,
            "H2_res": fit.h2,
            "R2": fit.r2,
            **(residual if multiplicative or fit.tau2 is not None else {}),
            "seadj": fit.scale if model_options.adjustment_name(model) else None,
            "converged": float(fit.fits.tau2.converged[0]) if iterated else None,
            "ll": fit.log_likelihood,
            "rank": fit.design.shape[1],
        }
    )
