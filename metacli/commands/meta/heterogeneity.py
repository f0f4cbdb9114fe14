"""estat heterogeneity after meta regress or meta summarize."""

from metacli.analysis.studies import check_enough
from metacli.commands.call import Call
from metacli.commands.diagnostics.subject import FIT_OR_NONE, fit_or_pooling
from metacli.commands.estimation.reporting import LevelOption
from metacli.commands.meta.predict import PAGE
from metacli.commands.registry import Shown, command
from metacli.data.expressions.scope import Stored
from metacli.engine.between_study import heterogeneity
from metacli.render import heterogeneity as render
from metacli.render.regression import homogeneity_line
from metacli.render.text import Line
from metacli.session.results import results


@command("estat HETerogeneity", options=LevelOption, after=FIT_OR_NONE, page=PAGE)
def estat_heterogeneity(call: Call[None], options: LevelOption) -> Shown:
    estimates = fit_or_pooling(call.session)
    fit, level = estimates.fit, options.level or estimates.level
    check_enough(len(fit.effects), fit.design.shape[1] + 1, "Measuring heterogeneity")
    stored: dict[str, Stored | None] = {}
    lines: list[Line] = []
    if fit.tau2 is not None:
        tau2 = heterogeneity.q_profile(fit.fits.studies, level)
        h2 = 1 + tau2 / fit.fits.typical_variance[0]
        measures = {
            "tau2": (fit.tau2, *tau2),
            "I2": (fit.i2, *map(heterogeneity.i2_from_h2, h2)),
            "H2": (fit.h2, *h2),
        }
        for name, (value, lower, upper) in measures.items():
            stored |= {name: value, f"{name}_lb": lower, f"{name}_ub": upper}
        is_empty = heterogeneity.q_profile_is_empty(fit.fits.studies, level)
        stored |= {"level": level, "empty": is_empty}
        lines += render.intervals(estimates.method, level, measures, is_empty=is_empty)
        if is_empty:
            call.session.output.warn(
                "note: the studies agree more closely than any tau2 would make them, so the Q-profile "
                "set is empty; that does not show that tau2 is 0, and estat profile gives an interval"
            )
    if split := heterogeneity.split(fit):
        stored |= {"Q_total": split.total.statistic, "Q_model": split.explained.statistic}
        stored |= dict(zip(("I2_total", "I2_explained", "I2_residual"), split.i2, strict=True))
        if fit.design.shape[1] > 1:
            lines += render.split(split)
        else:
            lines += ["", homogeneity_line("Test of homogeneity", "Q", fit.homogeneity, padding=5)]
    else:
        call.session.output.note(
            "note: without a constant, Q cannot be split into explained and residual"
        )
    if test := heterogeneity.boundary_test(fit):
        stored |= {"chibar2": test[0], "p_chibar2": test[1]}
        lines += render.boundary_test(*test)
    call.session.r = results(stored | {"Q_res": fit.homogeneity.statistic})
    return lines
