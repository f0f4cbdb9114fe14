"""The tests of a funnel plot's asymmetry: meta bias."""

from dataclasses import replace

from metacli.analysis.bias_checks import AsymmetryRegression, RankCorrelation
from metacli.analysis.small_studies import RegressionTest
from metacli.render.tables.model import Cell, Row, Table
from metacli.report import models
from metacli.report import r_code as r
from metacli.report.digits import count
from metacli.report.fits import regression
from metacli.report.fits.coefficients import Coefficients
from metacli.report.model import Context, NoCode, Section, paragraph
from metacli.report.pooled.section import FEW_FOR_A_FUNNEL
from metacli.wording import counted, listed

_TESTS = {
    RegressionTest.EGGER: ("Egger et al. 1997", "{effect} on its standard error"),
    RegressionTest.HARBORD: (
        "Harbord et al. 2006",
        "Z/V on 1/√V, where Z is the efficient score of {effect} and V is its variance",
    ),
    RegressionTest.PETERS: ("Peters et al. 2006", "{effect} on 1/n, where n is the sample size"),
}
"""The source of each test, and what it regresses on what."""


def of_regression(result: AsymmetryRegression, context: Context) -> Section:
    fit, name = result.fit, f"{result.test.value.capitalize()}'s test"
    source, regressed = _TESTS[result.test]
    coefficients = Coefficients(fit, replace(context, ratio_label=""))
    slope = coefficients.intervals[:1]
    stated = context.digits.for_width(slope.se[0]).stated(
        slope.estimate[0], slope.lower[0], slope.upper[0], slope.level, slope.p[0]
    )
    moderators = [context.named(each) for each in fit.design.variables[1:]]
    code = regression.r_fitting(fit, coefficients)
    if not isinstance(code, NoCode):
        opening = "# yi is what the test regresses, and vi is the inverse of its weight.\n"
        code = r.script("library(metafor)", opening + code, coefficients.r_table())
    return Section(
        heading=name,
        methods=[
            f"{name} for small-study effects{context.cite(source)} was a {fit.choice.adjective.lower()} "
            f"meta-regression of {regressed.format(effect=f'the {context.effect}')}.",
            f"It was adjusted for {listed(moderators)}." if moderators else "",
            models.tau2_sentence(context.cite, fit.choice, fit.fit.model, residual=True),
            regression.inference_sentence(fit, context),
        ],
        results=[
            paragraph(
                f"In {counted(len(fit.studies), 'study', 'studies')}, the slope that {name} examines was {stated}.",
                _caution(len(fit.studies), context),
            ),
            coefficients.table(f"The regression of {name}"),
        ],
        code=code,
    )


def of_ranks(result: RankCorrelation, context: Context) -> Section:
    studies, test, digits = result.studies, result.test, context.digits
    tau = digits.statistic(test.tau_b)
    row = Row("Begg's test", (Cell(count(len(studies))), Cell(tau), Cell(digits.p(test.p))))
    code = r.script(
        r.data_frame({"yi": studies.effects, "vi": studies.variances}),
        r.lines(
            "centred <- with(dat, yi - weighted.mean(yi, 1 / vi))",
            "z <- centred / sqrt(dat$vi - 1 / sum(1 / dat$vi))",
            'test <- cor.test(z, dat$vi, method = "kendall", exact = FALSE, continuity = TRUE)',
            "print(data.frame(k = nrow(dat), tau = test$estimate, p = test$p.value))",
        ),
    )
    return Section(
        heading="Begg's test",
        methods=[
            f"Begg's test for small-study effects{context.cite('Begg and Mazumdar 1994')} was Kendall's "
            "rank correlation of the standardised effects with their variances, corrected for ties "
            "and for continuity."
        ],
        results=[
            paragraph(
                f"In {counted(len(studies), 'study', 'studies')}, Kendall's tau-b was {tau} "
                f"({digits.p_phrase(test.p)}).",
                _caution(len(studies), context),
            ),
            Table(("", "Studies", "Kendall's tau-b", "p"), (row,), "The rank correlation"),
        ],
        code=r.TOO_LARGE if 2 * len(studies) > r.MOST_VALUES else code,
    )


def _caution(studies: int, context: Context) -> str:
    if studies >= FEW_FOR_A_FUNNEL:
        return ""
    return f"With fewer than ten studies, the test has little power{context.cite('Sterne et al. 2011')}."
