"""contrast and pwcompare: comparing the levels of factors, with the other factors balanced."""

from dataclasses import replace

import numpy as np

from metacli.analysis.fits.linear import Equation, LinearEstimates
from metacli.analysis.postestimation import contrasts as comparing
from metacli.analysis.postestimation.contrasts import Combination, Operand, Term, Versus
from metacli.commands.call import Call
from metacli.commands.estimation import bayesian, reporting
from metacli.commands.estimation.fitted import last
from metacli.commands.estimation.reporting import EformOptions, TableOptions
from metacli.commands.estimation.test import DfOption
from metacli.commands.registry import Shown, command
from metacli.data.design import Design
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

OPERATORS = {
    "r": Versus.BASE,
    "a": Versus.NEXT,
    "ar": Versus.PREVIOUS,
    "g": Versus.MEAN,
    "h": Versus.LATER,
    "j": Versus.EARLIER,
}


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


@command("contrast", body=contrasts, options=ContrastOptions)
def contrast(call: Call[tuple[Contrast, ...]], options: ContrastOptions) -> Shown:
    session, estimates = call.session, last(call.session, LinearEstimates)
    equation, coefficients = estimates.equation(options.equation), options.coefficients(estimates)
    bayesian.refuse_options([estimates], options, "overall", "noeffects")
    found = [term for typed in call.body for term in _terms(equation.design, typed)]
    families = [comparing.contrasts(estimates, equation, term) for term in found]
    lines: list[Line] = [
        "",
        "Contrasts of marginal linear predictions",
        "",
        *_header(estimates, equation),
    ]
    if estimates.is_bayesian:
        return lines + _compared(session, estimates, families, options, "contrast")
    operated = [any(operand.versus for operand in term) for term in found]
    pairs = zip(families, operated, strict=True)
    parts = [
        part for family, apart in pairs for part in comparing.tested_parts(family, separately=apart)
    ]
    if options.overall:
        parts.append(("Overall", [row for family in families for row in family]))
    tests = [(name, comparing.joint_test(estimates, coefficients, rows)) for name, rows in parts]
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
    if any(operand.versus or operand.is_stratum for term in found for operand in term):
        raise Error(
            "contrast operators and @ not allowed", hint="They belong to the contrast command."
        )
    cells = [comparing.cell_means(estimates, equation, term) for term in found]
    pairs = [comparing.pairs(family) for family in cells]
    if options.sort:
        pairs = [comparing.by_size(estimates, family) for family in pairs]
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


def _header(estimates: LinearEstimates, equation: Equation) -> list[str]:
    outcome = [f"Outcome: {equation.name}"] if len(estimates.equations) > 1 else []
    return ["Margins: asbalanced", *outcome]


def _terms(design: Design, typed: Contrast) -> list[Term]:
    operands = [_operand(design, span) for span in typed.operands]
    found: list[Term] = [(operands[0],)]
    within = False
    for join, operand in zip(typed.joins, operands[1:], strict=True):
        within |= join == "@"
        if within and not operand.is_continuous:
            operand = Operand(operand.name, is_stratum=True)
        crossed = [(*term, operand) for term in found]
        found = [*found, (operand,), *crossed] if join == "##" else crossed
    return found


def _operand(design: Design, typed: Span) -> Operand:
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
    if prefix in ("", "i", "c", *OPERATORS):
        return Operand(matches[0], OPERATORS.get(prefix), is_continuous=prefix == "c")
    if (
        prefix.startswith("rb")
        and prefix[2:].isdecimal()
        and int(prefix[2:]) in design.factors[matches[0]].levels
    ):
        return Operand(matches[0], Versus.BASE, int(prefix[2:]))
    hint = "The operators are r., a., ar., g., h. and j., and rb#. with a level of the factor."
    raise Error(f"contrast operator {prefix}. not allowed", hint=hint, place=typed.place)


def _compared(
    session: Session,
    estimates: LinearEstimates,
    families: list[list[Combination]],
    options: ComparisonOptions,
    posted_as: str | None,
    title: str = "Contrast",
) -> list[Line]:
    """Store the rows' estimates, and return their table."""
    adjusts = ["mcompare"] * (options.mcompare != "noadjust")
    bayesian.refuse_options([estimates], options, "pveffects", *adjusts)
    rows = [row for family in families for row in family]
    derived = comparing.estimated(estimates, options.coefficients(estimates), rows)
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
        labels,
        intervals,
        style,
        title=options.title(title, estimates),
        exponentiated=options.exponentiated,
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
