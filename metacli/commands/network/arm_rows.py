"""The arms that network setup is given: one in each row, or several in a row under suffixes."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from metacli.arrays import Integers
from metacli.commands.network import coding
from metacli.data import names
from metacli.data.dataset import Dataset, Variable
from metacli.errors import Code, Error
from metacli.session.output import Output
from metacli.syntax.span import Span
from metacli.wording import listed


@dataclass(frozen=True)
class ArmRows:
    """Data with one arm in each row."""

    data: Dataset
    raw: tuple[str, ...]
    """The variables of the events and the size, or of the mean, SD and size."""
    treatments: list[str]
    """The name of each row's treatment, which is empty if it is missing."""
    order: list[str]
    """The names, in the order in which they get their codes by default."""
    variable: Variable | None = None
    """The variable that named the treatments."""


def from_long(data: Dataset, rows: Integers, typed: Sequence[Span], treatment: Variable) -> ArmRows:
    raw = tuple(names.find(data, each).name for each in typed)
    values = treatment.values[rows]
    return ArmRows(
        data.take(rows).without([treatment.name]),
        raw,
        coding.cell_names(data, treatment, values),
        coding.distinct_names(data, treatment, values),
        treatment,
    )


def from_wide(data: Dataset, rows: Integers, typed: Sequence[Span], output: Output) -> ArmRows:
    """Each suffix that all the stubs have is a treatment."""
    stubs = tuple(each.text for each in typed)
    own = [{n.removeprefix(stub) for n in data.variables if n.startswith(stub)} for stub in stubs]
    suffixes = sorted(set.intersection(*own) - {""})
    if len(suffixes) < 2 or any(stub in data for stub in stubs):
        hint = (
            "With a row for each arm, name the treatment in trtvar(). With a row for each study, "
            f"name the variables {' '.join(stub + code for code in 'AB' for stub in stubs)} and so on."
        )
        raise Error("option trtvar() required", Code.REQUIRED, hint=hint)
    if all(suffix.isdecimal() for suffix in suffixes):
        suffixes.sort(key=int)
    longest = max(map(len, suffixes))
    strays = [
        stub + suffix
        for stub, found in zip(stubs, own, strict=True)
        for suffix in sorted(found - set(suffixes))
        if len(suffix) <= longest and not data[stub + suffix].is_string
    ]
    if strays:
        output.note(f"note: {listed(strays)} not taken for an arm: not every stub has that suffix")
    columns = {
        stub: np.concatenate([names.numbers(data[stub + suffix])[rows] for suffix in suffixes])
        for stub in stubs
    }
    is_arm = np.logical_or.reduce([~np.isnan(values) for values in columns.values()])
    # A study with no arm at all keeps a row, so that it is named when it is left out.
    is_arm[: len(rows)] |= ~is_arm.reshape(len(suffixes), -1).any(axis=0)
    long = data.take(np.tile(rows, len(suffixes))[is_arm]).with_variables(
        *(Variable.of(stub, values[is_arm], "double") for stub, values in columns.items())
    )
    return ArmRows(
        long.without(stub + suffix for stub in stubs for suffix in suffixes),
        stubs,
        np.repeat(suffixes, len(rows))[is_arm].tolist(),
        suffixes,
    )
