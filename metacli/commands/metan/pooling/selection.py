"""The studies of a command: their rows in order, their labels and their groups."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from metacli.analysis.studies import Groups
from metacli.arrays import Floats, Integers, Values
from metacli.commands.estimation import sample
from metacli.data import groups, missing, names
from metacli.data.dataset import Dataset, Variable
from metacli.data.study_names import StudyNames
from metacli.errors import Code, Error
from metacli.figures.builders.layers import title_of
from metacli.session.state import Session
from metacli.syntax import readers
from metacli.syntax.options import Nested, NestedReader, Options, flag, option
from metacli.syntax.span import Span
from metacli.syntax.varlist import Varlist, varlist

_ROLES = readers.one_of("label", "NAMEvar nameid", "YEARvar yearid")
_ENTRY = re.compile(r"(?:(\w+)\s*=\s*)?([^\s,]+)")


def _label_variables(span: Span) -> dict[str, Span]:
    """Read `namevar=author, yearvar=year`, in which the comma and either part may be left out."""
    found: dict[str, Span] = {}
    for entry in _ENTRY.finditer(span.text):
        role = _ROLES(Span(entry[1], span.start + entry.start())) if entry[1] else "namevar"
        if role in found or "=" in entry[2]:
            raise Error("give namevar=variable, yearvar=variable, or both", place=span.place)
        found[role] = Span(entry[2], span.start + entry.start(2))
    return found


class MissingOption(Options):
    missing = flag("Missing")


GROUPS = NestedReader(varlist, MissingOption)


class StudyOptions(Options):
    """Every command of the family takes these."""

    label = option("LABel", _label_variables)
    study = option("STUDY id", GROUPS, excludes=["label"])
    sortby = option("SORTby", varlist)
    level = option("LEVel", readers.confidence_level)
    ilevel = option("ILevel", readers.confidence_level)
    olevel = option("OLevel", readers.confidence_level)
    notable = flag("NOTABle")
    nograph = flag("NOGRaph")

    def label_variables(self, data: Dataset) -> list[Variable]:
        """The variables of the studies' names and years, if any were named."""
        if self.study:
            return [names.single(data, self.study.value)]
        given = self.label or {}
        return [names.find(data, given[role]) for role in _ROLES.words if role in given]


@dataclass(frozen=True)
class Selection:
    rows: Integers
    """These are in the order in which the studies are shown."""
    labels: Values
    title: str
    named: StudyNames
    groups: Groups | None = None
    group_title: str = ""

    @classmethod
    def of(
        cls, data: Dataset, rows: Integers, naming: Sequence[Variable], keys: Sequence[Variable]
    ) -> "Selection":
        """The studies in these rows, labelled by a name and perhaps a year, and sorted by the keys."""
        numbers = [str(row + 1) for row in rows.tolist()]
        texts = [_texts(data, variable, rows) for variable in naming] or [numbers]
        labels = np.array([_with_year(*parts) for parts in zip(*texts, strict=True)], dtype=object)
        codes = groups.group_codes([key.values[rows] for key in keys], len(rows))
        order = np.argsort(codes, kind="stable")
        title = _with_year(*map(title_of, naming)) if naming else "Study"
        return cls(rows[order], labels[order], title, StudyNames(data, naming))

    def grouped(self, data: Dataset, variable: Variable, *, as_they_come: bool) -> "Selection":
        """The studies in groups. Those of a string, or all if it is asked, keep the data's order."""
        found = Groups.of(data, variable, self.rows)
        labels = ["(missing)" if label in ("", ".") else label for label in found.labels]
        found = Groups(found.variable, labels, found.members)
        if as_they_come or variable.is_string:
            found = found.in_order_of_rows(self.rows)
        return replace(self, groups=found, group_title=variable.label or "Subgroup")

    def numbers(self, variable: Variable) -> Floats:
        return names.numbers(variable)[self.rows]

    def check(self, invalid: Values, problem: str, hint: str = "") -> None:
        """Refuse the data if any study is invalid, and name those that are."""
        if invalid.any():
            where = self.named(np.sort(self.rows[invalid]))
            raise Error(f"{problem}: see {where}", Code.INVALID_DATA, hint=hint)

    def weights(self, data: Dataset, typed: Varlist | None) -> Floats | None:
        """The values of the variable of wgt(), if there is one."""
        if typed is None:
            return None
        variable = names.single(data, typed)
        self.check(
            self.numbers(variable) < 0, f"the weights in {variable.name} may not be negative"
        )
        return self.numbers(variable)


def rows_with_a_group(
    session: Session, rows: Integers, by: Nested[Varlist, MissingOption] | None
) -> Integers:
    """The selected rows, without any that lack the variable of by() unless those are a group."""
    if not len(rows):
        raise Error("no observations", Code.NO_OBSERVATIONS)
    if by is None or by.options.missing:
        return rows
    return sample.complete_rows(session, rows, [names.single(session.data, by.value).name])


def _texts(data: Dataset, variable: Variable, rows: Integers) -> list[str]:
    values = variable.values[rows]
    pairs = zip(data.shown(variable, values), missing.is_missing(values).tolist(), strict=True)
    return ["" if is_missing else text.strip() for text, is_missing in pairs]


def _with_year(name: str, year: str = "") -> str:
    return f"{name} ({year})".lstrip() if year else name
