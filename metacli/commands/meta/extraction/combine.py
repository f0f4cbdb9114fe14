"""meta combine, which makes one row of the rows of a trial that has several arms."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from metacli.analysis.notes import Derivation, Derived, Note, warning
from metacli.arrays import Floats, Integers, Mask
from metacli.commands.call import Call
from metacli.commands.meta import declaration
from metacli.commands.meta.extraction import origins
from metacli.commands.meta.extraction.columns import Sheet, check_distinct, with_values
from metacli.commands.registry import Kind, Takes, command
from metacli.data import groups, missing, names
from metacli.data.dataset import Dataset, Variable
from metacli.data.study_names import StudyNames
from metacli.engine.effects import conversions
from metacli.engine.effects.conversions import Moments
from metacli.errors import Code, Error
from metacli.session.output import Output
from metacli.session.results import results
from metacli.syntax.options import Options, required
from metacli.syntax.varlist import Varlist, varlist
from metacli.wording import MOST_NAMED, MOST_ON_RECORD, counted, listed, some_of

USAGE = "The order is: meta combine n mean sd, or meta combine events total"


class CombineOptions(Options):
    by = required("by", varlist)


@dataclass(frozen=True)
class Trials:
    """The studies that have several rows. `codes` numbers the study of each of the `rows` from 0."""

    rows: Integers
    codes: Integers
    names: StudyNames

    @classmethod
    def among(cls, data: Dataset, rows: Integers, keys: list[Variable]) -> "Trials":
        codes = groups.group_codes([key.values[rows] for key in keys], len(rows))
        is_shared = np.bincount(codes, minlength=1)[codes] > 1
        rows, codes = rows[is_shared], groups.ranks(codes[is_shared].astype(float))
        likely = StudyNames(data)
        is_labelled = any(key.is_string or key.value_label for key in keys)
        by_keys = is_labelled or not all(likely.labels(rows[:MOST_NAMED]))
        return cls(rows, codes, StudyNames(data, keys) if by_keys else likely)

    @cached_property
    def firsts(self) -> Integers:
        """The first row of each study, which is the one that stays."""
        return self.rows[np.unique(self.codes, return_index=True)[1]]

    def sums(self, values: Floats) -> Floats:
        return np.bincount(self.codes, values).astype(float)

    def having(self, found: Mask) -> Mask:
        """The studies that have any of these rows."""
        return np.bincount(self.codes, found, len(self.firsts)) > 0

    def named(self, studies: Mask) -> str:
        """These are named without their rows' numbers, which the merging changes."""
        rows = np.sort(self.firsts[studies])
        labels = self.names.labels(rows[:MOST_ON_RECORD])
        if self.names.variables and not self.names.variables[0].is_string:
            labels = [f"{self.names.variables[0].name} {label}" for label in labels]
        return some_of(labels, len(rows), MOST_ON_RECORD)

    def differing(self, variable: Variable) -> Mask:
        """The studies in which a variable has more than one value that is not missing."""
        values, kept = variable.values[self.rows], variable.values[self.first_known(variable)]
        return self.having(~missing.is_missing(values) & (values != kept[self.codes]))

    def first_known(self, variable: Variable) -> Integers:
        """Each study's first row in which the variable is not missing; or else its first row."""
        order = np.lexsort([missing.is_missing(variable.values[self.rows]), self.codes])
        return self.rows[order][np.unique(self.codes[order], return_index=True)[1]]


