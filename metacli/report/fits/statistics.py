"""The numbers that sum up a fit, each with the R code that gets it from a fit called `fit`."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from metacli.engine.distributions import Test
from metacli.render.tables.model import Cell, Row, Table
from metacli.report import r_code as r
from metacli.report.digits import Digits, count


@dataclass(frozen=True)
class Statistic:
    label: str
    text: str
    name: str
    """What the R code calls it."""
    code: Sequence[str]
    """An R expression for each number in the text."""


def of_test(label: str, symbol: str, test: Test, digits: Digits, in_r: str) -> Iterator[Statistic]:
    """A test, if it could be made. `in_r` is QM, QE, or the R code of the statistic, df and p."""
    if not test.df or math.isnan(test.p):
        return
    code = {
        "QM": ["fit$QM", "fit$QMdf[1]", *["fit$QMdf[2]"] * test.is_f, "fit$QMp"],
        "QE": ["plain$QE", "plain$k - plain$p", "plain$QEp"],
    }.get(in_r) or in_r.split("; ")
    name = "homogeneity" if in_r == "QE" else "moderators"
    yield Statistic(label, digits.test(test, symbol), name, code)


def of_count(label: str, value: float, name: str, code: str) -> Statistic:
    return Statistic(label, count(value), name, [code])


def table(statistics: Iterable[Statistic]) -> Table:
    rows = (Row(each.label, (Cell(each.text),)) for each in statistics)
    return Table(("Statistic", "Value"), tuple(rows), "The model as a whole")


def r_statement(statistics: Iterable[Statistic], *, has_tests: bool = True) -> str:
    entries = (
        r.call(f"{r.string(each.name)} = c(", each.code, indent=2)
        if len(each.code) > 1
        else f"  {r.string(each.name)} = {each.code[0]}"
        for each in statistics
    )
    tests = " A test has its statistic, degrees of freedom and p." * has_tests
    return f"# The model as a whole.{tests}\nprint(list(\n" + ",\n".join(entries) + "\n))"
