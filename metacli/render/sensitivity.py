"""The report of estat sensitivity, for a reader who is not a statistician."""

import math
import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from itertools import compress

import numpy as np

from metacli.arrays import Floats, Mask
from metacli.data.formats import fixed, general
from metacli.engine.diagnostics.sensitivity import Variant
from metacli.engine.distributions import Test
from metacli.engine.inference.robust import TRUSTED_DF
from metacli.render.regression import degrees
from metacli.render.text import (
    Alert,
    Grid,
    Line,
    Result,
    labelled,
    one_line,
    parts,
    shortened,
    spread,
)
from metacli.wording import listed, some_of

WIDTH = 88


@dataclass(frozen=True)
class Check:
    name: str
    label: str
    variant: Variant


@dataclass(frozen=True)
class Units:
    """The studies or clusters that were left out in turn."""

    noun: str
    plural: str
    names: list[str]

    def among(self, chosen: Mask) -> list[str]:
        return list(compress(self.names, chosen))


class Subject(Enum):
    CONSTANT = auto()
    MODERATOR = auto()
    LEVEL = auto()
    """One of a factor's coefficients. It depends on the base level, and so is not judged alone."""
    FACTOR = auto()


@dataclass(frozen=True)
class Finding:
    """One coefficient or factor. The arrays have an entry for each check, and the first is the fit itself."""

    label: str
    position: int
    verdicts: Floats
    changes: Mask
    decisive: list[str]
    """The studies without any one of which the conclusion is another."""
    needed: list[str]
    """The studies without which there is no estimate."""
    subject: Subject


def report(
    checks: Sequence[Check],
    findings: Sequence[Finding],
    units: Units,
    kept: list[str],
    *,
    eform: bool,
) -> Iterator[Line]:
    null, level = int(eform), checks[0].variant.intervals.level
    words = {1: f"above {null}", -1: f"below {null}", 0: f"includes {null}"}
    grid = Grid(min(max(len(check.label) for check in checks), 32), (11, 11, 11, 8, 9, 12))
    count = labelled(f"Number of {units.plural} = ", f"{len(units.names):,}")
    yield from ("", spread("Does each finding survive other choices?", count, grid.width))
    yield from ("Each row is the fitted analysis, but for what it names.", "", grid.rule())
    estimate, interval = "exp(b)" if eform else "Estimate", f"[{level:g}% interval]"
    yield grid.text("", f"{estimate:>11}{interval:>22}{'p':>8}{'tau2':>9}{'Interval':>12}")
    any_doubt = False
    for finding in findings:
        if finding.subject is Subject.FACTOR:
            continue
        yield from (grid.divider(), grid.heading(finding.label))
        for i, check in enumerate(checks):
            variant, j = check.variant, finding.position
            cells = *_figures(variant, j, eform), words.get(finding.verdicts[i], "none")
            found = variant.intervals
            is_doubtful = found.own_df and found.df[j] < TRUSTED_DF and found.se[j] > 0
            any_doubt |= is_doubtful
            yield (
                *parts(grid.row(shortened(check.label, grid.stub), *cells)),
                Alert(" <-") if finding.changes[i] and finding.subject is not Subject.LEVEL else "",
                " ?" if is_doubtful else "",
            )
    factors = [finding for finding in findings if finding.subject is Subject.FACTOR]
    for number, finding in enumerate(factors):
        tests = [check.variant.joint[number] for check in checks]
        any_doubt |= any(_is_doubtful(c, test) for c, test in zip(checks, tests, strict=True))
        yield from _joint_tests(grid, finding, checks, tests)
    yield from (grid.rule(), "<- marks a conclusion that differs from the fitted one.")
    if any_doubt:
        yield f"?  marks a robust test with under {TRUSTED_DF} degrees of freedom, which is itself unreliable."
    judged = [f for f in findings if f.subject in (Subject.MODERATOR, Subject.FACTOR)]
    for finding in judged or findings:
        headline, detail = _verdict(checks, finding, units, words)
        yield from ("", Result(one_line(f"{finding.label}: {headline}")))
        yield from textwrap.wrap(detail, WIDTH, initial_indent="  ", subsequent_indent="  ")
    if kept:
        reason = f"Not left out, because the model cannot be fitted without it: {some_of(kept)}."
        yield from ("", *textwrap.wrap(reason, WIDTH))
    yield ""
    yield "These checks vary the statistics. They cannot detect bias in the studies, or confounding."


