"""The R code that gets the numbers of the pooled analysis from metafor."""

from collections.abc import Iterator

import numpy as np

from metacli.analysis.absolute import AbsoluteEffects, Comparison
from metacli.analysis.scales import Scale, Transform
from metacli.analysis.summaries import Analysis
from metacli.engine.effects import transforms
from metacli.report import models
from metacli.report import r_code as r
from metacli.report.model import MOST_ROWS, NoCode
from metacli.report.pooled import effect_sizes, tables
from metacli.report.pooled.studies import PooledStudies

_WAYS_BACK = {
    Transform.NONE: "x",
    Transform.EXP: "exp(x)",
    Transform.EFFICACY: "(1 - exp(x))",
    Transform.INVERSE_LOGIT: "plogis(x)",
    Transform.TANH: "tanh(x)",
    Transform.INVERSE_FREEMAN_TUKEY: "transf.ipft(x / 2, size)",
    Transform.INVERSE_ARCSINE: "transf.iarcsin(x / 2)",
}
_MEAN_SIZES = {
    transforms.HARMONIC: "1 / mean(1 / d$size)",
    transforms.GEOMETRIC: "exp(mean(log(d$size)))",
    transforms.ARITHMETIC: "mean(d$size)",
    None: '1 / pool(d, "z")$se^2',
}


def script(studies: PooledStudies) -> str | NoCode:
    analysis = studies.analysis
    if obstacle := _obstacle(studies):
        return obstacle
    is_short = len(analysis.labels) <= MOST_ROWS
    return r.script(
        "library(metafor)",
        effect_sizes.r_statements(studies),
        _way_back(analysis.scale),
        _pool(studies),
        _summary(analysis),
        "# The pooled effect\nprint(pooled(dat))",
        _of_studies(studies) if studies.lists_studies and is_short else "",
        *_of_subgroups(analysis),
        _of_steps(analysis) if analysis.steps and is_short else "",
        _of_absolute_effects(analysis, analysis.absolute) if analysis.absolute else "",
    )


def _obstacle(studies: PooledStudies) -> NoCode | None:
    analysis, measure = studies.analysis, studies.origin.measure
    subsets = [analysis.overall, *(split.summaries for split in analysis.subgroups)]
    results = [each.pooled for each in (*subsets, analysis.steps) if each]
    if len(analysis.labels) * (len(studies.origin.variables) + 1) > r.MOST_VALUES:
        return r.TOO_LARGE
    if not all(each.converged.all() for each in results):
        return r.NOT_CONVERGED
    if not all((each.se > 0).all() for each in results):
        return NoCode(
            "one of its results has no standard error, which metafor treats in another way"
        )
    needs_tables = analysis.choice.uses_tables or (
        analysis.absolute and analysis.absolute.baseline.is_median
    )
    if needs_tables and not studies.follow_from_data:
        return NoCode("the 2 x 2 tables no longer give the declared effect sizes")
    if analysis.choice.uses_tables and measure and measure.name == "rdiff":
        return NoCode("metafor gives the Mantel–Haenszel risk difference another variance")
    if analysis.choice.uses_tables and analysis.model.uses_t:
        return NoCode("metafor has no t tests for the Mantel–Haenszel method")
    return None


def _way_back(scale: Scale) -> str:
    if scale.transform is Transform.NONE:
        return ""
    factor = f"{r.number(scale.factor)} * " if scale.factor != 1 else ""
    arguments = "x, size" if scale.needs_sizes else "x"
    return f"back <- function({arguments}) {factor}{_WAYS_BACK[scale.transform]}"


def _shown(scale: Scale, value: str, size: str) -> str:
    if scale.transform is Transform.NONE:
        return value
    return f"back({value}, {size})" if scale.needs_sizes else f"back({value})"


def _limits(scale: Scale, prefix: str, lower: str, upper: str, size: str) -> list[str]:
    if scale.transform is Transform.EFFICACY:
        lower, upper = upper, lower
    return [
        f"{prefix}lower = {_shown(scale, lower, size)}",
        f"{prefix}upper = {_shown(scale, upper, size)}",
    ]


def _pool(studies: PooledStudies) -> str:
    """The function that fits the model to some rows `d` of the data."""
    analysis, measure = studies.analysis, studies.origin.measure
    model, level = analysis.model, f"level = {r.number(analysis.level)}"
    if analysis.choice.uses_tables:
        assert measure
        cells, add, to = effect_sizes.r_tables(studies)
        arguments = [
            f"measure = {r.string(effect_sizes.IN_METAFOR[measure.name])}",
            *cells,
            *(
                "data = d",
                f"add = c({add}, {add})",
                f"to = c({to}, {to})",
                "drop00 = c(FALSE, FALSE)",
            ),
        ]
        body = [r.call("rma.mh(", [*arguments, level], indent=2)]
    else:
        body = [f"  {each}" for each in models.r_typical_variance(model, "d", "matrix(1, nrow(d))")]
        if model.uses_t and (analysis.subgroups or analysis.steps):
            body.append('  if (nrow(d) == 1) test <- "z"')
        if model.i2 is not None and analysis.steps:
            body.append("  if (nrow(d) == 1) typical <- 0")
        method = models.r_method(analysis.choice, model, "d")
        arguments = ["yi", "vi", "data = d", method[0], "test = test", level, *method[1:]]
        body.append(r.call("rma(", arguments, indent=2))
    return r.lines(f"pool <- function(d, test = {models.r_test(model)}) {{", *body, "}")


