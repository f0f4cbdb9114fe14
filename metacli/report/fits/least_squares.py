"""Least squares: regress. It is no model of metafor's, so its R code uses lm() and the package sandwich."""

import math
from collections.abc import Iterator

from metacli.analysis.fits.least_squares import LeastSquaresEstimates
from metacli.engine.least_squares.ordinary import Sandwich
from metacli.report import r_code as r
from metacli.report.digits import count, spread
from metacli.report.fits import statistics
from metacli.report.fits.coefficients import Coefficients
from metacli.report.fits.statistics import Statistic
from metacli.report.model import Context, NoCode, Section, paragraph
from metacli.wording import counted

WEIGHTS = {
    "aweight": "analytic",
    "fweight": "frequency",
    "iweight": "importance",
    "pweight": "sampling",
}


def section(fit: LeastSquaresEstimates, context: Context) -> Section:
    coefficients, summary = Coefficients(fit, context), list(_statistics(fit, context))
    results = paragraph(
        f"The regression included {counted(fit.fit.weights.count, 'observation')}.",
        *coefficients.sentences(),
        coefficients.model_test_sentence(),
    )
    return Section(
        heading="Regression by least squares",
        methods=list(_methods(fit, coefficients, context)),
        results=[results, coefficients.table(), statistics.table(summary)],
        code=_code(fit, coefficients, summary),
    )


def _methods(
    fit: LeastSquaresEstimates, coefficients: Coefficients, context: Context
) -> Iterator[str]:
    way = "ordinary least squares"
    if kind := WEIGHTS.get(str(fit.e.get("wtype"))):
        way = f"least squares, with the {kind} weights {str(fit.e['wexp']).removeprefix('= ')}"
    yield (
        f"A linear regression of {context.outcome(fit.outcomes[0])}{coefficients.on_moderators()}"
        f"{',' * (not fit.design.has_constant)} was fitted by {way}."
    )
    errors = "an error variance that was " + ("set to 1" if fit.has_unit_variance else "estimated")
    if clusters := fit.clusters:
        errors = (
            f"standard errors that were robust to {count(clusters.count)} clusters of "
            f"{context.named(clusters.variable)}{context.cite('Liang and Zeger 1986')}"
        )
    elif fit.sandwich:
        sources = context.cite("White 1980", "MacKinnon and White 1985")
        errors = f"robust standard errors of the {fit.sandwich.name} type{sources}"
    yield f"Tests and {fit.level:g}% confidence intervals (CI) used the t distribution, and {errors}."


def _statistics(fit: LeastSquaresEstimates, context: Context) -> Iterator[Statistic]:
    yield statistics.of_count("Observations", fit.fit.weights.count, "n", "nobs(fit)")
    if not math.isnan(fit.fit.r2):
        yield Statistic("R²", spread(fit.fit.r2), "R2", ["summary(fit)$r.squared"])
    in_r = "F; length(tested); df; pf(F, length(tested), df, lower.tail = FALSE)"
    yield from statistics.of_test(
        "Test of the moderators", "F", fit.model_test, context.digits, in_r
    )


def _code(
    fit: LeastSquaresEstimates, coefficients: Coefficients, summary: list[Statistic]
) -> str | NoCode:
    if obstacle := _obstacle(fit, coefficients):
        return obstacle
    problem, clusters = fit.fit, fit.clusters
    moderators = coefficients.r_columns(problem.design)
    columns = {"y": problem.outcome, **moderators}
    columns |= {"w": problem.weights.values} if fit.is_weighted else {}
    is_counted = fit.is_weighted and problem.weights.are_counts
    covariance, df = "vcov(fit)", "fit$df.residual"
    if clusters:
        covariance = 'sandwich::vcovCL(fit, cluster = dat$cluster, type = "HC1")'
        df = "length(unique(dat$cluster)) - 1"
    elif fit.sandwich:
        covariance = f'sandwich::vcovHC(fit, type = "{fit.sandwich.name}")'
    has_test = any(each.name == "moderators" for each in summary)
    return r.script(
        "# This is no model of metafor's. Robust standard errors need the package sandwich.",
        r.data_frame({**columns, **({"cluster": clusters.codes + 1} if clusters else {})}),
        r.lines(
            "dat <- dat[rep(seq_len(nrow(dat)), dat$w), ]" * is_counted,
            coefficients.r_formula(moderators, "y"),
            f"fit <- lm(model, data = dat{', weights = w' * (fit.is_weighted and not is_counted)})",
            f"b <- coef(fit)\nV <- {covariance}\ndf <- {df}",
            f"se <- sqrt(diag(V))\nreach <- qt({r.number(0.5 + fit.level / 200)}, df) * se",
            "p <- 2 * pt(-abs(b / se), df)",
            "tests <- list(ci.lb = b - reach, ci.ub = b + reach, se = se, pval = p)",
            'tested <- setdiff(names(b), "(Intercept)")' * has_test,
            "F <- c(b[tested] %*% solve(V[tested, tested], b[tested])) / length(tested)" * has_test,
        ),
        coefficients.r_table("b", "tests"),
        statistics.r_statement(summary),
    )


def _obstacle(fit: LeastSquaresEstimates, coefficients: Coefficients) -> NoCode | None:
    problem, weights = fit.fit, fit.fit.weights
    if coefficients.lacks_errors or (fit.is_robust and problem.rows_without_residual(fit.sandwich)):
        return r.DEGENERATE
    if fit.has_unit_variance or fit.design.has_constant != (
        problem.has_constant or problem.centres_total
    ):
        return NoCode("lm() has nothing like the options mse1, hascons and tsscons")
    if weights.are_counts and (weights.values % 1).any():
        return NoCode("lm() has no importance weights")
    if fit.is_weighted and not weights.are_counts and fit.sandwich in (Sandwich.HC2, Sandwich.HC3):
        return NoCode("with weights, R defines HC2 and HC3 by another leverage than Stata does")
    too_large = (
        max(weights.count / 100, problem.design.size + 2 * len(problem.design)) > r.MOST_VALUES
    )
    return r.TOO_LARGE if too_large else None
