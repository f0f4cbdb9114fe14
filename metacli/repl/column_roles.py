"""Recognising, by their names and values, the columns from which effect sizes can be declared.

A wrong guess would give a wrong answer, so there is none unless the names leave one choice and the
values bear it out.
"""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from metacli.data.dataset import Dataset, Variable

Columns: TypeAlias = Mapping[str, Variable]
"""The columns of one arm or one estimate, by the quantity that each holds."""

_QUANTITIES = {
    "events": "events?|cases|deaths|responders",
    "n": "n|total|patients|participants|size",
    "mean": "mean",
    "sd": "sd",
    "se": "se|sei|stderr",
    "lower": "lower|low|lo|lci|lcl|ll|lb",
    "upper": "upper|high|hi|uci|ucl|ul|ub",
    "ratio": "hr|or|rr|irr",
    "effect": "es|yi|effect|smd|md|(?:log|ln)(?:hr|or|rr|irr)",
}
_RATIOS = {"hr": "Hazard ratio", "or": "Odds ratio", "rr": "Risk ratio", "irr": "Rate ratio"}
_CONTROL = {"control", "controls", "ctrl", "ctl", "con", "c", "placebo", "comparator", "usual"}
_FILLERS = {"ci", "95", "limit", "of", "no", "number", "sample", "group", "arm"}


@dataclass(frozen=True)
class Guess:
    meaning: str
    """What the columns seem to be, for the user to check."""
    command: str
    is_ratio: bool


def guess(data: Dataset) -> Guess | None:
    groups = _grouped(data)
    found = [*_two_arms(groups), *_estimates(groups)]
    return found[0] if len(found) == 1 else None


def _grouped(data: Dataset) -> dict[tuple[str, ...], Columns]:
    """The numeric columns that name one quantity, grouped by the other words of their names."""
    groups: dict[tuple[str, ...], dict[str, list[Variable]]] = defaultdict(dict)
    for variable in data.variables.values():
        words = _words(variable)
        named = {word: kind for word in words if (kind := _quantity(word))}
        if len(set(named.values())) == 1 and not variable.is_string:
            others = tuple(word for word in words if word not in named and word not in _FILLERS)
            groups[others].setdefault(next(iter(named.values())), []).append(variable)
    return {
        others: {kind: found[0] for kind, found in columns.items() if len(found) == 1}
        for others, columns in groups.items()
    }


def _words(variable: Variable) -> list[str]:
    """ControlMean, mean_c, meanc and mean2 have two words each; logOR and Effectsize have one."""
    # A heading that could not be a name is kept as the label, with its blanks.
    is_heading = re.sub(r"[\W_]", "", variable.label) == variable.name.replace("_", "")
    name = variable.label if is_heading else variable.name
    words = " ".join(re.findall(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|\d+", name)).lower()
    words = re.sub(r"\b(log|ln) |\b(effect) ?size|\b(sample)size", r"\1\2\3", words)
    return re.sub(r"\b(n|mean|sd|events?|total)([tce])\b", r"\1 \2", words).split()


def _quantity(word: str) -> str | None:
    return next((kind for kind, names in _QUANTITIES.items() if re.fullmatch(names, word)), None)


def _two_arms(groups: Mapping[tuple[str, ...], Columns]) -> Iterator[Guess]:
    if means := _arms_with(groups, ("n", "mean", "sd")):
        n1, _, sd1, n2, _, sd2 = _values(means)
        if _are_counts(n1, n2) and (np.r_[n1, n2, sd1, sd2] > 0).all():
            meaning = "the size, mean and SD of the treated group and then of the control group"
            yield Guess(meaning, f"meta esize {_names(means)}, esize(hedgesg)", is_ratio=False)
    if counts := _arms_with(groups, ("events", "n")):
        e1, n1, e2, n2 = _values(counts)
        if _are_counts(e1, n1, e2, n2) and (e1 <= n1).all() and (e2 <= n2).all():
            meaning = "the events and total of the treated group and then of the control group"
            command = f"meta esize {_names(counts)}, totals esize(lnrratio)"
            yield Guess(meaning, command, is_ratio=True)


def _arms_with(groups: Mapping[tuple[str, ...], Columns], kinds: tuple[str, ...]) -> list[Variable]:
    """The columns of the treated arm and then of the controls, if the names say which is which."""
    arms = [name for name, columns in groups.items() if set(kinds) <= set(columns)]
    controls = [name for name in arms if _CONTROL & set(name)]
    if set(arms) == {("1",), ("2",)}:
        controls = [("2",)]
    if len(arms) != 2 or len(controls) != 1:
        return []
    return [groups[arm][kind] for arm in sorted(arms, key=controls.count) for kind in kinds]


def _estimates(groups: Mapping[tuple[str, ...], Columns]) -> Iterator[Guess]:
    for columns in groups.values():
        if {"ratio", "lower", "upper"} <= set(columns):
            chosen = [columns["ratio"], columns["lower"], columns["upper"]]
            ratio, lower, upper = _values(chosen)
            if len(ratio) and ((lower > 0) & (lower <= ratio) & (ratio <= upper)).all():
                label = next(_RATIOS[w] for w in _words(chosen[0]) if w in _RATIOS)
                command = f"meta set {_names(chosen)}, ratio eslabel({label})"
                yield Guess(f"{label.lower()}s with their 95% limits", command, is_ratio=True)
        elif {"effect", "se"} <= set(columns):
            chosen = [columns["effect"], columns["se"]]
            effect, se = _values(chosen)
            is_log = any(word.startswith(("log", "ln")) for word in _words(chosen[0]))
            if len(effect) and (se > 0).all():
                meaning = "effects (of a ratio, its logarithm) with their standard errors"
                yield Guess(meaning, f"meta set {_names(chosen)},", is_ratio=is_log)


def _values(variables: list[Variable]) -> np.ndarray:
    """A row for each variable, of the observations that have them all."""
    table = np.array([each.values for each in variables], dtype=float)
    return table[:, ~np.isnan(table).any(axis=0)]


def _are_counts(*columns: np.ndarray) -> bool:
    values = np.concatenate(columns)
    return len(values) > 0 and bool(((values >= 0) & (values == np.round(values))).all())


def _names(variables: list[Variable]) -> str:
    return " ".join(each.name for each in variables)
