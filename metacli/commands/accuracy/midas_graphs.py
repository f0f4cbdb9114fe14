"""The graphs of midas. If a command asks for several, they become the panels of one."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from metacli.analysis.accuracy.covariates import CovariateEffect
from metacli.analysis.accuracy.measures import DeeksTest, Pair, measured
from metacli.analysis.accuracy.statistics import FitStatistics
from metacli.commands.accuracy.midas_options import MidasOptions
from metacli.commands.graphs.options.axes import AxesOptions
from metacli.commands.graphs.options.page import PageOptions
from metacli.commands.graphs.overlays.addplot import AddedPlots
from metacli.figures.builders.accuracy import charts, forests
from metacli.figures.builders.accuracy.roc import RocRequest, roc_plot
from metacli.figures.builders.looks import Look
from metacli.figures.model import Forest, Graph, Text
from metacli.render.midas import with_limits
from metacli.session.state import Session


def graph(
    session: Session,
    fit: FitStatistics,
    deeks: DeeksTest | None,
    effects: Sequence[CovariateEffect],
    options: MidasOptions,
) -> Graph:
    found = list(_graphs(fit, deeks, effects, options))
    if len(found) > 1:
        options.refuse(["addplot"], "needs a command that draws one chart")
        _pass_over_all_but(options, PageOptions)
        panels = tuple(AddedPlots().finished(session, g) if g.chart else g for g in found)
        return Graph(panels=panels, columns=2 if all(each.chart for each in found) else 1)
    (only,) = found
    if only.chart:
        return options.finished(session, only)
    options.refuse(["addplot"], "cannot add to a forest plot")
    _pass_over_all_but(options, AxesOptions)
    styled = (replace(p, forest=p.forest and options.forest(p.forest)) for p in only.panels)
    return replace(only, panels=tuple(styled))


def _pass_over_all_but(options: MidasOptions, drawn: type[PageOptions]) -> None:
    options.pass_over(*(name for name in AddedPlots.declared() if name not in drawn.declared()))


def _graphs(
    fit: FitStatistics,
    deeks: DeeksTest | None,
    effects: Sequence[CovariateEffect],
    options: MidasOptions,
) -> Iterator[Graph]:
    for pair, columns in ((options.bforest, 2), (options.uforest, 1)):
        if pair:
            plots = [
                forests.study_forest(
                    each, with_numbers=options.fordata, with_statistics=options.forstats
                )
                for each in measured(fit, pair, options.zcf)
            ]
            yield _panels(plots, columns)
    if options.sroc or options.plot:
        yield _roc(fit, options.sroc or "both")
    if deeks:
        yield charts.deeks_plot(deeks)
    if effects:
        overall = enumerate((fit.point.sensitivity, fit.point.specificity))
        yield _panels([forests.covariate_forest(effects, *each) for each in overall], 2)
    if options.fagan:
        yield charts.fagan_plot(fit.point, options.fagan)
    if options.lrmatrix:
        yield charts.ratio_matrix(*measured(fit, Pair.LIKELIHOOD_RATIOS, options.zcf))


def _panels(plots: Sequence[Forest], columns: int) -> Graph:
    return Graph(panels=tuple(Graph(forest=each) for each in plots), columns=columns)


def has_area(fit: FitStatistics, options: MidasOptions) -> bool:
    """Whether a plot is drawn whose legend has the area under the curve."""
    has_curve = not options.sroc.endswith("noc") if options.sroc else options.plot
    return has_curve and not math.isnan(fit.area.value)


def _roc(fit: FitStatistics, parts: str) -> Graph:
    studies, point = fit.estimates.studies, fit.point
    has_curve = not parts.endswith("noc") and not math.isnan(fit.area.value)
    request = RocRequest(
        fit=fit.estimates.fit,
        studies=studies.proportions,
        points=charts.numbered(len(studies)),
        curve=Look() if has_curve else None,
        confidence=Look() if parts[0] in "cb" else None,
        prediction=Look() if parts[0] in "pb" else None,
        level=fit.level,
        prediction_levels=[fit.level],
        study_legend="Observed data",
        summary_legend=Text.literal(
            f"Summary: SENS = {with_limits(point.sensitivity)}, "
            f"SPEC = {with_limits(point.specificity)}"
        ),
        curve_legend=Text.literal(f"SROC curve: AUC = {with_limits(fit.area)}"),
    )
    note = "The limits of the AUC are a convention of midas, and no confidence interval."
    return replace(roc_plot(request), note=Text.literal(note * has_curve), height=460)
