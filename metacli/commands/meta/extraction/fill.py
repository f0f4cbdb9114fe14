"""meta fill, which works out the means and SDs that papers did not report."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from enum import IntEnum
from itertools import combinations

import numpy as np

from metacli.analysis.notes import Derivation, Derived, Note, warning
from metacli.arrays import Floats, Integers, Mask
from metacli.commands.call import Call
from metacli.commands.data.generate import new_variable
from metacli.commands.meta.extraction import origins
from metacli.commands.meta.extraction.columns import Sheet, check_distinct, with_values
from metacli.commands.registry import Takes, command
from metacli.data import names
from metacli.data.dataset import Dataset, Variable
from metacli.data.study_names import StudyNames
from metacli.engine.effects import conversions
from metacli.engine.effects.conversions import Moments, Quantiles
from metacli.errors import Code, Error
from metacli.session.results import results
from metacli.syntax import readers
from metacli.syntax.options import Options, flag, option
from metacli.syntax.varlist import Varlist, varlist
from metacli.wording import MOST_ON_RECORD, listed

USAGE = "The order is: meta fill n mean sd, ci(lower upper) quartiles(q1 q3) range(min max)"
OFF_CENTRE = 0.2
"""Rounding seldom puts a mean further than this share of its interval's width from the middle."""


class Source(IntEnum):
    """Where a mean or SD came from, the best first. generate() stores these numbers."""

    REPORTED = 0
    STANDARD_ERROR = 1
    CONFIDENCE_INTERVAL = 2
    QUARTILES_AND_RANGE = 3
    QUARTILES = 4
    RANGE = 5

    @property
    def words(self) -> str:
        return self.name.lower().replace("_", " ")


class FillOptions(Options):
    se = option("se", varlist)
    ci = option("ci", varlist)
    level = option("Level", readers.confidence_level, default=95.0, needs=["ci"])
    median = option("MEDian", varlist)
    quartiles = option("Quartiles", varlist)
    range = option("Range", varlist)
    generate = option("Generate", readers.verbatim)
    update = flag("update", needs=["generate"])

    def record(self, data: Dataset) -> str:
        """The name of the variable that records the sources, if one is wanted."""
        if self.generate is None:
            return ""
        earlier = data.variables.get(self.generate.text)
        if earlier is None or not origins.is_record(earlier):
            return names.check_new(data, self.generate)
        if not self.update:
            hint = "Add the option update to record the sources of both arms in it."
            message = f"variable {earlier.name} already defined"
            raise Error(message, Code.ALREADY_DEFINED, hint=hint, place=self.generate.place)
        return earlier.name

    def variables(self, data: Dataset) -> dict[str, Variable]:
        """The variables that the options name, by what they hold."""
        if not self.given("se", "ci", "quartiles", "range"):
            raise Error("one of the options se(), ci(), quartiles() and range() is required")
        if not self.given("quartiles", "range"):
            self.refuse(["median"], "requires option quartiles() or range()")
        found: dict[str, Variable] = {}
        for name, roles in _ROLES.items():
            if name in self.typed:
                variables = names.expand(data, self.values[name])
                if len(variables) != len(roles):
                    wanted = "one variable" if len(roles) == 1 else "two variables, the lower first"
                    self.refuse([name], f"needs {wanted}")
                check_distinct(variables)
                found |= zip(roles, variables, strict=True)
        return found


_ROLES = {
    "se": ("se",),
    "ci": ("lower", "upper"),
    "median": ("median",),
    "quartiles": ("q1", "q3"),
    "range": ("min", "max"),
}
_QUANTILES = ("min", "q1", "median", "q3", "max")