def _summary(analysis: Analysis) -> str:
    """The function that makes a row of a table of pooled effects."""
    scale, choice = analysis.scale, analysis.choice
    body = ["  fit <- pool(d)"]
    body += [f"  size <- {_MEAN_SIZES[scale.mean_size]}"] if scale.needs_sizes else []
    columns = ["k = nrow(d)", f"estimate = {_shown(scale, 'fit$b[1]', 'size')}"]
    columns += _limits(scale, "", "fit$ci.lb", "fit$ci.ub", "size")
    if analysis.prediction_level:
        quantile = f"qt({r.number(0.5 + analysis.prediction_level / 200)}, fit$k - 2)"
        body.append(f"  reach <- if (fit$k > 2) {quantile} * sqrt(fit$tau2 + fit$se^2) else NA")
        columns += _limits(scale, "pi.", "fit$b[1] - reach", "fit$b[1] + reach", "size")
    columns.append("p = fit$pval")
    spread = [*["tau2 = fit$tau2"] * choice.is_random, "I2 = fit$I2", "Q = fit$QE", "p.Q = fit$QEp"]
    if choice.is_common:
        return r.lines(
            "pooled <- function(d) {", *body, r.call("data.frame(", columns, indent=2), "}"
        )
    body.append(r.call("heterogeneity <- data.frame(", spread, indent=2))
    body.append("  if (sum(!is.na(d$vi)) < 2) heterogeneity[] <- NA")
    row = r.call("data.frame(", [*columns, "heterogeneity"], indent=2)
    return r.lines("pooled <- function(d) {", *body, row, "}")


def _of_studies(studies: PooledStudies) -> str:
    analysis, scale = studies.analysis, studies.analysis.scale
    weight = "weight = unname(weights(pool(dat)))"
    if studies.request.binomial:
        return r.lines(
            "# The weights of the studies. Their binomial intervals are not computed here.",
            f"print(data.frame(study = dat$study, {weight}))",
        )
    columns = ["study = dat$study", f"estimate = {_shown(scale, 'c(dat$yi)', 'dat$size')}"]
    columns += _limits(scale, "", "c(dat$yi) - reach", "c(dat$yi) + reach", "dat$size")
    return r.lines(
        "# The studies",
        f"reach <- qnorm({r.number(0.5 + analysis.level / 200)}) * sqrt(dat$vi)",
        r.call("print(data.frame(", [*columns, weight], "))"),
    )


def _of_subgroups(analysis: Analysis) -> Iterator[str]:
    for number, split in enumerate(analysis.subgroups, 1):
        groups = f"groups{number}"
        yield r.lines(
            "# Subgroups",
            r.call(f"group{number} <- c(", r.values(split.groups.codes + 1)),
            f"{groups} <- split(dat, group{number})",
            r.call(f"names({groups}) <- c(", r.values(split.groups.labels)),
            f"print(do.call(rbind, lapply({groups}, pooled)))",
        )
    if analysis.subgroups:
        every = (f"differences(groups{n + 1})" for n in range(len(analysis.subgroups)))
        yield r.lines(
            "# Tests of differences between subgroups",
            "differences <- function(groups) {",
            '  fits <- lapply(groups, pool, test = "z")',
            '  fit <- rma(sapply(fits, coef), sei = sapply(fits, `[[`, "se"), method = "FE")',
            "  data.frame(Q = fit$QE, df = fit$k - 1, p = if (fit$k > 1) fit$QEp else NA)",
            "}",
            r.call("print(rbind(", every, "))"),
        )


def _of_steps(analysis: Analysis) -> str:
    order, steps = analysis.accumulation, "seq_len(nrow(dat))"
    statements, rows = ["# Each study left out"], "-i"
    if order:
        statements, rows = ["# Cumulative analysis; the data are in its order"], "1:i"
    if order and order.by:
        statements.append(r.call("stratum <- c(", r.values(order.by.codes + 1)))
        statements.append(
            r.call("steps <- c(", r.values(np.array(tables.step_order(analysis)) + 1))
        )
        steps, rows = "steps", "which(stratum[1:i] == stratum[i])"
    step = f"function(i) cbind(study = dat$study[i], pooled(dat[{rows}, ]))"
    return r.lines(*statements, f"step <- {step}", f"print(do.call(rbind, lapply({steps}, step)))")


def _of_absolute_effects(analysis: Analysis, effects: AbsoluteEffects) -> str:
    baseline = effects.baseline
    control = (
        "median(dat$ci / (dat$ci + dat$di))" if baseline.is_median else r.number(baseline.risk)
    )
    risks = {
        Comparison.RISK_RATIO: "control * exp(x)",
        Comparison.ODDS_RATIO: "plogis(qlogis(control) + x)",
        Comparison.RISK_DIFFERENCE: "control + x",
        Comparison.HAZARD_RATIO: "1 - (1 - control)^exp(x)",
    }[baseline.comparison]
    groups = [f"groups{n + 1}" for n in range(len(analysis.subgroups))]
    return r.lines(
        "# Absolute effects per 1,000, and the number needed to treat",
        f"control <- {control}",
        "absolute <- function(d) {",
        "  x <- with(pool(d), c(b, ci.lb, ci.ub))",
        f"  risk <- setNames(pmin(pmax({risks}, 0), 1), c('estimate', 'lower', 'upper'))".replace(
            "'", '"'
        ),
        "  c(risk = 1000 * risk, difference = 1000 * (risk - control), nnt = 1 / (risk - control))",
        "}",
        r.call("subsets <- c(", [*groups, "list(Overall = dat)"]),
        "print(t(sapply(subsets, absolute)))",
    )