@command(
    "meta combine", body=varlist, takes=Takes.IF_IN, options=CombineOptions, kind=Kind.RESHAPING
)
def combine(call: Call[Varlist], options: CombineOptions) -> None:
    data, output = call.data, call.session.output
    arm, keys = names.expand(data, call.body), names.required(data, options.by)
    if len(arm) not in (2, 3):
        code = Code.TOO_MANY_VARIABLES if len(arm) > 3 else Code.TOO_FEW_VARIABLES
        raise Error("meta combine needs the two or three variables of one arm", code, hint=USAGE)
    check_distinct(arm, keys)
    sheet = Sheet(call.rows(), StudyNames(data), USAGE)
    _check(sheet, arm, output)
    is_unknown = np.any([missing.is_missing(key.values[sheet.rows]) for key in keys], axis=0)
    if is_unknown.any():
        output.warn(
            f"warning: {listed((key.name for key in keys), 'or')} is missing in "
            f"{sheet.named(is_unknown)}; such rows are not merged with any other"
        )
    trials = Trials.among(data, sheet.rows[~is_unknown], keys)
    gone = np.setdiff1d(trials.rows, trials.firsts)
    call.session.r = results({"N_combined": len(trials.firsts), "N_drop": len(gone)})
    if not len(gone):
        return output.note("note: no study has more than one row, so nothing was merged")

    merged = _merged(trials, [each.values[trials.rows] for each in arm])
    own = {each.name for each in arm}
    plain = declaration.cleared(data)
    rest = [each for each in plain.variables.values() if each.name not in own]
    records = [each for each in rest if origins.is_record(each)]
    others = [each for each in rest if each not in records]
    changed = plain.with_variables(
        *(with_values(each, trials.firsts, new) for each, new in zip(arm, merged, strict=True)),
        *(_with_roughest_source(each, trials) for each in records),
        *(_with_first_values(each, trials) for each in others),
    )
    call.session.data = changed.take(np.setdiff1d(np.arange(data.count), gone))
    text = (
        f"note: {listed(each.name for each in arm)} merged over the arms of "
        f"{trials.named(np.ones(len(trials.firsts), bool))}; {counted(len(gone), 'row')} fewer"
    )
    # What the arm was read or estimated from differs between its rows as a matter of course.
    sources = origins.behind(data, own)
    if old := [v.name for v in others if v.name in sources and trials.differing(v).any()]:
        text += f". Only the first arm is left in {listed(old)}"
    derived = tuple(Derived(each.name, Derivation.MERGED_ARMS) for each in arm)
    output.tell([Note(text, derived=derived)])
    output.tell(_doubts(trials, arm, merged, [each for each in others if each.name not in sources]))
    if declaration.find(data):
        output.warn("warning: the effect sizes were those of the old rows; declare the data again")


def _check(sheet: Sheet, arm: list[Variable], output: Output) -> None:
    columns = [sheet.values(each) for each in arm]
    if len(arm) == 3:
        sheet.check_size(arm[0], output)
        sheet.check_sd(arm[2])
    else:
        events, total = columns
        problem = f"{arm[0].name} counts events, and must lie between 0 and {arm[1].name}"
        sheet.refuse((events < 0) | (events > total), problem)
        sheet.check_size(arm[1], output)


def _merged(trials: Trials, columns: list[Floats]) -> list[Floats]:
    if len(columns) == 2:
        return [trials.sums(each) for each in columns]
    n, mean, sd = columns
    with np.errstate(all="ignore"):
        whole = conversions.merged(trials.codes, n, Moments(mean, sd))
    return [trials.sums(n), whole.mean, whole.sd]


def _with_first_values(variable: Variable, trials: Trials) -> Variable:
    known = trials.first_known(variable)
    if (known == trials.firsts).all():
        return variable
    values = variable.values.copy()
    values[trials.firsts] = values[known]
    return replace(variable, values=values)


def _with_roughest_source(record: Variable, trials: Trials) -> Variable:
    """A study rests on an estimate if any of its arms does."""
    roughest = np.full(len(trials.firsts), np.nan)
    np.fmax.at(roughest, trials.codes, record.values[trials.rows])
    return with_values(record, trials.firsts, roughest)


def _doubts(
    trials: Trials, arm: list[Variable], merged: list[Floats], others: list[Variable]
) -> Iterator[Note]:
    lost = {each.name: np.isnan(new) for each, new in zip(arm, merged, strict=True)}
    if (found := np.any(list(lost.values()), axis=0)).any():
        yield warning(
            f"warning: an arm of {trials.named(found)} has a missing value, which leaves "
            f"{listed(name for name in lost if lost[name].any())} missing for the whole study"
            + "; meta fill comes before meta combine"
            * (len(arm) == 3)
        )
    columns = [each.values[trials.rows] for each in arm]
    same = groups.group_codes([trials.codes.astype(float), *columns], len(trials.rows))
    if (found := trials.having((np.bincount(same)[same] > 1) & ~np.isnan(sum(columns)))).any():
        yield warning(
            f"warning: two rows of {trials.named(found)} have the same "
            f"{listed(each.name for each in arm)}; if that is one arm, its patients now count twice"
        )
    differing: dict[str, list[str]] = {}
    for each in others:
        if (found := trials.differing(each)).any():
            differing.setdefault(trials.named(found), []).append(each.name)
    for studies, variables in differing.items():
        verb = "differs" if len(variables) == 1 else "differ"
        yield warning(
            f"warning: {listed(variables)} {verb} between the rows of {studies}; the first value is kept"
        )
