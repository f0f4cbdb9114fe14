"""The report of estat sensitivity, for a reader who is not a statistician."""

import math
import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from metacli.arrays import Floats, Mask
from metacli.data.formats import fixed, general
from metacli.engine.robust import TRUSTED_DF
from metacli.engine.sensitivity import Variant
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
class Finding:
    """One coefficient. The arrays have an entry for each check, and the first is the fit itself."""

    label: str
    position: int
    verdicts: Floats
    changes: Mask
    decisive_studies: list[str]
    """Without any one of which the conclusion is another."""
    is_moderator: bool


def report(
    checks: Sequence[Check],
    findings: Sequence[Finding],
    count: int,
    indispensable: list[str],
    *,
    eform: bool,
) -> Iterator[Line]:
    null, level = int(eform), checks[0].variant.intervals.level
    words = {1: f"above {null}", -1: f"below {null}", 0: f"includes {null}"}
    grid = Grid(min(max(len(check.label) for check in checks), 32), (11, 11, 11, 8, 9, 12))
    yield from (
        "",
        spread(
            "Does each finding survive other choices?",
            labelled("Number of studies = ", f"{count:,}"),
            grid.width,
        ),
    )
    yield from ("Each row changes one thing about the fitted analysis.", "", grid.rule())
    yield grid.text(
        "",
        f"{'exp(b)' if eform else 'Estimate':>11}{f'[{level:g}% interval]':>22}{'p':>8}{'tau2':>9}{'Interval':>12}",
    )
    for finding in findings:
        yield from (grid.divider(), grid.heading(finding.label))
        for check, verdict, is_changed in zip(
            checks, finding.verdicts, finding.changes, strict=True
        ):
            found, j, tau2 = check.variant.intervals, finding.position, check.variant.tau2
            with np.errstate(over="ignore"):
                values = (
                    general(np.exp(c[j]) if eform else c[j])
                    for c in (found.estimate, found.lower, found.upper)
                )
                cells = [
                    *values,
                    fixed(found.p[j], 3),
                    "" if tau2 is None else general(tau2, 7),
                    words.get(verdict, "none"),
                ]
            doubt = " ?" if check.name == "robust" and found.df[j] < TRUSTED_DF else ""
            row = parts(grid.row(shortened(check.label, grid.stub), *cells))
            yield *row, Alert(" <-") if is_changed else "", doubt
    yield from (grid.rule(), "<- marks a conclusion that differs from the fitted one.")
    if (checks[-2].variant.intervals.df < TRUSTED_DF).any():
        yield f"?  marks a robust test with under {TRUSTED_DF} degrees of freedom, which is itself unreliable."
    has_moderators = any(finding.is_moderator for finding in findings)
    for finding in findings:
        if finding.is_moderator or not has_moderators:
            headline, detail = _verdict(checks, finding, words)
            yield from (
                "",
                Result(one_line(f"{finding.label}: {headline}")),
                *textwrap.wrap(detail, WIDTH, initial_indent="  ", subsequent_indent="  "),
            )
    if indispensable:
        yield from (
            "",
            *textwrap.wrap(
                f"Not left out, because a coefficient depends wholly on it: {some_of(indispensable)}.",
                WIDTH,
            ),
        )
    yield from (
        "",
        "These checks vary the statistics. They cannot detect bias in the studies, or confounding.",
    )


def _verdict(checks: Sequence[Check], finding: Finding, words: dict[int, str]) -> tuple[str, str]:
    fitted = finding.verdicts[0]
    if math.isnan(fitted):
        return "there is no interval to check.", ""
    changed = [
        c.label[0].lower() + c.label[1:] if c.name in ("robust", "without") else c.label
        for c, is_changed in zip(checks, finding.changes, strict=True)
        if is_changed
    ]
    done = int((~np.isnan(finding.verdicts[1:])).sum())
    state = f"The interval {'lies ' if fitted else ''}{words[int(fitted)]}"
    if not changed and not finding.decisive_studies:
        if fitted:
            return "the finding survives.", f"{state} as fitted, and in all {done} other analyses."
        return (
            "no clear effect, in any analysis.",
            f"{state} in all of them. That does not show that there is no effect.",
        )
    detail = f"{state} as fitted"
    detail += (
        f", but not in {len(changed)} of {done} other analyses: {listed(changed)}."
        if changed
        else "."
    )
    if studies := finding.decisive_studies:
        named = (
            studies[0]
            if len(studies) == 1
            else f"any one of {some_of([f'({each})' for each in studies])}"
        )
        detail += f" Of all the studies, leaving out {named} changes the conclusion."
    return (
        "the finding is fragile."
        if fitted
        else "no clear effect, but that depends on the analysis.",
        detail,
    )
