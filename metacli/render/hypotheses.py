"""The output of test, lincom and their nonlinear kin."""

from collections.abc import Iterator, Sequence

from metacli.arrays import Floats, Mask
from metacli.data import coefficient_names
from metacli.data.formats import fixed, general
from metacli.engine.distributions import Test
from metacli.render.regression import degrees
from metacli.render.text import Grid, Line, Result, labelled


def constraint_text(names: Sequence[str], weights: Floats, constant: float) -> str:
    """A linear constraint written out, such as `2*x - [y1]z = 0`."""
    text = ""
    for name, weight in zip(names, weights, strict=True):
        if weight:
            equation, term = coefficient_names.split(name)
            factor = "" if abs(weight) == 1 else f"{general(abs(weight))}*"
            text += (
                f" {'-' if weight < 0 else '+'} {factor}{f'[{equation}]' * bool(equation)}{term}"
            )
    return f"{text.removeprefix(' +').strip() or 0} = {general(constant)}"


def constraint_lines(texts: Sequence[str], kept: Mask | None = None) -> Iterator[Line]:
    yield ""
    yield from ((f" ({number:2})  ", Result(text)) for number, text in enumerate(texts, 1))
    if kept is not None:
        yield from (
            f"       Constraint {number} dropped" for number, used in enumerate(kept, 1) if not used
        )


def test_lines(test: Test) -> Iterator[Line]:
    name = (
        f"F({test.df:3.0f},{degrees(test.df_residual):>6})"
        if test.is_f
        else f"chi2({test.df:3.0f})"
    )
    yield ""
    yield labelled(f"{name:>20} = ", fixed(test.statistic, 2), 7)
    yield labelled(f"{'Prob > F' if test.is_f else 'Prob > chi2':>20} = ", fixed(test.p, 4), 9)


def separate_tests(tests: Sequence[Test], p: Floats, joint: Test, method: str) -> Iterator[Line]:
    grid = Grid(6, (12, 6, 11))
    yield from (
        "",
        grid.rule(),
        grid.head("", "F" if joint.is_f else "chi2", "df", "p"),
        grid.divider(),
    )
    for number, (test, value) in enumerate(zip(tests, p, strict=True), 1):
        yield grid.row(
            f"({number})", fixed(test.statistic, 2), f"{test.df:.0f}", fixed(value, 4), remark="*"
        )
    yield from (
        grid.divider(),
        grid.row("All", fixed(joint.statistic, 2), f"{joint.df:.0f}", fixed(joint.p, 4)),
        grid.rule(),
    )
    yield (
        "* Unadjusted p-values"
        if method == "noadjust"
        else f"* {method.capitalize()}-adjusted p-values"
    )


def joint_tests(tests: Sequence[tuple[str, Test | None]]) -> Iterator[Line]:
    """The table of contrast; None is a term that cannot be tested."""
    found = [test for _, test in tests if test]
    is_f = any(test.is_f for test in found)
    shared = len({test.df_residual for test in found}) == 1
    grid = Grid(
        max(12, *(len(name) for name, _ in tests)), (11, 12, 11, *[11] * (is_f and not shared))
    )
    heads = ("F", "P>F", "Denom. df") if is_f else ("chi2", "P>chi2")
    yield from ("", grid.rule(), grid.head("", "df", *heads), grid.divider())
    for name, test in tests:
        if test is None:
            yield grid.text(name, "  (not testable)")
        else:
            yield grid.row(
                name,
                f"{test.df:.0f}",
                fixed(test.statistic, 2),
                fixed(test.p, 4),
                degrees(test.df_residual),
            )
    if is_f and shared:
        yield from (grid.text(""), grid.row("Denominator", degrees(found[0].df_residual)))
    yield grid.rule()
