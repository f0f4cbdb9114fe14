"""contrast and pwcompare: comparing the levels of factors, with the other factors balanced."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import combinations, product

import numpy as np

from metacli.analysis.fits.linear import Equation, LinearEstimates
from metacli.arrays import Floats
from metacli.commands.call import Call
from metacli.commands.estimation import reporting, scenarios
from metacli.commands.estimation.fitted import last
from metacli.commands.estimation.reporting import EformOptions, TableOptions
from metacli.commands.estimation.test import DfOption
from metacli.commands.registry import Shown, command
from metacli.data.design import Design, Factor
from metacli.data.matrix import Matrix
from metacli.engine.inference.multiplicity import Adjusted, adjusted_within
from metacli.errors import Code, Error
from metacli.render import hypotheses
from metacli.render.coefficients import CoefficientTable, Label, status_of
from metacli.render.text import Line
from metacli.session.state import Session
from metacli.syntax import readers
from metacli.syntax.options import flag, option
from metacli.syntax.postestimation import Contrast, contrasts
from metacli.syntax.span import Span
from metacli.wording import listed

Weights = dict[int, float]
Comparator = Callable[[Sequence[int], int, int], Sequence[int]]
COMPARED_WITH: dict[str, Comparator] = {
    "r": lambda levels, i, base: [base] * (levels[i] != base),
    "a": lambda levels, i, base: levels[i + 1 : i + 2],
    "ar": lambda levels, i, base: levels[max(i - 1, 0) : i],
    "g": lambda levels, i, base: levels,
    "h": lambda levels, i, base: levels[i + 1 :],
    "j": lambda levels, i, base: levels[:i],
}
"""For each operator, the levels with whose mean level i is compared."""
MEAN_SIGNS = {"g": "mean", "h": ">{}", "j": "<{}"}


class ComparisonOptions(TableOptions, EformOptions, DfOption):
    effects = flag("EFFects")
    cieffects = flag("CIeffects")
    pveffects = flag("PVeffects")
    mcompare = option(
        "MCOMPare",
        readers.one_of("method", "NOADJust", "BONferroni", "SIDak", "SCHeffe"),
        default="noadjust",
    )
    equation = option("EQuation", readers.text)
    asbalanced = flag("ASBALanced")
    post = flag("post")


class ContrastOptions(ComparisonOptions):
    nowald = flag("NOWALD")
    noeffects = flag("NOEFFects", excludes=["effects", "cieffects", "pveffects"])
    overall = flag("OVERall")


class PwcompareOptions(ComparisonOptions):
    cimargins = flag("CIMargins")
    sort = flag("SORT")


@dataclass(frozen=True)
class _Operand:
    name: str
    operator: str
    """A key of COMPARED_WITH; c for a continuous variable; @ for each level in turn; or empty."""
    base: int | None = None


@dataclass(frozen=True)
class _Row:
    heading: str
    text: str
    name: str
    weights: Floats
    within: str = ""


@command("contrast", body=contrasts, options=ContrastOptions)
def contrast(call: Call[tuple[Contrast, ...]], options: ContrastOptions) -> Shown:
    session, estimates = call.session, last(call.session, LinearEstimates)
    equation, coefficients = estimates.equation(options.equation), options.coefficients(estimates)
    found = [term for typed in call.body for term in _terms(equation.design, typed)]
    families = [_rows(estimates, equation, term, _contrasts_of) for term in found]
    operated = [any(operand.operator in COMPARED_WITH for operand in term) for term in found]
    pairs = zip(families, operated, strict=True)
    parts = [part for family, apart in pairs for part in _tested_parts(family, separately=apart)]
    if options.overall:
        parts.append(("Overall", [row for family in families for row in family]))
    tests = [
        (
            name,
            coefficients.wald(np.array([r.weights for r in rows]))
            if all(estimates.is_estimable(r.weights) for r in rows)
            else None,
        )
        for name, rows in parts
    ]
    lines: list[Line] = [
        "",
        "Contrasts of marginal linear predictions",
        "",
        *_header(estimates, equation),
    ]
    lines += [] if options.nowald else hypotheses.joint_tests(tests)
    table = _compared(session, estimates, families, options, "contrast")
    statistics = np.array([[t.df, t.statistic, t.p] if t else [np.nan] * 3 for _, t in tests])
    names = ("df", "F" if any(t and t.is_f for _, t in tests) else "chi2", "p")
    session.r = {
        **session.r,
        **{name: Matrix.of(column) for name, column in zip(names, statistics.T, strict=True)},
    }
    wanted = options.given("effects", "cieffects", "pveffects", "nowald") or any(operated)
    return lines + table * (bool(wanted) and not options.noeffects)


@command("pwcompare", body=contrasts, options=PwcompareOptions, page="contrast")
def pwcompare(call: Call[tuple[Contrast, ...]], options: PwcompareOptions) -> Shown:
    session, estimates = call.session, last(call.session, LinearEstimates)
    equation = estimates.equation(options.equation)
    found = [term for typed in call.body for term in _terms(equation.design, typed)]
    if any(operand.operator not in ("", "c") for term in found for operand in term):
        raise Error(
            "contrast operators and @ not allowed", hint="They belong to the contrast command."
        )
    cells = [_rows(estimates, equation, term, _each_level) for term in found]
    for family in cells:
        if len(family) < 2:
            raise _nothing_to_compare(family[0].heading)
    scenarios.check_count(sum(len(family) ** 2 // 2 for family in cells))
    pairs = [
        [
            _Row(b.heading, f"{b.text} vs {a.text}", f"{b.name}vs{a.name}", b.weights - a.weights)
            for a, b in combinations(family, 2)
        ]
        for family in cells
    ]
    if options.sort:
        pairs = [_by_size(estimates, family) for family in pairs]
    differences = _compared(session, estimates, pairs, options, None)
    of_pairs = {f"{name}_vs": session.r[name] for name in ("b", "V", "table")}
    means = _compared(session, estimates, cells, options, "pwcompare", title="Margin")
    session.r = {**session.r, **of_pairs}
    lines: list[Line] = [
        "",
        "Pairwise comparisons of marginal linear predictions",
        "",
        *_header(estimates, equation),
    ]
    wanted = options.given("effects", "cieffects", "pveffects") or not options.cimargins
    return lines + (means if options.cimargins else []) + (differences if wanted else [])


def _values(estimates: LinearEstimates, rows: Sequence[_Row]) -> Floats:
    """The estimate of each row, or NaN if it is not estimable."""
    values = estimates.coefficients.combined(np.array([row.weights for row in rows]))
    return np.where([estimates.is_estimable(row.weights) for row in rows], values, np.nan)


def _by_size(estimates: LinearEstimates, rows: list[_Row]) -> list[_Row]:
    """Rows that are equal but for rounding keep their order, and the inestimable come last."""
    values = _values(estimates, rows)
    largest = np.nan_to_num(np.abs(values)).max() or 1
    return [rows[index] for index in np.argsort(np.round(values / largest, 10), kind="stable")]


def _header(estimates: LinearEstimates, equation: Equation) -> list[str]:
    outcome = [f"Outcome: {equation.name}"] if len(estimates.equations) > 1 else []
    return ["Margins: asbalanced", *outcome]


def _terms(design: Design, typed: Contrast) -> list[tuple[_Operand, ...]]:
    operands = [_operand(design, span) for span in typed.operands]
    found: list[tuple[_Operand, ...]] = [(operands[0],)]
    within = False
    for join, operand in zip(typed.joins, operands[1:], strict=True):
        within |= join == "@"
        operand = replace(operand, operator="@") if within and operand.operator != "c" else operand
        crossed = [(*term, operand) for term in found]
        found = [*found, (operand,), *crossed] if join == "##" else crossed
    return found


def _operand(design: Design, typed: Span) -> _Operand:
    prefix, _, word = typed.text.rpartition(".")
    matches = (
        [word]
        if word in design.variables
        else [name for name in design.variables if name.startswith(word)]
    )
    if len(matches) != 1 or (matches[0] in design.factors) == (prefix == "c"):
        hint = f"The factors of the model are {listed(design.factors) or 'none'}; a continuous variable needs c."
        raise Error(
            f"{typed} not found in list of covariates",
            Code.NOT_A_COVARIATE,
            hint=hint,
            place=typed.place,
        )
    if prefix in ("", "i", "c", *COMPARED_WITH):
        return _Operand(matches[0], prefix.removeprefix("i"))
    if (
        prefix.startswith("rb")
        and prefix[2:].isdecimal()
        and int(prefix[2:]) in design.factors[matches[0]].levels
    ):
        return _Operand(matches[0], "r", int(prefix[2:]))
    hint = "The operators are r., a., ar., g., h. and j., and rb#. with a level of the factor."
    raise Error(f"contrast operator {prefix}. not allowed", hint=hint, place=typed.place)


def _each_level(factor: Factor, operand: _Operand) -> Iterator[tuple[str, str, Weights]]:
    return (
        (factor.labels.get(level, str(level)), str(level), {level: 1}) for level in factor.levels
    )


def _contrasts_of(factor: Factor, operand: _Operand) -> Iterator[tuple[str, str, Weights]]:
    """Each with its text and its name."""
    if operand.operator == "@":
        yield from _each_level(factor, operand)
        return
    operator = operand.operator or "r"
    base = next(
        level for level in (operand.base, factor.base, factor.levels[0]) if level is not None
    )
    for position, level in enumerate(factor.levels):
        if others := COMPARED_WITH[operator](factor.levels, position, base):
            weights = dict.fromkeys(others, -1 / len(others))
            weights[level] = weights.get(level, 0) + 1
            own, other = (factor.labels.get(each, str(each)) for each in (level, others[0]))
            other = MEAN_SIGNS[operator].format(own) if operator in MEAN_SIGNS else other
            yield f"({own} vs {other})", str(level), weights


def _rows(
    estimates: LinearEstimates,
    equation: Equation,
    term: tuple[_Operand, ...],
    choices: Callable[[Factor, _Operand], Iterator[tuple[str, str, Weights]]],
) -> list[_Row]:
    """Over the coefficients whose continuous part is the term's."""
    design = equation.design
    factors = [operand for operand in term if operand.operator != "c"]
    continuous = sorted(operand.name for operand in term if operand.operator == "c")
    own = np.array(
        [
            sorted(name for name, level in column.parts if level is None) == continuous
            for column in design.columns
        ]
    )
    balanced = {
        name: dict.fromkeys(factor.levels, 1 / len(factor.levels))
        for name, factor in design.factors.items()
    }
    heading = "".join(
        f"{'@' if o.operator == '@' else '#'}{'c.' * (o.operator == 'c')}{o.name}" for o in term
    )[1:]
    rows = []
    for cell in product(*(choices(design.factors[operand.name], operand) for operand in factors)):
        shares = balanced | {
            operand.name: weights for operand, (_, _, weights) in zip(factors, cell, strict=True)
        }
        # A column without one of the factors is the same at all its levels, so it gets their total weight.
        totals = [
            np.prod([sum(shares[o.name].values()) for o in factors if o.name not in dict(c.parts)])
            for c in design.columns
        ]
        weights = np.zeros(len(estimates.names))
        weights[equation.positions] = (
            design.matrix(lambda _: np.ones(1), 1, shares)[0] * own * np.round(totals, 12)
        )
        name = "#".join(
            [
                *(f"{level}.{o.name}" for o, (_, level, _) in zip(factors, cell, strict=True)),
                *(f"c.{n}" for n in continuous),
            ]
        )
        within = " ".join(
            text for o, (text, _, _) in zip(factors, cell, strict=True) if o.operator == "@"
        )
        rows.append(
            _Row(heading, " ".join(text for text, _, _ in cell) or heading, name, weights, within)
        )
        scenarios.check_count(len(rows))
    if not rows:
        raise _nothing_to_compare(heading)
    if not any(row.weights.any() for row in rows):
        raise Error(f"{heading} is not a term of the model", Code.NOT_A_COVARIATE)
    return rows


