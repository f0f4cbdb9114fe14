"""The effect sizes of meta set that come with confidence limits: their checks and standard errors."""

import numpy as np

from metacli.analysis.rounded_ratios import could_be_symmetric
from metacli.arrays import Floats, Integers, Mask
from metacli.commands.meta.declaration import Limits
from metacli.data.dataset import Variable
from metacli.data.formats import general
from metacli.data.study_names import StudyNames
from metacli.engine.distributions import critical_value
from metacli.errors import Code, Error
from metacli.session.output import Output


class GivenLimits:
    """The variables of an effect size, its lower limit and its upper limit, in the declared rows."""

    def __init__(self, variables: list[Variable], rows: Integers, studies: StudyNames) -> None:
        self.names = [variable.name for variable in variables]
        self.columns = np.array([variable.values[rows] for variable in variables])
        self.rows, self.studies = rows, studies

    def effects(
        self, limits: Limits, levels: Floats, tolerance: float, output: Output
    ) -> tuple[Floats, Floats]:
        """The effects and their standard errors on the scale of the analysis."""
        self._check_order()
        if (invalid := (levels < 10) | (levels > 99.99)).any():
            message = f"{limits.level_variable} must hold percentages from 10 to 99.99"
            raise Error(f"{message}: see {self._named(invalid)}", Code.INVALID_DATA)
        if limits.are_ratios:
            es, lower, upper = self._logarithms(tolerance)
        else:
            es, lower, upper = self._symmetric(tolerance)
            if _are_ratios(self.columns):
                output.warn(
                    f"warning: the limits are symmetric around {self.names[0]} only as logarithms; "
                    "if these are ratios, add the option ratio"
                )
        return es, (upper - lower) / (2 * critical_value(levels))

    def _check_order(self) -> None:
        (es, lower, upper), (name, low, high) = self.columns, self.names
        if (disordered := (lower >= upper) | (es < lower) | (es > upper)).any():
            raise Error(
                f"{name} must lie between {low} and {high}, and the standard error be positive",
                Code.INVALID_DATA,
                hint=f"See {self._named(disordered)}. "
                "The order is: effect size, lower limit, upper limit.",
            )

    def _symmetric(self, tolerance: float) -> Floats:
        asymmetry = _asymmetry(self.columns)
        if not (asymmetry > tolerance).any():
            return self.columns
        advice = [self._worst(asymmetry)]
        if not (self.columns[1] <= 0).any():
            advice.append(
                "If these are ratios, add the option ratio, which takes their logarithms."
            )
        if not _are_ratios(self.columns):
            advice.append(f"If the limits were only rounded, add the option {_enough(asymmetry)}.")
        raise Error("confidence intervals not symmetric", Code.INVALID_DATA, hint="\n".join(advice))

    def _logarithms(self, tolerance: float) -> Floats:
        if (invalid := np.fmin.reduce(self.columns) <= 0).any():
            raise Error(
                f"a ratio and its limits must be positive: see {self._named(invalid)}",
                Code.INVALID_DATA,
                hint="If these are logarithms or differences, leave the option ratio out.\n"
                "A limit that was rounded to 0 needs more digits.",
            )
        logarithms = np.log(self.columns)
        asymmetry = np.where(could_be_symmetric(*self.columns), 0, _asymmetry(logarithms))
        if (beyond := asymmetry > tolerance).any():
            raise Error(
                "confidence intervals not symmetric as logarithms, by more than rounding explains: "
                f"see {self._named(beyond)}",
                Code.INVALID_DATA,
                hint=f"{self._worst(asymmetry)} Check it against the paper.\n"
                f"If it is right, as an exact interval may be, add the option {_enough(asymmetry)}.",
            )
        return logarithms

    def _worst(self, asymmetry: Floats) -> str:
        worst = asymmetry.argmax()
        es, lower, upper = map(general, self.columns[:, worst])
        return f"The worst is {self.studies(self.rows[[worst]])}: {es} [{lower}, {upper}]."

    def _named(self, found: Mask) -> str:
        return self.studies(self.rows[found])


def _asymmetry(columns: Floats) -> Floats:
    """The relative difference between the halves of each interval, as Stata measures it."""
    es, lower, upper = columns
    return np.nan_to_num(np.abs((upper - es) - (es - lower)) / (np.abs(es - lower) + 1))


def _enough(asymmetry: Floats) -> str:
    return f"civartolerance({10 ** np.ceil(np.log10(asymmetry.max())):g})"


def _are_ratios(columns: Floats) -> bool:
    """Whether the intervals lean upwards, and logarithms take most of that away."""
    if (columns[1] <= 0).any():
        return False

    def lean(middle: Floats, low: Floats, high: Floats) -> float:
        return float(np.nansum((high + low - 2 * middle) / (high - low)))

    return lean(*columns) > max(0.1 * columns.shape[1], 3 * abs(lean(*np.log(columns))))
