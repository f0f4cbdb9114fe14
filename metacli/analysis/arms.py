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
