"""The Bayesian model of meta bayes. Its R code integrates the posterior on a grid, in base R."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from metacli.analysis.fits.bayes import BayesEstimates
from metacli.engine.bayes.mixtures import CredibleIntervals
from metacli.engine.bayes.priors import HalfNormal
from metacli.render.tables.model import Cell, Row, Table
from metacli.report import r_code as r
from metacli.report.digits import spread
from metacli.report.fits import statistics
from metacli.report.fits.coefficients import Coefficients
from metacli.report.fits.statistics import Statistic
from metacli.report.model import Context, NoCode, Section, paragraph
from metacli.report.pooled.studies import noun
from metacli.wording import counted

_R_POSTERIOR = """\
given <- lapply(tau, function(each) {
  w <- 1 / (dat$vi + each^2)
  fit <- lm.wfit(X, y, c(w, precision), tol = 0)
  R <- qr.R(fit$qr)
  list(b = fit$coefficients, sd = sqrt(diag(chol2inv(R))),
       height = sum(log(w)) / 2 - sum(log(abs(diag(R)))) - sum(fit$weights * fit$residuals^2) / 2)
})
part <- function(name) do.call(rbind, lapply(given, function(each) each[[name]]))
height <- part("height")[, 1] + prior + log(tau)
mass <- exp(height - max(height)) / sum(exp(height - max(height)))
limits <- function(b, sd) sapply(tails, function(p) uniroot(
    function(x) sum(mass * pnorm(x, b, sd)) - p, range(b - 6 * sd, b + 6 * sd),
    tol = 1e-9 * min(sd))$root)
found <- data.frame(t(sapply(seq_len(ncol(X)), function(j) {
  b <- part("b")[, j]
  sd <- part("sd")[, j]
  mean <- sum(mass * b)
  c(mean, limits(b, sd), sqrt(sum(mass * (sd^2 + (b - mean)^2))), sum(mass * pnorm(b / sd)))
})), row.names = colnames(X))
names(found) <- c("mean", "lower", "upper", "sd", "positive")
tau.at <- function(p) exp(approx(cumsum(mass) - mass / 2, log(tau), p, ties = mean)$y)"""


def section(fit: BayesEstimates, context: Context) -> Section:
    context = replace(context, digits=replace(context.digits, interval_name="CrI"))
    coefficients = Coefficients(fit, context)
    summary = list(_statistics(fit, coefficients))
    results = paragraph(
        f"The Bayesian model included {counted(len(fit.sample.studies), 'study', 'studies')}.",
        *coefficients.sentences(),
        *_beyond_the_means(fit, coefficients),
    )
    kind = "regression" if coefficients.has_moderators else "analysis"
    return Section(
        heading=f"Bayesian meta-{kind}",
        methods=list(_methods(fit, coefficients, kind)),
        results=[results, _table(fit, coefficients), statistics.table(summary)],
        code=_code(fit, coefficients, summary),
    )


def _methods(fit: BayesEstimates, coefficients: Coefficients, kind: str) -> Iterator[str]:
    context, tau, constant = coefficients.context, fit.priors.tau, fit.priors.constant
    yield (
        f"A Bayesian random-effects meta-{kind} of {context.outcome(fit.outcomes[0])}"
        f"{coefficients.on_moderators()}{',' * (not fit.design.has_constant)} was fitted by "
        f"numerical integration{context.cite('Röver 2020')}."
    )
    others = "the coefficients a flat one" if coefficients.has_moderators else "the mean a flat one"
    if constant:
        others = f"the mean a normal one with mean {constant.mean:g} and SD {constant.sd:g}"
    yield (
        f"The between-study standard deviation τ had a {tau.name} prior with scale {tau.scale:g}, "
        f"and {others}."
    )
    yield f"Effects are posterior means, with equal-tailed {fit.level:g}% credible intervals (CrI)."


def _posterior(fit: BayesEstimates) -> CredibleIntervals:
    """The posterior of the estimated coefficients, in the order of the engine's design."""
    return fit.fit.coefficients.intervals(fit.level)


def _probability(value: float) -> str:
    return "<0.001" if value < 0.001 else ">0.999" if value > 0.999 else f"{value:.3f}"


def _prediction(fit: BayesEstimates, coefficients: Coefficients) -> str:
    """The limits of the true effect in a new study, as ratios if the report shows those."""
    if (limits := fit.prediction_limits(fit.level)) is None:
        return ""
    with np.errstate(over="ignore"):
        lower, upper = np.exp(limits) if coefficients.ratio_label else limits
    return coefficients.context.digits.for_width(upper - lower).limits(lower, upper)


