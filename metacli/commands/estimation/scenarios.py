"""The at() option of margins: values at which the moderators are held."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import product

import numpy as np

from metacli.arrays import Floats, Integers
from metacli.commands.estimation.responses import Point
from metacli.data import names
from metacli.data.dataset import Dataset, Variable
from metacli.data.design import Design, model_variable
from metacli.data.expressions import evaluator
from metacli.engine.descriptive.descriptives import Sample
from metacli.errors import Code, Error
from metacli.session.state import Session
from metacli.syntax.expression import expression
from metacli.syntax.numlist import numlist
from metacli.syntax.postestimation import Setting
from metacli.syntax.span import Span
from metacli.syntax.varlist import varlist
from metacli.wording import listed

MOST_MARGINS = 5_000
FOR_FACTORS = ("mean", "asbalanced", "base", "asobserved")
FOR_CONTINUOUS = (
    "mean",
    "median",
    "min",
    "max",
    "zero",
    "asobserved",
    *(f"p{n}" for n in range(1, 100)),
)


@dataclass(frozen=True)
class Scenario:
    """Each variable is held at a number, at a statistic, or at the values of an expression."""

    held: Mapping[str, float | str | Span] = field(default_factory=dict)

    def but(self, held: Mapping[str, float]) -> "Scenario":
        return Scenario({**self.held, **held})

    def point(self, session: Session, design: Design, rows: Integers) -> Point:
        data, shares = session.data, {}
        for name, rule in self.held.items():
            if isinstance(rule, str) and name in design.factors:
                shares[name] = _shares(design, name, data[name].values[rows], rule)
                continue
            column = np.full(data.count, np.nan)
            if isinstance(rule, Span):
                column[rows] = evaluator.numbers(expression(rule), session.scope(rows))
            else:
                column[rows] = (
                    _statistic(data[name].values[rows], rule) if isinstance(rule, str) else rule
                )
            data = data.with_variables(Variable.of(name, column, "double"))
        return Point(data, rows, shares)

    def legend(self, point: Point) -> list[tuple[str, float | str, str]]:
        entries: list[tuple[str, float | str, str]] = []
        for name, rule in self.held.items():
            note = rule if isinstance(rule, str) else ""
            if name in point.shares:
                entries += [
                    (f"{level}.{name}", float(share), note)
                    for level, share in point.shares[name].items()
                ]
            else:
                entries.append(
                    (
                        name,
                        rule.text
                        if isinstance(rule, Span)
                        else point.data[name].values[point.rows[0]],
                        note,
                    )
                )
        return entries


def model_variables(data: Dataset, design: Design) -> Dataset:
    """Only the moderators, so that names and wildcards find nothing else."""
    variables = [model_variable(data, name) for name in design.variables]
    for variable in variables:
        names.numbers(variable)
    return replace(data, variables={variable.name: variable for variable in variables})


def moderators(model: Dataset, typed: Span) -> list[str]:
    try:
        return [variable.name for variable in names.expand(model, varlist(typed))]
    except Error as error:
        if error.rc != Code.NOT_FOUND:
            raise
        hint = f"The moderators are {listed(model.variables) or 'none'}."
        raise Error(
            f"{typed} not found in list of covariates",
            Code.NOT_A_COVARIATE,
            hint=hint,
            place=typed.place,
        ) from None


def scenarios(
    model: Dataset, design: Design, settings: Sequence[Setting], defaults: Mapping[str, str]
) -> list[Scenario]:
    """Every combination of the values in one at(). The first variable of the model varies slowest."""
    choices: dict[str, Sequence[float | str | Span]] = {
        name: [rule] for name, rule in defaults.items()
    }
    for setting in sorted(
        settings, key=lambda each: each.variables.text not in ("_all", "_factor", "_continuous")
    ):
        for name in _meant(model, design, setting):
            choices[name] = (
                [setting.statistic]
                if setting.values is None
                else _values(design, name, setting.values)
            )
    order = [
        name for name in design.variables if choices.get(name, ["asobserved"]) != ["asobserved"]
    ]
    check_count(int(np.prod([len(choices[name]) for name in order], dtype=float)))
    return [
        Scenario(dict(zip(order, held, strict=True)))
        for held in product(*(choices[name] for name in order))
    ]


def check_count(count: int) -> None:
    if count > MOST_MARGINS:
        raise Error(
            f"{count:,} margins or contrasts were asked for; at most {MOST_MARGINS:,} are allowed",
            Code.TOO_MANY_COLUMNS,
        )


def _meant(model: Dataset, design: Design, setting: Setting) -> list[str]:
    text, statistic = setting.variables.text, setting.statistic

    def applies(name: str) -> bool:
        return not statistic or statistic in (
            FOR_FACTORS if name in design.factors else FOR_CONTINUOUS
        )

    if statistic and statistic not in (*FOR_FACTORS, *FOR_CONTINUOUS):
        raise Error(
            f"({statistic}) is not a statistic that at() knows", place=setting.variables.place
        )
    if text in ("_all", "_factor", "_continuous"):
        return [
            n
            for n in model.variables
            if applies(n) and (text == "_all" or (n in design.factors) == (text == "_factor"))
        ]
    found = moderators(model, setting.variables)
    for name in found:
        if not applies(name):
            raise Error(f"({statistic}) does not apply to {name}", place=setting.variables.place)
    return found


def _values(design: Design, name: str, typed: Span) -> Sequence[float | Span]:
    if typed.text.startswith("gen") and "(" in typed.text and name not in design.factors:
        return [typed.between(typed.start + typed.text.index("(")).inner()]
    values = numlist(typed.inner() if typed.text.startswith("(") else typed)
    if not values or np.isnan(values).any():
        raise Error(f"at() needs numbers for {name}", place=typed.place)
    for value in values if name in design.factors else ():
        if value not in design.factors[name].levels:
            raise Error(
                f"at level {value:g} for factor {name} not present in estimation",
                Code.NOT_A_COVARIATE,
                place=typed.place,
            )
    return values


def _statistic(values: Floats, rule: str) -> float:
    sample = Sample.of(values)
    if rule == "median" or rule[1:].isdecimal():
        return sample.percentile(50 if rule == "median" else int(rule[1:]))
    return {"mean": sample.mean, "min": sample.least, "max": sample.most, "zero": 0}[rule]


def _shares(design: Design, name: str, values: Floats, rule: str) -> dict[int, float]:
    factor = design.factors[name]
    if rule == "base":
        return {factor.levels[0] if factor.base is None else factor.base: 1}
    balanced = 1 / len(factor.levels)
    return {
        level: float((values == level).mean()) if rule == "mean" else balanced
        for level in factor.levels
    }
