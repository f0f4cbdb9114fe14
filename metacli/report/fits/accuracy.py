"""The bivariate model of a diagnostic test: metandi and midas."""

from collections.abc import Iterator
from dataclasses import replace

from metacli.analysis.fits.accuracy import AccuracyEstimates
from metacli.engine.accuracy import summaries
from metacli.engine.accuracy.summaries import Quantity
from metacli.figures.builders.accuracy.roc import RocRequest, roc_plot
from metacli.figures.model import Graph, Legend
from metacli.render.tables.model import Cell, Row, Table
from metacli.report.digits import count
from metacli.report.model import Context, Figure, NoCode, Section, paragraph
from metacli.wording import counted


def section(fit: AccuracyEstimates, context: Context) -> Section:
    point, tables = fit.summary_point(fit.level), fit.studies.tables
    parameters = summaries.bivariate(fit.fit, fit.level)

    def stated(found: Quantity) -> str:
        digits = context.digits.for_width(found.upper - found.lower)
        return digits.stated(found.value, found.lower, found.upper, fit.level)

    def row(label: str, found: Quantity) -> Row:
        digits = context.digits.for_width(found.upper - found.lower)
        text = digits.estimate(found.value, found.lower, found.upper)
        return Row(label, (Cell(text or "not estimable"),))

    rows = (
        row("Sensitivity", point.sensitivity),
        row("Specificity", point.specificity),
        row("Positive likelihood ratio", point.positive_ratio),
        row("Negative likelihood ratio", point.negative_ratio),
        row("Diagnostic odds ratio", point.odds_ratio),
        row("Between-study variance of logit sensitivity", parameters.variance_a),
        row("Between-study variance of logit specificity", parameters.variance_b),
        row("Between-study correlation of the logits", parameters.correlation),
    )
    results = paragraph(
        f"The analysis included {counted(len(fit.studies), 'study', 'studies')}, of "
        f"{count(tables.n1.sum())} people with the condition and {count(tables.n2.sum())} without it.",
        f"The summary sensitivity was {stated(point.sensitivity)}, and the summary specificity "
        f"{stated(point.specificity)}.",
        ""
        if fit.fit.peak.converged
        else "The fit did not converge, so these are not to be trusted.",
    )
    return Section(
        heading="Diagnostic accuracy",
        methods=list(_methods(fit, context)),
        results=[
            results,
            Table(("", f"Estimate ({fit.level:g}% CI)"), rows, "The accuracy of the test"),
            Figure(
                "The studies and their summary in ROC space; circles grow with a study's size",
                _plot(fit),
            ),
        ],
        code=NoCode("metafor does not fit this model by adaptive quadrature"),
    )


def _methods(fit: AccuracyEstimates, context: Context) -> Iterator[str]:
    yield (
        "Sensitivity and specificity were pooled together by a bivariate random-effects model of "
        "their logits, with the binomial likelihood and no correction for empty cells"
        f"{context.cite('Reitsma et al. 2005', 'Chu and Cole 2006')}."
    )
    yield (
        "It was fitted by maximum likelihood, with adaptive Gauss–Hermite quadrature of "
        f"{counted(fit.points, 'point')} in each dimension."
    )
    yield (
        f"The ratios were derived from the summary sensitivity and specificity, and {fit.level:g}% "
        "confidence intervals by the delta method."
    )
    has_curve = bool(fit.fit.variances.all())
    yield (
        f"The {'summary ROC curve and the ' * has_curve}confidence and prediction regions follow "
        f"from the same model{context.cite('Harbord et al. 2007')}."
    )
    if not has_curve:
        yield "A between-study variance was estimated at 0, so there is no summary ROC curve."


def _plot(fit: AccuracyEstimates) -> Graph:
    proportions = fit.studies.proportions
    request = RocRequest(
        fit=fit.fit,
        studies=proportions,
        weights=fit.studies.tables.n,
        level=fit.level,
        prediction_levels=[fit.level],
        least=proportions.min(axis=1),
    )
    graph = roc_plot(request)
    assert graph.chart
    keys = tuple((at, each.legend) for at, each in enumerate(graph.chart.layers) if each.legend)
    return replace(graph, chart=replace(graph.chart, legend=Legend(keys)))
