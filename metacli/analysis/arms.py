"""The outcome in each of a study's two groups, whose difference is its effect size."""

from dataclasses import dataclass

import numpy as np

from metacli.analysis import measures
from metacli.analysis.measures import Measure
from metacli.arrays import Floats
from metacli.engine.effects.effect_sizes import Tables
from metacli.errors import Code, Error


@dataclass(frozen=True)
class ArmOutcomes:
    name: str
    treated: Floats
    control: Floats


def arm_outcomes(measure: Measure | None, tables: Tables) -> ArmOutcomes:
    """The log odds, the log risks or the risks of both groups, as the measure of effect asks."""
    with np.errstate(all="ignore"):
        risks = np.array([tables.a / tables.n1, tables.c / tables.n2])
        if measure is measures.LOG_ODDS_RATIO:
            name, pair = "Log odds", np.log([tables.a / tables.b, tables.c / tables.d])
        elif measure is measures.LOG_RISK_RATIO:
            name, pair = "Log risk", np.log(risks)
        else:
            name, pair = "Risk", risks
    if not np.isfinite(pair).all():
        message = "the 2 x 2 tables are missing for some declared effect sizes"
        raise Error(message, Code.INVALID_DATA)
    return ArmOutcomes(name, *pair)


def treated_risks(measure: Measure, effect: float, control: Floats) -> Floats:
    """The treated group's risk at each of the controls', if this ratio or difference always holds.

    It is NaN where that would be no risk, being below 0 or above 1.
    """
    if measure is measures.LOG_ODDS_RATIO:
        return effect * control / (1 - control + effect * control)
    risks = effect * control if measure is measures.LOG_RISK_RATIO else effect + control
    return np.where((risks >= 0) & (risks <= 1), risks, np.nan)
