"""meta set."""

from dataclasses import replace

import numpy as np

from metacli.arrays import Floats, Integers
from metacli.commands.call import Call
from metacli.commands.estimation import sample
from metacli.commands.meta import settings
from metacli.commands.meta.declaration import Declaration, Limits
from metacli.commands.meta.declaring import DeclarationOptions, declare
from metacli.commands.registry import Kind, Shown, Takes, Uses, command
from metacli.data import names
from metacli.data.dataset import Variable
from metacli.data.formats import general
from metacli.engine.distributions import critical_value
from metacli.errors import Code, Error
from metacli.syntax import readers
from metacli.syntax.options import option
from metacli.syntax.varlist import Varlist, varlist
from metacli.wording import observations


class SetOptions(DeclarationOptions):
    studysize = option("studysize", varlist)
    civarlevel = option("CIVARLEVel", readers.confidence_level, default=95.0)
    civartolerance = option("CIVARTOLerance", readers.real(least=0), default=1e-6)


@command(
    "meta set",
    body=varlist,
    takes=Takes.IF_IN,
    options=SetOptions,
    kind=Kind.DECLARATION,
    uses=Uses.DATA,
)
def meta_set(call: Call[Varlist], options: SetOptions) -> Shown:
    data, rows = call.data, call.rows()
    variables = names.expand(data, call.body)
    if len(variables) not in (2, 3):
        few = len(variables) < 2
        raise Error(
            f"too {'few' if few else 'many'} variables specified",
            Code.TOO_FEW_VARIABLES if few else Code.TOO_MANY_VARIABLES,
            hint="Give the effect size and its standard error, or the effect size and its two limits.",
        )
    es, *precision = (names.numbers(variable)[rows] for variable in variables)
    given = [variable.name for variable in variables]
    draft = Declaration(
        variables=tuple(given), effect_label="Effect size", effect_variable=given[0]
    )
    if len(precision) == 1:
        options.refuse(["civarlevel", "civartolerance"], "applies only to confidence limits")
        sample.check_positive(data, given[1], rows, "standard errors")
        se = precision[0]
        draft = replace(draft, se_variable=given[1])
    else:
        se = _from_limits(variables, rows, options)
        if _are_ratios(es, *precision):
            call.session.output.warn(
                f"warning: the limits are symmetric around {given[0]} only as logarithms; "
                "if these are ratios, declare their logarithms"
            )
        draft = replace(draft, limits=Limits(given[1], given[2], options.civarlevel))
    sizes = None
    if options.studysize:
        size = names.single(data, options.studysize)
        sizes, draft = names.numbers(size)[rows], replace(draft, size_variable=size.name)
        sample.check_positive(data, size.name, rows, "study sizes")
    sample.complete_rows(call.session, rows, given)
    return settings.full(declare(call, options, draft, rows, (es, se), sizes))


def _from_limits(variables: list[Variable], rows: Integers, options: SetOptions) -> Floats:
    es, lower, upper = (variable.values[rows] for variable in variables)
    if (disordered := (lower >= upper) | (es < lower) | (es > upper)).any():
        name, low, high = (variable.name for variable in variables)
        message = f"{name} must lie between {low} and {high}, and the standard error be positive"
        hint = f"See {observations(rows[disordered])}. The order is: effect size, lower limit, upper limit."
        raise Error(message, Code.INVALID_DATA, hint=hint)
    asymmetry = _asymmetry(es, lower, upper)
    if (asymmetry > options.civartolerance).any():
        raise Error(
            "confidence intervals not symmetric", Code.INVALID_DATA, hint=_advice(variables, rows)
        )
    return (upper - lower) / (2 * critical_value(options.civarlevel))


def _asymmetry(es: Floats, lower: Floats, upper: Floats) -> Floats:
    return np.nan_to_num(np.abs((upper - es) - (es - lower)) / (np.abs(es - lower) + 1))


def _are_ratios(es: Floats, lower: Floats, upper: Floats) -> bool:
    """Whether the intervals lean upwards, and logarithms take most of that away."""
    if (lower <= 0).any():
        return False

    def lean(middle: Floats, low: Floats, high: Floats) -> float:
        return float(np.nansum((high + low - 2 * middle) / (high - low)))

    plain = lean(es, lower, upper)
    return plain > max(0.1 * len(es), 3 * abs(lean(*np.log([es, lower, upper]))))


def _advice(variables: list[Variable], rows: Integers) -> str:
    columns = [variable.values[rows] for variable in variables]
    asymmetry = _asymmetry(*columns)
    worst = asymmetry.argmax()
    es, lower, upper = (general(column[worst]) for column in columns)
    lines = [f"The worst is {observations(rows[[worst]])}: {es} [{lower}, {upper}]."]
    enough = 10 ** np.ceil(np.log10(asymmetry[worst]))
    if not (columns[1] <= 0).any():
        logged = " ".join(f"ln_{variable.name}" for variable in variables)
        name = variables[0].name
        lines.append(
            f"If these are ratios, take logs, as in generate ln_{name} = ln({name}), and declare {logged}."
        )
    if not _are_ratios(*columns):
        lines.append(f"If the limits were only rounded, add the option civartolerance({enough:g}).")
    return "\n".join(lines)