def _nothing_to_compare(term: str) -> Error:
    hint = "A comparison needs a factor that has at least two levels in the estimation sample."
    return Error(f"{term} has no levels to compare", Code.NOT_A_COVARIATE, hint=hint)


def _tested_parts(family: list[_Row], *, separately: bool) -> list[tuple[str, list[_Row]]]:
    heading, strata = family[0].heading, dict.fromkeys(row.within for row in family if row.within)
    parts = [
        (f"{heading} {stratum}", [row for row in family if row.within == stratum])
        for stratum in strata
    ]
    if separately and not strata and len(family) > 1:
        parts = [(f"{heading} {row.text}", [row]) for row in family]
    return [*parts, (f"{heading} Joint" if parts else heading, family)]


def _compared(
    session: Session,
    estimates: LinearEstimates,
    families: list[list[_Row]],
    options: ComparisonOptions,
    posted_as: str | None,
    title: str = "Contrast",
) -> list[Line]:
    """Store the rows' estimates, and return their table."""
    rows = [row for family in families for row in family]
    coefficients = options.coefficients(estimates)
    derived = coefficients.transformed(
        _values(estimates, rows), np.array([row.weights for row in rows])
    )
    intervals, method = derived.intervals(options.level or estimates.level), options.mcompare
    if method != "noadjust" and title == "Contrast":
        intervals = adjusted_within(
            intervals, derived, [len(family) for family in families], method
        )
    post = options.post and posted_as is not None
    reporting.store_derived(
        session,
        posted_as or "",
        [row.name for row in rows],
        derived,
        intervals,
        post=post,
        exponentiated=options.exponentiated,
    )
    style = options.style(session)
    pvalues = options.effects or options.pveffects
    style = replace(
        style,
        pvalues=style.pvalues and pvalues,
        ci=style.ci and (options.effects or options.cieffects or not pvalues),
    )
    labels = [
        Label(row.text, row.name, row.heading, status=status_of(value))
        for row, value in zip(rows, derived.values, strict=True)
    ]
    table = CoefficientTable(
        labels, intervals, style, title=options.title(title), exponentiated=options.exponentiated
    )
    adjusted = isinstance(intervals, Adjusted)
    return [
        "",
        *table.lines(),
        *(
            [f"Note: {method.capitalize()}'s adjustment is applied within each term."]
            if adjusted
            else []
        ),
    ]