@dataclass(frozen=True)
class Filled:
    """A mean or SD in each row, and its source, which is -1 where it is still missing."""

    values: Floats
    sources: Integers

    @classmethod
    def of(cls, candidates: dict[Source, Floats]) -> "Filled":
        """Take each row's value from the first source that has one."""
        known = [np.isfinite(values) for values in candidates.values()]
        values = np.select(known, list(candidates.values()), np.nan)
        return cls(values, np.select(known, [int(source) for source in candidates], -1))

    @property
    def is_new(self) -> Mask:
        return self.sources > Source.REPORTED


@command("meta fill", body=varlist, takes=Takes.IF_IN, options=FillOptions)
def fill(call: Call[Varlist], options: FillOptions) -> None:
    data, output = call.data, call.session.output
    arm, given = names.expand(data, call.body), options.variables(data)
    if len(arm) != 3:
        code = Code.TOO_MANY_VARIABLES if len(arm) > 3 else Code.TOO_FEW_VARIABLES
        raise Error("meta fill needs three variables: the sample size, mean and SD", code)
    check_distinct(arm, list(given.values()))
    record = options.record(data)
    size, mean, sd = arm
    sheet = Sheet(call.rows(), StudyNames(data, most=MOST_ON_RECORD), USAGE)
    sheet.check_size(size, output)
    sheet.check_sd(sd)
    _check(sheet, given | {"mean": mean})
    n = sheet.values(size)
    quantiles = Quantiles(n, *(sheet.values(given.get(role)) for role in _QUANTILES))
    lower, upper = (sheet.values(given.get(role)) for role in _ROLES["ci"])
    with np.errstate(all="ignore"):
        candidates = {
            Source.REPORTED: Moments(sheet.values(mean), sheet.values(sd)),
            Source.STANDARD_ERROR: conversions.from_standard_error(
                n, sheet.values(given.get("se"))
            ),
            Source.CONFIDENCE_INTERVAL: conversions.from_interval(n, lower, upper, options.level),
            Source.QUARTILES_AND_RANGE: quantiles.from_both(),
            Source.QUARTILES: quantiles.from_quartiles(),
            Source.RANGE: quantiles.from_range(),
        }
        is_skewed = quantiles.are_skewed()
    has_spread = np.any([~np.isnan(sheet.values(each)) for each in given.values()], axis=0)
    lacks_sd = np.isnan(sheet.values(sd))
    sheet.refuse((n < 2) & lacks_sd & has_spread, f"an SD needs {size.name} to be at least 2")
    means = Filled.of({source: each.mean for source, each in candidates.items()})
    sds = Filled.of({source: each.sd for source, each in candidates.items()})

    for variable, filled in ((mean, means), (sd, sds)):
        if filled.is_new.any():
            rows, values = sheet.rows[filled.is_new], filled.values[filled.is_new]
            data = data.with_variables(with_values(variable, rows, values))
    roughest = np.maximum(means.sources, sds.sources)
    is_complete = (means.sources >= 0) & (sds.sources >= 0)
    # A trial's second row often leaves the shared arm blank, and then lacks nothing.
    is_blank = np.isnan([n, means.values, sds.values]).all(axis=0) & ~has_spread
    if record in data:
        sources = np.where(is_complete, roughest, np.nan)[~is_blank]
        data = _with_wider_record(data, record, sheet.rows[~is_blank], sources, mean, sd)
    elif record:
        title = f"Source of {mean.name} and {sd.name}"
        data = _with_record(data, record, sheet.rows[is_complete], roughest[is_complete], title)
    used = (each.name for each in given.values())
    call.session.data = origins.remembered(data, [mean.name, sd.name], used)
    call.session.r = results(
        {"N_mean": means.is_new.sum(), "N_sd": sds.is_new.sum(), "N_missing": (~is_complete).sum()}
    )

    output.tell(_changes(sheet, {mean.name: means, sd.name: sds}, is_blank))
    is_off_centre = np.abs(means.values - (lower + upper) / 2) > OFF_CENTRE * (upper - lower)
    doubts = {
        "the quantiles are skewed in {}, and the formulas assume a normal outcome; "
        "see whether the result holds without such studies": is_skewed
        & (roughest >= Source.QUARTILES_AND_RANGE),
        f"{mean.name} is far from the middle of its interval in {{}}; the SD is right only for "
        "the interval of a mean": is_off_centre & (sds.sources == Source.CONFIDENCE_INTERVAL),
        f"{sd.name} comes out as 0 in {{}}, whose quantiles are equal": sds.is_new
        & (sds.values == 0),
    }
    for text, found in doubts.items():
        if found.any():
            output.warn(f"warning: {text.format(sheet.named(found))}")