def _joint_tests(
    grid: Grid, finding: Finding, checks: Sequence[Check], tests: Sequence[Test]
) -> Iterator[Line]:
    yield grid.divider()
    yield (
        *parts(grid.heading(f"{finding.label}, as a whole")),
        grid.cells(["Test", "", "Statistic", "p", "", "Levels"]),
    )
    for i, (check, test) in enumerate(zip(checks, tests, strict=True)):
        df = f"({test.df:g},{degrees(test.df_residual)})" if test.is_f else f"({test.df:g})"
        name = "" if math.isnan(test.p) else ("F" if test.is_f else "chi2") + df
        word = {1: "differ", 0: "not clear"}.get(finding.verdicts[i], "none")
        cells = name, "", fixed(test.statistic, 2), fixed(test.p, 3), "", word
        yield (
            *parts(grid.row(shortened(check.label, grid.stub), *cells)),
            Alert(" <-") if finding.changes[i] else "",
            " ?" if _is_doubtful(check, test) else "",
        )


def _is_doubtful(check: Check, test: Test) -> bool:
    return check.variant.intervals.own_df and test.df_residual < TRUSTED_DF and test.p >= 0


def _figures(variant: Variant, j: int, eform: bool) -> list[str]:
    found = variant.intervals
    values = np.array([found.estimate[j], found.lower[j], found.upper[j]])
    with np.errstate(over="ignore"):
        shown = map(general, np.exp(values) if eform else values)
    return [*shown, fixed(found.p[j], 3), "" if variant.tau2 is None else general(variant.tau2, 7)]


def _verdict(
    checks: Sequence[Check], finding: Finding, units: Units, words: dict[int, str]
) -> tuple[str, str]:
    fitted, is_factor = finding.verdicts[0], finding.subject is Subject.FACTOR
    if finding.needed and is_factor:
        return (
            f"a level rests on one {units.noun}.",
            f"Not all levels have an estimate without {_any_of(finding.needed)}, so these checks cannot confirm it.",
        )
    if finding.needed:
        return (
            f"the estimate rests on one {units.noun}.",
            f"There is none without {_any_of(finding.needed)}, so these checks cannot confirm it.",
        )
    if math.isnan(fitted):
        return f"there is no {'test' if is_factor else 'interval'} to check.", ""
    changed = [
        c.label[0].lower() + c.label[1:] if c.name in ("robust", "without") else c.label
        for c in compress(checks, finding.changes)
    ]
    done = sum(not c.variant.is_repeat for c in compress(checks, ~np.isnan(finding.verdicts)))
    state = f"The interval {'lies ' if fitted else ''}{words[int(fitted)]}"
    if is_factor:
        state = f"The test of all its levels finds {'a' if fitted else 'no clear'} difference"
    if not changed and not finding.decisive:
        if fitted:
            return "the finding survives.", f"{state} as fitted, and in all {done} other analyses."
        return (
            "no clear effect, in any analysis.",
            f"{state} in all of them. That does not show that there is no effect.",
        )
    detail = f"{state} as fitted"
    if changed:
        detail += f", but not in {len(changed)} of {done} other analyses: {listed(changed)}"
    if finding.decisive:
        detail += f". Of all the {units.plural}, leaving out {_any_of(finding.decisive)} changes the conclusion"
    if fitted:
        return "the finding is fragile.", f"{detail}."
    return "no clear effect, but that depends on the analysis.", f"{detail}."


def _any_of(names: list[str]) -> str:
    if len(names) == 1:
        return names[0]
    return f"any one of {some_of([f'({name})' for name in names])}"
