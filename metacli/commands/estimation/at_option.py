"""The at() option of margins: values at which the moderators are held."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from itertools import product

import numpy as np

from metacli.analysis.postestimation.scenarios import (
    Generated,
    Held,
    Percentile,
    Rule,
    Scenario,
    check_count,
)
from metacli.arrays import Floats
from metacli.data import names
from metacli.data.dataset import Dataset
from metacli.data.design import Design, model_variable
from metacli.errors import Code, Error
from metacli.syntax.numlist import numlist
from metacli.syntax.postestimation import Setting
from metacli.syntax.span import Span
from metacli.syntax.varlist import varlist
from metacli.wording import listed

CLASSES = ("_all", "_factor", "_continuous")
RULES: dict[str, Rule | Percentile | None] = {
    **{rule.value: rule for rule in Rule},
    **{f"p{percent}": Percentile(percent) for percent in range(1, 100)},
    "asobserved": None,
}


def model_variables(data: Dataset, design: Design) -> Dataset:
    """The data with only the moderators, so that names and wildcards find nothing else."""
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
    model: Dataset,
    design: Design,
    settings: Sequence[Setting],
    defaults: Mapping[str, Rule],
    evaluate: Callable[[Span], Floats],
) -> list[Scenario]:
    """Every combination of the values in one at(). The first variable of the model varies slowest."""
    choices: dict[str, Sequence[Held]] = {name: [rule] for name, rule in defaults.items()}
    for setting in sorted(settings, key=lambda each: each.variables.text not in CLASSES):
        rule = _rule(setting)
        for name in _meant(model, design, setting, rule):
            if setting.values is not None:
                choices[name] = _values(design, name, setting.values, evaluate)
            elif rule:
                choices[name] = [rule]
            else:
                choices.pop(name, None)
    order = [name for name in design.variables if name in choices]
    check_count(int(np.prod([len(choices[name]) for name in order], dtype=float)))
    return [
        Scenario(dict(zip(order, held, strict=True)))
        for held in product(*(choices[name] for name in order))
    ]


def _rule(setting: Setting) -> Rule | Percentile | None:
    """The statistic in parentheses; None if there is none, or for (asobserved)."""
    word = setting.statistic
    if word and word not in RULES:
        raise Error(f"({word}) is not a statistic that at() knows", place=setting.variables.place)
    return RULES.get(word)


def _meant(
    model: Dataset, design: Design, setting: Setting, rule: Rule | Percentile | None
) -> list[str]:
    """The variables that a setting holds."""
    text = setting.variables.text

    def applies(name: str) -> bool:
        is_factor = name in design.factors
        return (
            rule.applies(to_factor=is_factor)
            if isinstance(rule, Rule)
            else not (rule and is_factor)
        )

    if text in CLASSES:
        return [
            n
            for n in model.variables
            if applies(n) and (text == "_all" or (n in design.factors) == (text == "_factor"))
        ]
    found = moderators(model, setting.variables)
    for name in found:
        if not applies(name):
            raise Error(
                f"({setting.statistic}) does not apply to {name}", place=setting.variables.place
            )
    return found


def _values(
    design: Design, name: str, typed: Span, evaluate: Callable[[Span], Floats]
) -> Sequence[Held]:
    if typed.text.startswith("gen") and "(" in typed.text and name not in design.factors:
        formula = typed.between(typed.start + typed.text.index("(")).inner()
        return [Generated(formula.text, evaluate(formula))]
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
