"""Meta-regression with moderators of the heterogeneity: meta regress with scale()."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from metacli.analysis.fits.location_scale import ScaleEstimates, Subgroup
from metacli.render.tables.model import Cell, Row, Table
from metacli.report import models
from metacli.report import r_code as r
from metacli.report.digits import count, spread
from metacli.report.fits import statistics
from metacli.report.fits.coefficients import Coefficients, r_robust, robust_sentence
from metacli.report.fits.statistics import Statistic
from metacli.report.model import Context, NoCode, Section, paragraph
from metacli.wording import counted, listed

MOST_STATED = 6
"""More subgroups than these are left to their table."""
WITHOUT_CONSTANT = NoCode("its model for τ² has no intercept, and metafor then tests it otherwise")


def section(fit: ScaleEstimates, context: Context) -> Section:
    mean, summary = Coefficients(fit, context), list(_statistics(fit, context))
    scale = Coefficients(_of_log_tau2(fit), replace(context, ratio_label=""))
    of_mean = paragraph(
        f"The meta-regression included {counted(len(fit.fit.tau2), 'study', 'studies')}.",
        *mean.sentences(),
        mean.model_test_sentence(),
    )
    tables = [mean.table(), _scale_table(scale)]
    tables += [_subgroup_table(fit, context)] if fit.subgroups else []
    return Section(
        heading="Location-scale meta-regression",
        methods=list(_methods(fit, mean, scale, context)),
        results=[
            of_mean,
            paragraph(*_heterogeneity(fit, context)),
            *tables,
            statistics.table(summary),
        ],
        code=_code(fit, mean, scale, summary),
    )


def _of_log_tau2(fit: ScaleEstimates) -> ScaleEstimates:
    """The fit with only its second equation, whose tests are never the robust ones."""
    reference = fit.fit.location.coefficients.reference
    coefficients = replace(fit.coefficients, reference=reference)
    return replace(fit, equations=(fit.scale,), coefficients=coefficients)


def _methods(
    fit: ScaleEstimates, mean: Coefficients, scale: Coefficients, context: Context
) -> Iterator[str]:
    model, cite = fit.fit.location.model, context.cite
    yield (
        f"A location-scale meta-regression of {context.outcome(fit.outcomes[0])}"
        f"{mean.on_moderators()}{',' * (not fit.design.has_constant)} was fitted with "
        f"inverse-variance weights{cite('Viechtbauer and López-López 2022')}."
    )
    yield models.tau2_sentence(cite, fit.choice, fit.fit.common.model, residual=mean.has_moderators)
    if scale.has_moderators:
        yield f"Its logarithm was taken to depend linearly{scale.on_moderators()}."
    if fit.clusters:
        yield robust_sentence(fit.clusters, fit.level, context)
        yield "Those of ln τ² used the model's own standard errors and the normal distribution."
    else:
        yield models.inference_sentence(cite, model, fit.level)


def _heterogeneity(fit: ScaleEstimates, context: Context) -> Iterator[str]:
    tau2, digits = fit.fit.tau2, context.digits
    known = [each for each in fit.subgroups if not np.isnan(fit.tau2_of(each))]
    least, most = (spread(float(end.reduce(tau2))) for end in (np.fmin, np.fmax))
    if 0 < len(known) <= MOST_STATED:
        each = (f"{spread(fit.tau2_of(g))} for “{_label(fit, g, context)}”" for g in known)
        yield f"The estimate of τ² was {listed(each)}."
    elif least == most:
        yield f"The estimate of τ² was {least} for every study."
    else:
        yield f"The estimates of τ² ranged from {least} to {most}."
    if unknown := int((np.isnan(tau2) | fit.fit.is_alone).sum()):
        yield f"The data did not identify τ² for {counted(unknown, 'study', 'studies')}."
    if ratio := fit.test_of_one_tau2:
        yield f"The likelihood-ratio test against one τ² for all studies gave {digits.test(ratio)}."


def _label(fit: ScaleEstimates, subgroup: Subgroup, context: Context) -> str:
    factors = fit.scale.design.factors
    return ", ".join(
        f"{context.title(name)}: {factors[name].labels.get(level, level)}"
        for name, level in subgroup.levels.items()
    )


def _scale_table(scale: Coefficients) -> Table:
    table = scale.table()
    gaps = (
        "A coefficient is blank, or has no interval, where it rests on a τ² that is 0 "
        "or that the data do not identify."
    )
    notes = (*table.notes, *[gaps] * scale.lacks_errors)
    return replace(table, title="The coefficients of ln τ²", notes=notes)


def _subgroup_table(fit: ScaleEstimates, context: Context) -> Table:
    rows = []
    for each, limits in zip(fit.subgroups, fit.subgroup_limits(fit.level), strict=True):
        interval = "" if np.isnan(limits).any() else f" ({' to '.join(map(spread, limits))})"
        cells = count(len(each.members)), (spread(fit.tau2_of(each)) or "not identified") + interval
        rows.append(Row(_label(fit, each, context), tuple(map(Cell, cells))))
    heads = "Subgroup", "Studies", f"τ² ({fit.level:g}% CI)"
    return Table(heads, tuple(rows), "The between-study variance of each subgroup")


def _statistics(fit: ScaleEstimates, context: Context) -> Iterator[Statistic]:
    digits, wald = context.digits, fit.scale_test
    residual = "residual " if fit.design.variables else ""
    yield statistics.of_count("Studies", len(fit.fit.tau2), "k", "plain$k")
    yield from statistics.of_test("Test of the moderators", "χ²", fit.model_test, digits, "QM")
    if wald.df and not np.isnan(wald.p):
        code = ["plain$QS", "slopes", "df", "pf(plain$QS, slopes, df, lower.tail = FALSE)"]
        code = code if wald.is_f else ["plain$QS", "slopes", "plain$QSp"]
        yield Statistic("Wald test of the moderators of τ²", digits.test(wald), "wald", code)
    if ratio := fit.test_of_one_tau2:
        code = ["ratio", "slopes", "pchisq(ratio, slopes, lower.tail = FALSE)"]
        yield Statistic(
            "Likelihood-ratio test of one τ² for all", digits.test(ratio), "ratio", code
        )
    q = fit.fit.common.homogeneity
    yield from statistics.of_test(f"Test of {residual}homogeneity", "Q", q, digits, "QE")


def _code(
    fit: ScaleEstimates, mean: Coefficients, scale: Coefficients, summary: list[Statistic]
) -> str | NoCode:
    common, z = fit.fit.common, fit.scale_matrix
    if not fit.fit.converged:
        return r.NOT_CONVERGED
    if mean.lacks_errors or scale.lacks_errors:
        return r.DEGENERATE
    if not fit.scale.design.has_constant:
        return WITHOUT_CONSTANT
    if len(z) * (common.design.shape[1] + z.shape[1] + 2) > r.MOST_VALUES:
        return r.TOO_LARGE
    of_mean, of_scale = mean.r_columns(common.design), scale.r_columns(z)
    clusters = {"cluster": fit.clusters.codes + 1} if fit.clusters else {}
    return r.script(
        "library(metafor)",
        r.data_frame(
            {"yi": common.effects, "vi": common.variances, **of_mean, **of_scale, **clusters}
        ),
        r.lines(
            mean.r_formula(of_mean),
            scale.r_formula(of_scale).replace("model", "scale", 1),
            *_r_fit(fit, scale),
        ),
        mean.r_table(),
        r.lines(*_r_scale(fit)),
        statistics.r_statement(summary),
    )


def _r_fit(fit: ScaleEstimates, scale: Coefficients) -> Iterator[str]:
    method, control = models.r_method(fit.choice, fit.fit.common.model, "dat")
    shared = ["mods = model", "data = dat", f"level = {r.number(fit.level)}"]
    starts = (f"{fit.coefficients.values[each.position]:.7g}" for each in scale.shown)
    own = ["scale = scale", method, f"test = {models.r_test(fit.fit.location.model)}"]
    yield "# The likelihood may have several peaks, so the search starts at the highest one found."
    yield r.call("start <- c(", starts)
    yield r.call("plain <- rma(", ["yi", "vi", *shared, *own, "control = list(alpha.init = start)"])
    yield r.call("one <- rma(", ["yi", "vi", *shared, method, control])
    yield "ratio <- 2 * as.numeric(logLik(plain) - logLik(one))"
    if fit.clusters:
        yield r.call("weighted <- rma(", ["yi", "vi + plain$tau2", *shared, 'method = "FE"'])
    yield r_robust(fit.clusters).replace("robust(plain", "robust(weighted")


def _r_scale(fit: ScaleEstimates) -> Iterator[str]:
    """The tests of ln tau2 have the degrees of freedom of the mean here, and others in metafor."""
    df = "plain$k - plain$p" if fit.fit.location.model.uses_t else "Inf"
    yield f"slopes <- length(start) - 1\ndf <- {df}"
    yield f"critical <- qt({r.number(0.5 + fit.level / 200)}, df)"
    yield "a <- plain$alpha[, 1]\nse <- plain$se.alpha"
    columns = ["estimate = a", "lower = a - critical * se", "upper = a + critical * se", "se = se"]
    yield "# The coefficients of ln tau2"
    yield r.call("print(data.frame(", [*columns, "p = 2 * pt(-abs(a / se), df)"], "))")
    if fit.subgroups:
        yield "# The tau2 of each subgroup, from the first of its studies"
        yield r.call("Z <- plain$Z[c(", (str(g.members[0] + 1) for g in fit.subgroups), "), ]")
        yield "half <- critical * sqrt(rowSums((Z %*% plain$va) * Z))"
        yield r.call("studies <- c(", (str(len(each.members)) for each in fit.subgroups))
        limits = [f"{n} = exp(Z %*% a {sign} half)" for n, sign in (("lower", "-"), ("upper", "+"))]
        yield r.call("print(data.frame(", ["studies", "tau2 = exp(Z %*% a)", *limits], "))")