def _beyond_the_means(fit: BayesEstimates, coefficients: Coefficients) -> Iterator[str]:
    ratio = coefficients.ratio_label
    effect = noun(ratio) if ratio else coefficients.context.effect
    if limits := _prediction(fit, coefficients):
        chance = _probability(_posterior(fit).p_positive[0])
        yield (
            f"The posterior probability that the {effect} is above {int(bool(ratio))} was "
            f"{chance.replace('<', 'below ').replace('>', 'above ')}."
        )
        yield f"The {fit.level:g}% predictive interval of the true {effect} in a new study was {limits}."
    if fit.is_tau_identified:
        lower, upper = map(spread, fit.fit.tau_limits(fit.level))
        yield (
            f"The posterior median of τ was {spread(fit.tau_median)} "
            f"({fit.level:g}% CrI {lower} to {upper})."
        )
    else:
        yield "The studies were too few to identify τ, so the intervals rest on its prior alone."


def _table(fit: BayesEstimates, coefficients: Coefficients) -> Table:
    """The usual table, with the posterior's SD and probability where it has a standard error and p."""
    usual, chances = coefficients.table(), _posterior(fit).p_positive
    rows: list[Row] = []
    for row, each in zip(usual.rows, coefficients.shown, strict=True):
        chance = Cell(_probability(chances[each.estimated_position]))
        rows.append(replace(row, cells=(*row.cells[:2], chance, *row.cells[3:])))
    heads = (*usual.heads[:2], "SD", "Probability above 0", *usual.heads[4:])
    infinite = [] if fit.fit.coefficients.components.has_variance else ["The SD is infinite."]
    return replace(usual, heads=heads, rows=tuple(rows), notes=(*usual.notes, *infinite))


def _statistics(fit: BayesEstimates, coefficients: Coefficients) -> Iterator[Statistic]:
    yield statistics.of_count("Studies", len(fit.sample.studies), "k", "nrow(dat)")
    if fit.is_tau_identified:
        lower, upper = map(spread, fit.fit.tau_limits(fit.level))
        yield Statistic(
            f"τ, posterior median ({fit.level:g}% CrI)",
            f"{spread(fit.tau_median)} ({lower} to {upper})",
            "tau",
            ["tau.at(c(0.5, tails))"],
        )
    if limits := _prediction(fit, coefficients):
        code, ratio = (
            'limits(part("b")[, 1], sqrt(part("sd")[, 1]^2 + tau^2))',
            coefficients.ratio_label,
        )
        yield Statistic(
            f"{fit.level:g}% predictive interval" + f" of the {noun(ratio)}" * bool(ratio),
            limits,
            "prediction",
            [f"exp({code})" if ratio else code],
        )


def _code(
    fit: BayesEstimates, coefficients: Coefficients, summary: list[Statistic]
) -> str | NoCode:
    studies, design = fit.sample.studies, fit.sample.matrix
    if len(design) * (design.shape[1] + 2) > r.MOST_VALUES:
        return r.TOO_LARGE
    moderators = coefficients.r_columns(design)
    return r.script(
        r.data_frame({"yi": studies.effects, "vi": studies.variances, **moderators}),
        r.lines(coefficients.r_formula(moderators), *_r_priors(fit)),
        _R_POSTERIOR,
        r.lines(
            "found$sd <- Inf" * (not fit.fit.coefficients.components.has_variance),
            "found$exp <- exp(as.matrix(found[1:3]))" * bool(coefficients.ratio_label),
            "# The coefficients\nprint(found)",
        ),
        statistics.r_statement(summary, has_tests=False),
    )


def _r_priors(fit: BayesEstimates) -> Iterator[str]:
    tau, constant = fit.priors.tau, fit.priors.constant
    ends = f"log({fit.fit.tau_quantile(1e-9):.3g}), log({fit.fit.tau.max():.3g})"
    density = "dnorm" if isinstance(tau, HalfNormal) else "dcauchy"
    yield "X <- model.matrix(model, dat)\ny <- dat$yi"
    if constant:
        yield "# The prior of the mean counts as one more study, without heterogeneity."
        yield f"X <- rbind(X, 1)\ny <- c(y, {r.number(constant.mean)})"
    yield f"precision <- {f'1 / {r.number(constant.sd)}^2' if constant else 'NULL'}"
    yield f"tails <- 0.5 + c(-1, 1) * {r.number(fit.level / 200)}"
    yield "# Given tau the coefficients are normal. The grid covers all of tau's posterior."
    yield f"tau <- exp(seq({ends}, length.out = 10001))"
    yield f"prior <- {density}(tau, 0, {r.number(tau.scale)}, log = TRUE)"
