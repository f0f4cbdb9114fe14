"""predict after the multilevel and multivariate commands."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from metacli.arrays import Floats, Integers
from metacli.commands.call import Call
from metacli.commands.estimation import cautions, predictions
from metacli.commands.estimation.fitted import last, warn
from metacli.commands.estimation.predictions import ErrorOptions, NewNames
from metacli.commands.mixed.estat import PAGE, LevelChoice, with_random_effects
from metacli.commands.mixed.multilevel import MultilevelEstimates
from metacli.commands.mixed.mvregress import MultivariateEstimates
from metacli.commands.mixed.results import MULTILEVEL, MULTIVARIATE, MixedEstimates
from metacli.commands.registry import Shown, Takes, command
from metacli.data.dataset import Dataset, pick
from metacli.data.design import Design, model_variable, source_of
from metacli.errors import Code, Error
from metacli.syntax import readers
from metacli.syntax.options import NestedReader, flag, option

LABELS = {
    "xb": "Linear prediction, fixed portion",
    "stdp": "Standard error of the linear prediction",
    "fitted": "Fitted values",
    "residuals": "Residuals",
    "rstandard": "Standardized residuals",
    "reffects": "Random effect",
}


class PredictOptions(LevelChoice):
    xb = flag("xb")
    stdp = flag("stdp")
    fitted = flag("FITted")
    residuals = flag("RESiduals")
    rstandard = flag("RSTAndard")
    reffects = flag("REFfects")
    reses = option("reses", NestedReader(NewNames.read, ErrorOptions), needs=["reffects"])
    fixedonly = flag("FIXEDonly", excludes=["reffects", "relevel", "xb", "stdp"])
    depvar = option("depvar EQuation", readers.text)


@command(
    "predict",
    body=NewNames.read,
    takes=Takes.IF_IN,
    options=PredictOptions,
    after=MULTILEVEL + MULTIVARIATE,
    page=PAGE,
)
def predict(call: Call[NewNames], options: PredictOptions) -> Shown:
    session, rows = call.session, call.rows()
    estimates = last(session, MixedEstimates)
    statistic = predictions.chosen_statistic(options, list(LABELS))
    if statistic in ("xb", "stdp"):
        options.refuse(["relevel", "fixedonly"], f"not allowed with {statistic}")
    if not estimates.is_multivariate:
        options.refuse(["depvar"], "applies only after meta mvregress")
    predictor = _Predictor(call.data, estimates, rows, options.levels(estimates))
    outcome = estimates.equations.index(estimates.equation(options.depvar))
    if statistic not in ("xb", "stdp"):
        warn(session, estimates.changed_moderators(call.data))
    if statistic != "reffects":
        designs = predictor.designs(statistic, outcome, fixed_only=options.fixedonly)
        warn(session, cautions.of_predictions(designs, call.data, rows))
        values = predictor.statistic(statistic, outcome, fixed_only=options.fixedonly)
        assumed = predictions.assumption(options, statistic)
        return assumed + predictions.store(session, call.body, rows, [(LABELS[statistic], values)])
    with_random_effects(estimates)
    wanted = slice(outcome, outcome + 1) if options.depvar else slice(None)
    lines = predictions.store(session, call.body, rows, list(predictor.effects("values"))[wanted])
    if options.reses:
        kind = "diagnostic_se" if options.reses.options.diagnostic else "comparative_se"
        predictions.store(
            session,
            options.reses.value,
            rows,
            list(predictor.effects(kind))[wanted],
            call.body.kind,
        )
    return lines


@dataclass(frozen=True)
class _Predictor:
    data: Dataset
    estimates: MixedEstimates
    rows: Integers
    levels: list[int]

    def designs(self, name: str, outcome: int, *, fixed_only: bool) -> list[Design]:
        """The designs that a statistic is computed from."""
        estimates = self.estimates
        if name == "rstandard":
            found = [equation.design for equation in estimates.equations]
        else:
            found = [estimates.equations[outcome].design]
        if isinstance(estimates, MultilevelEstimates) and name not in ("xb", "stdp"):
            found += [] if fixed_only else estimates.random_designs[: self.levels[-1] + 1]
        return found

    def statistic(self, name: str, outcome: int, *, fixed_only: bool) -> Floats:
        estimates, source = self.estimates, source_of(self.data, self.rows)
        equation = estimates.equations[outcome]
        xb, stdp = estimates.linear_prediction(equation, source, len(self.rows))
        if name in ("xb", "stdp"):
            return xb if name == "xb" else stdp
        if name == "rstandard":
            return self._standardised(outcome, fixed_only)
        fitted = xb if fixed_only or not estimates.blocks else xb + self._random_part(outcome)
        return fitted if name == "fitted" else source(equation.name) - fitted

    def effects(self, kind: str) -> Iterator[tuple[str, Floats]]:
        found = self.estimates.fit.random_effects()
        title = "Random effect" if kind == "values" else "Std. err. of the random effect"
        for level in self.levels:
            block, members = self.estimates.blocks[level], self._groups(level)
            for name, values in zip(block.effects, getattr(found[level], kind), strict=True):
                yield (
                    f"{title} for {block.level}{': ' * bool(block.level)}{name}",
                    pick(values, members),
                )

    def _random_part(self, outcome: int) -> Floats:
        estimates, found = self.estimates, self.estimates.fit.random_effects()
        if not isinstance(estimates, MultilevelEstimates):
            return pick(found[0].values[outcome], self._groups(0))
        total = np.zeros(len(self.rows))
        for level, design in enumerate(estimates.random_designs[: self.levels[-1] + 1]):
            z, members = (
                design.matrix(source_of(self.data, self.rows), len(self.rows)),
                self._groups(level),
            )
            total += sum(
                column * pick(u, members)
                for column, u in zip(z.T[design.estimated], found[level].values, strict=True)
            )
        return total

    def _standardised(self, outcome: int, fixed_only: bool) -> Floats:
        estimates = self.estimates
        residuals = [
            self.statistic("residuals", i, fixed_only=fixed_only)
            for i in range(len(estimates.equations))
        ]
        if not isinstance(estimates, MultivariateEstimates):
            source = source_of(self.data, self.rows)
            given_as_se = "essevariable" in estimates.e
            spread = source(str(estimates.e["essevariable" if given_as_se else "esvarvariable"]))
            return residuals[0] / np.where(spread > 0, spread, np.nan) ** (
                1 if given_as_se else 0.5
            )
        studies = self._groups(0)
        arranged = np.zeros_like(estimates.outcomes.effects)
        arranged[studies[studies >= 0]] = np.column_stack(residuals)[studies >= 0]
        return pick(estimates.outcomes.standardised(arranged)[:, outcome], studies)

    def _groups(self, level: int) -> Integers:
        """Each row's group in the fit, or -1.

        A row of the sample stays in the group that it was fitted in, whatever its variables say
        since. Any other row is in the group, if any, that had its values at the time of the fit.
        """
        estimates, data = self.estimates, self.data
        positions = estimates.positions(data)
        if not (positions >= 0).any():
            message = "the estimation sample is no longer in memory, so only xb, stdp and fixedonly are possible"
            raise Error(message, Code.INVALID_REQUEST)
        own = positions[self.rows]
        if not isinstance(estimates, MultilevelEstimates):
            return own
        path = [block.level for block in estimates.blocks[: level + 1]]
        keys = [model_variable(data, name).values[self.rows] for name in path]
        alike = np.where(own >= 0, own, estimates.observed.matches(path, keys))
        return np.append(estimates.model.groupings[level].codes, -1)[alike]
