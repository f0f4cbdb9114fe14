"""Reading the rows of a forest plot from a results set, or from any data that are laid out like one."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from metacli.arrays import Floats, Integers, Mask
from metacli.commands.metan.plot.options import ForestplotOptions
from metacli.data import groups, missing, names
from metacli.data.dataset import Dataset, Variable
from metacli.data.formats import fixed
from metacli.data.study_names import StudyNames
from metacli.errors import Code, Error
from metacli.syntax.span import Span
from metacli.syntax.varlist import Varlist
from metacli.wording import observations

OPTIONS, NOTE = "FPUseOpts", "FPNote"
"""The characteristics in which a results set keeps the options and the note of its plot."""
ESTIMATES = ("_ES", "_LCI", "_UCI")


class Use(IntEnum):
    """The kinds of row, with their values of _USE."""

    HEADING = 0
    STUDY = 1
    UNUSABLE = 2
    SUBGROUP = 3
    HETEROGENEITY = 4
    OVERALL = 5
    BLANK = 6
    PREDICTION = 7


@dataclass(frozen=True, kw_only=True)
class Sheet:
    """An entry for each row of the plot."""

    data: Dataset
    rows: Integers
    uses: Floats
    estimates: list[Floats]
    """The estimates and their two limits, as they are shown."""
    weights: Variable | None
    labels: Variable | None
    plots: Integers
    """The number, from 1, of the options such as box2opts() that style each row."""
    parts: Integers
    """Each part of the data has its own overall line, and its own largest box."""

    @classmethod
    def of(
        cls, data: Dataset, rows: Integers, options: ForestplotOptions, body: Varlist = ()
    ) -> "Sheet":
        def variable(typed: Varlist | None, usual: str) -> Variable | None:
            return (
                names.single(data, typed) if typed else data.variables.get(options.prefix + usual)
            )

        uses = _uses(variable(options.use, "_USE"), rows)
        kept = _kept(uses, options)
        rows, uses = rows[kept], uses[kept]
        if not len(rows):
            raise Error("no observations", Code.NO_OBSERVATIONS)
        plots = names.find(data, options.plotid.value) if options.plotid else None
        weights = variable(options.wgt, "_WT")
        if weights and (negative := names.numbers(weights)[rows] < 0).any():
            message = f"the weights in {weights.name} may not be negative"
            raise Error(f"{message}: see {StudyNames(data)(rows[negative])}", Code.INVALID_DATA)
        return cls(
            data=data,
            rows=rows,
            uses=uses,
            estimates=_estimates(data, rows, options, body),
            weights=weights,
            labels=variable(options.labels, "_LABELS"),
            plots=_numbered(plots, rows) + 1,
            parts=_numbered(names.single(data, options.dataid) if options.dataid else None, rows),
        )

    def texts(self, variable: Variable | None) -> list[str]:
        """A variable's values as they are printed. A missing one is blank."""
        if variable is None:
            return [""] * len(self.rows)
        values = variable.values[self.rows]
        pairs = zip(self.data.shown(variable, values), missing.is_missing(values), strict=True)
        return ["" if is_missing else text for text, is_missing in pairs]


def effect_texts(uses: Floats, estimates: Sequence[Floats], decimals: int) -> list[str]:
    """The text `estimate (lower, upper)` of each row."""

    def text(use: float, estimate: float, lower: float, upper: float) -> str:
        if use == Use.UNUSABLE:
            return "(Insufficient data)"
        limits = f"({fixed(lower, decimals)}, {fixed(upper, decimals)})"
        parts = [fixed(estimate, decimals)] * (not math.isnan(estimate))
        return " ".join(parts + [limits] * (not math.isnan(lower + upper)))

    return [text(*row) for row in zip(uses, *estimates, strict=True)]


def _uses(variable: Variable | None, rows: Integers) -> Floats:
    """The kind of each row. One that the user added without a kind holds only text."""
    if variable is None:
        return np.full(len(rows), float(Use.STUDY))
    uses = names.numbers(variable)[rows]
    uses = np.where(np.isnan(uses), Use.BLANK, uses)
    if (invalid := ~np.isin(uses, list(Use))).any():
        message = f"{variable.name} must be from 0 to 7: see {observations(rows[invalid])}"
        raise Error(message, Code.INVALID_DATA, hint="help forestplot lists the kinds of row.")
    return uses


def _kept(uses: Floats, options: ForestplotOptions) -> Mask:
    """The rows that the options leave. A pooled row takes the lines under it with it."""
    hidden = {
        Use.STUDY: options.summaryonly,
        Use.UNUSABLE: options.summaryonly,
        Use.SUBGROUP: options.nosubgroup,
        Use.OVERALL: options.nooverall,
    }
    kept = ~np.isin(uses, [use for use, is_hidden in hidden.items() if is_hidden])
    for row in np.flatnonzero(np.isin(uses[1:], (Use.HETEROGENEITY, Use.PREDICTION))) + 1:
        kept[row] = kept[row - 1] or uses[row - 1] in (Use.STUDY, Use.UNUSABLE)
    return kept


def _estimates(
    data: Dataset, rows: Integers, options: ForestplotOptions, body: Varlist
) -> list[Floats]:
    variables = names.expand(data, body)
    if not body and options.prefix + "_ES" not in data:
        hint = "Name the estimate and its two limits, or use the results that metan saved."
        raise Error(f"variable {options.prefix}_ES not found", Code.NOT_FOUND, hint=hint)
    variables = variables or [names.find(data, Span(options.prefix + name)) for name in ESTIMATES]
    if len(variables) != 3:
        code = Code.TOO_MANY_VARIABLES if len(variables) > 3 else Code.TOO_FEW_VARIABLES
        raise Error("give 3 variables: the estimate, and its lower and upper limit", code)
    estimate, lower, upper = columns = [names.numbers(each)[rows] for each in variables]
    rounding = 1e-6 * np.abs(upper - lower)
    if (
        invalid := (lower > estimate + rounding) | (estimate > upper + rounding) | (lower > upper)
    ).any():
        message = "the variables must be in the order estimate, lower limit, upper limit"
        raise Error(f"{message}: see {StudyNames(data)(rows[invalid])}", Code.INVALID_DATA)
    with np.errstate(over="ignore"):
        return [np.exp(each) for each in columns] if options.shows_ratios else columns


def _numbered(variable: Variable | None, rows: Integers) -> Integers:
    """The rank from 0 of each row's value, with missing values last."""
    if variable is None:
        return np.zeros(len(rows), dtype=np.intp)
    values = variable.values[rows]
    return groups.group_codes([1.0 * missing.is_missing(values), values], len(rows))
