"""estat sensitivity after wcorrelation(): the fit again, over a range of correlations."""

from collections.abc import Iterator
from itertools import chain

import numpy as np

from metacli.analysis.fits.multilevel import CorrelatedErrors, MultilevelEstimates
from metacli.commands.call import Call
from metacli.commands.diagnostics import findings
from metacli.commands.diagnostics.sensitivity import SensitivityOptions
from metacli.commands.estimation.fitted import last
from metacli.commands.registry import Shown, command
from metacli.data import formats
from metacli.data.matrix import Matrix
from metacli.engine.diagnostics.sensitivity import Variant
from metacli.engine.mixed.multilevel import Multilevel
from metacli.errors import Code, Error
from metacli.render import matrices
from metacli.render import sensitivity as render
from metacli.render.sensitivity import Check, Units
from metacli.render.text import Line
from metacli.session.results import results
from metacli.syntax.numlist import numlist
from metacli.syntax.options import option
from metacli.wording import listed

USUAL_CORRELATIONS = (0, 0.2, 0.4, 0.6, 0.8, 0.95)
MOST_CORRELATIONS = 100


class CorrelationOptions(SensitivityOptions):
    rho = option("rho", numlist)

    def correlations(self) -> list[float]:
        """The correlations to try. Rounding undoes the error of the steps in a list such as 0(.1).9."""
        values = USUAL_CORRELATIONS if self.rho is None else self.rho
        if not 0 < len(values) <= MOST_CORRELATIONS or not all(-1 < rho < 1 for rho in values):
            raise Error(
                f"option rho() takes 1 to {MOST_CORRELATIONS} correlations, each above -1 and below 1",
                place=self.place("rho"),
            )
        return list(dict.fromkeys(round(rho, 12) + 0.0 for rho in values))


@command(
    "estat SENSitivity",
    options=CorrelationOptions,
    after=(MultilevelEstimates,),
    page="meta_multilevel",
)
def estat_sensitivity(call: Call[None], options: CorrelationOptions) -> Shown:
    session, estimates = call.session, last(call.session, MultilevelEstimates)
    errors, wanted = _errors_of(estimates), options.correlations()
    models = {"fitted": estimates.model}
    with session.output.progress("Fitting with each correlation") as progress:
        for rho in wanted:
            if rho != errors.rho:
                models[f"rho={rho:.12g}"] = estimates.model.with_correlation(rho)
            else:
                models[f"rho={rho:.12g}"] = estimates.model
            progress((len(models) - 1) / len(wanted))
    checks = [_check(estimates, *each, options.level or estimates.level) for each in models.items()]
    if stuck := [check.label for check in checks if not models[check.name].fit.converged]:
        session.output.warn(f"warning: convergence not achieved in these rows: {listed(stuck)}")
    found, spread = findings.of(estimates.design, checks), _random_effects(estimates, models)
    session.r = results(
        {
            "N": len(errors.codes),
            **findings.stored(estimates.design, checks, found),
            "random": spread,
        }
    )
    groups = Units("group", "groups", list(map(str, np.unique(errors.codes))))
    return chain(
        render.report(checks, found, groups, [], eform=options.eform),
        _random_effects_lines(spread, session.settings.line_size),
    )


def _errors_of(estimates: MultilevelEstimates) -> CorrelatedErrors:
    errors = estimates.errors
    if errors is None:
        raise Error(
            f"estat sensitivity after {estimates.command} needs a fit with wcorrelation()",
            Code.WRONG_ESTIMATES,
            hint="It varies that correlation. To start from independent errors, fit with wcorrelation(0).",
        )
    if errors.largest_group == 1:
        raise Error(
            f"there is no correlation to vary, since no two effects have the same {errors.groups}",
            Code.WRONG_ESTIMATES,
        )
    return errors


def _check(estimates: MultilevelEstimates, name: str, model: Multilevel, level: float) -> Check:
    """One row of the report. Its tau2 is the sum over the levels, which only intercepts have."""
    assert model.correlation is not None
    tau2 = None
    if all(block.is_intercept for block in estimates.blocks):
        tau2 = sum(component.covariance.item() for component in model.fit.components)
    variant = Variant.of(
        model.coefficients(estimates.clusters.codes if estimates.clusters else None),
        level,
        list(findings.factors_of(estimates.design).values()),
        tau2,
        is_repeat=model is estimates.model,
    )
    label = f"rho = {formats.general(model.correlation.rho)}"
    return Check(name, f"As fitted, {label}" if name == "fitted" else label, variant)


def _random_effects(estimates: MultilevelEstimates, models: dict[str, Multilevel]) -> Matrix:
    """The standard deviations and correlations of the random effects, with a row for each model."""
    columns = [
        f"{block.level}:{block.label(parameter.cells)}"
        for block in estimates.blocks
        for parameter in block.component.structure.parameters
    ]
    rows = [
        np.concatenate([np.where(c.unidentified, np.nan, c.values) for c in model.fit.components])
        for model in models.values()
    ]
    return Matrix.of(np.array(rows), list(models), columns)


def _random_effects_lines(table: Matrix, line_size: int) -> Iterator[Line]:
    yield from ("", "The random effects under each correlation")
    yield from matrices.ruled(table, formats.parse("%9.0g"), line_size, half=False)