def _check(sheet: Sheet, given: dict[str, Variable]) -> None:
    """Refuse numbers that no sample can have."""
    if se := given.get("se"):
        sheet.refuse(sheet.values(se) <= 0, f"{se.name} is a standard error, and must be positive")
    if "lower" in given:
        lower, upper = given["lower"], given["upper"]
        is_empty = sheet.values(lower) >= sheet.values(upper)
        sheet.refuse(is_empty, f"{lower.name} must be less than {upper.name}")
    for rising in (_QUANTILES, ("lower", "mean", "upper"), ("min", "mean", "max")):
        for low, high in combinations([given[role] for role in rising if role in given], 2):
            # Equal numbers differ a little if only one of the variables is a float.
            excess = sheet.values(low) - sheet.values(high)
            is_beyond = excess > 1e-7 * np.abs(sheet.values(high))
            sheet.refuse(is_beyond, f"{low.name} may not be greater than {high.name}")


def _changes(sheet: Sheet, columns: dict[str, Filled], is_blank: Mask) -> Iterator[Note]:
    """Name the studies that were filled in, from each source, and those that could not be."""
    (mean, means), (sd, sds) = columns.items()

    def cases(source: int) -> list[tuple[tuple[str, ...], str]]:
        in_mean, in_sd = ((each.sources == source) & ~is_blank for each in (means, sds))
        found = {(mean, sd): in_mean & in_sd, (mean,): in_mean & ~in_sd, (sd,): in_sd & ~in_mean}
        return [(what, sheet.named(rows)) for what, rows in found.items() if rows.any()]

    for source in list(Source)[1:]:
        verb = "estimated" if source >= Source.QUARTILES_AND_RANGE else "computed"
        for what, studies in cases(source):
            derived = tuple(Derived(name, Derivation[source.name], name == mean) for name in what)
            text = f"note: {listed(what)} {verb} from the {source.words} in {studies}"
            yield Note(text, derived=derived)
    if not (means.is_new | sds.is_new).any():
        yield Note("note: nothing was filled in")
    for what, studies in cases(-1):
        yield warning(f"warning: {listed(what)} could not be filled in for {studies}")
    if is_blank.any():
        yield Note(f"note: this arm is blank in {sheet.named(is_blank)}")


def _with_wider_record(
    data: Dataset, name: str, rows: Integers, sources: Floats, mean: Variable, sd: Variable
) -> Dataset:
    """The data with an earlier record extended by these sources. The rougher of two is kept."""
    record = data[name]
    known = np.where(np.isnan(sources), np.nan, np.fmax(record.values[rows], sources))
    title = f"{record.label}, and of {mean.name} and {sd.name}"
    title = record.label if f"{mean.name} and {sd.name}" in record.label else title[:80]
    return data.with_variables(replace(with_values(record, rows, known), label=title))


def _with_record(
    data: Dataset, name: str, rows: Integers, sources: Integers, title: str
) -> Dataset:
    """The data with a labelled variable of the sources. A value label of the user's is left alone."""
    labels = {float(source): source.words.capitalize() for source in Source}
    label = origins.RECORD_LABEL
    while data.value_labels.get(label, labels) != labels:
        label += "_"
    variable = new_variable(data, name, rows, sources.astype(float), "byte", title)
    variable = replace(variable, value_label=label, format="%19.0g")
    return data.with_value_label(label, labels).with_variables(variable)
