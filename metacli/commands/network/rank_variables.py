"""The variables in which gen() leaves the probabilities of the ranks, and from which sucra reads them."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import takewhile

import numpy as np

from metacli.analysis.network.model import Treatments
from metacli.arrays import Floats, Integers
from metacli.data import names
from metacli.data.dataset import Dataset, Variable, check_size
from metacli.engine.inference.ranking import Ranking
from metacli.errors import Code, Error
from metacli.syntax import readers
from metacli.syntax.span import Span
from metacli.wording import counted, some_of

PREFIX = "rank_"
"""This begins the characteristics that say what a variable holds, even after it is renamed."""
ROUNDING = 0.05
"""Probabilities that were typed in may miss their total by this share."""
HOW = "Make them with: network rank max, gen(prob). For a variable per treatment, use nomvmeta."


@dataclass(frozen=True)
class Ranks:
    treatments: Treatments
    ranking: Ranking
    best: str = ""
    """This is minimum or maximum, if it is known which was taken as the best."""


def check_names(data: Dataset, stub: str, treatments: Treatments, *, replace: bool) -> None:
    check_size(data.count, len(treatments) ** 2)
    for code in treatments.codes:
        for rank in range(1, len(treatments) + 1):
            if (name := names.check_valid(Span(f"{stub}{rank}_{code}"))) in data and not replace:
                hint = "Choose another stub for gen(), or add the option replace."
                raise Error(f"variable {name} already defined", Code.ALREADY_DEFINED, hint=hint)


def written(data: Dataset, stub: str, found: Sequence[Ranks], of_rows: Integers) -> Dataset:
    """The data with the per cents. `of_rows` says which of the ranks each row gets, or is -1."""
    first, size = found[0], len(found[0].treatments)
    tables = [100 * each.ranking.probabilities for each in found]
    values = np.array([*tables, np.full((size, size), np.nan)])
    earlier = [name for name in data.variables if _recorded(data, name).get("stub") == stub]
    made: dict[Variable, dict[str, object]] = {}
    for column, code in enumerate(first.treatments.codes):
        name = first.treatments.names[column]
        for rank in range(1, size + 1):
            label, own = (
                f"Probability (%) of rank {rank}: {name}",
                values[of_rows, rank - 1, column],
            )
            made[Variable.of(f"{stub}{rank}_{code}", own, "double", label[:80])] = {
                "stub": stub,
                "number": rank,
                "column": column,
                "code": code,
                "name": name,
                "draws": first.ranking.draws,
                "best": first.best,
            }
    gone = [name for name in earlier if name.startswith(stub)]
    data = data.without(gone).padded(data.count).with_variables(*made)
    for variable, facts in made.items():
        entries = {PREFIX + key: str(value) for key, value in facts.items()}
        data = data.with_characteristics(entries, variable.name)
    return data


def _recorded(data: Dataset, name: str) -> dict[str, str]:
    entries = data.characteristics_of(name).items()
    return {key.removeprefix(PREFIX): text for key, text in entries if key.startswith(PREFIX)}


def read(data: Dataset, variables: Sequence[Variable], rows: Integers) -> Ranks:
    """Read a variable for each rank and treatment. Those that Stata made are known by their names."""
    facts = [_recorded(data, each.name) for each in variables]
    if all({"number", "column", "code", "name"} <= set(own) for own in facts):
        in_order = sorted(facts, key=lambda own: readers.to_number(own["column"]))
    elif any(facts):
        strays = [each.name for each, own in zip(variables, facts, strict=True) if not own]
        message = f"no probabilities of ranks in {some_of(strays)}"
        raise Error(message, Code.INVALID_REQUEST, hint="Name only the variables that gen() made.")
    else:
        in_order = facts = _from_names([each.name for each in variables])
    named = {own["code"]: own["name"] for own in in_order}
    cells = {(own["number"], own["code"]): each for each, own in zip(variables, facts, strict=True)}
    if len(cells) < len(variables):
        hint = "Name the variables of one gen(), and give those of another in compare()."
        raise Error("these variables hold more than one set of ranks", Code.INVALID_DATA, hint=hint)
    wanted = [(str(rank), code) for rank in range(1, len(named) + 1) for code in named]
    if set(cells) != set(wanted) or len(named) < 2:
        message = (
            f"every rank of every treatment is needed, but there are {len(cells):,} variables "
            f"for {counted(len(named), 'treatment')}"
        )
        raise Error(message, Code.INVALID_DATA, hint=HOW)
    table = _one_row(np.column_stack([names.numbers(cells[each])[rows] for each in wanted]))
    treatments = Treatments(tuple(named), tuple(named.values()), 0)
    draws = readers.to_number(facts[0].get("draws", ""))
    ranking = _checked(table.reshape(len(named), -1), treatments, draws)
    return Ranks(treatments, ranking, facts[0].get("best", ""))


def _from_names(variables: Sequence[str]) -> list[dict[str, str]]:
    # The ranks 1 and 2 are both there, so the names first differ where the stub ends.
    alike = takewhile(lambda letters: len(set(letters)) == 1, zip(*variables, strict=False))
    stub, found = "".join(letters[0] for letters in alike), []
    for name in variables:
        parts = re.fullmatch(r"(\d+)_(.+)", name.removeprefix(stub))
        if parts is None:
            message = "the variables are not named by a stub, a rank and a treatment, like prob1_A"
            raise Error(message, Code.INVALID_REQUEST, hint=HOW)
        found.append({"number": parts[1], "code": parts[2], "name": parts[2]})
    return found


def _one_row(values: Floats) -> Floats:
    distinct = np.unique(values[~np.isnan(values).any(axis=1)], axis=0)
    if not len(distinct):
        raise Error("no observation has all the probabilities", Code.NO_OBSERVATIONS)
    if len(distinct) > 1:
        hint = "With covariates or inconsistency each study has its own. Choose one with if or in."
        raise Error("the probabilities differ between observations", Code.INVALID_DATA, hint=hint)
    return np.asarray(distinct[0])


def read_columns(variables: Sequence[Variable], rows: Integers) -> Ranks:
    """Read a variable for each treatment, with a row for each rank."""
    values = np.column_stack([names.numbers(each)[rows] for each in variables])
    values, size = values[~np.isnan(values).all(axis=1)], len(variables)
    if len(values) != size or size < 2:
        raise Error(
            f"there are {counted(size, 'treatment')} and {counted(len(values), 'rank')}",
            Code.INVALID_DATA,
            hint="nomvmeta needs a variable for each treatment and a row for each rank, best first.",
        )
    codes = tuple(each.name for each in variables)
    labels = tuple(each.label or each.name for each in variables)
    treatments = Treatments(codes, labels if len(set(labels)) == size else codes, 0)
    return Ranks(treatments, _checked(values, treatments, math.nan))


def _checked(values: Floats, treatments: Treatments, draws: float) -> Ranking:
    """Probabilities or per cents, which must add up for each treatment and for each rank."""
    if len(bad := np.argwhere(~(values >= 0))):
        rank, name = bad[0, 0] + 1, treatments.names[bad[0, 1]]
        message = f"the probability of rank {rank} for {name} is missing or negative"
        raise Error(message, Code.INVALID_DATA)
    whole = 100 if np.median(values.sum(axis=0)) > 10 else 1
    titles = (*treatments.names, *(f"rank {rank}" for rank in range(1, len(values) + 1)))
    for title, total in zip(titles, [*values.sum(axis=0), *values.sum(axis=1)], strict=True):
        if abs(total / whole - 1) > ROUNDING:
            message = f"the probabilities of {title} add up to {total:.4g}, and not to {whole}"
            raise Error(message, Code.INVALID_DATA, hint="They must not be cumulative.")
    return Ranking(np.minimum(values / whole, 1), draws)
