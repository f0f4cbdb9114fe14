"""What estat sensitivity finds about each coefficient and factor, after any kind of fit."""

from itertools import compress

import numpy as np

from metacli.arrays import Mask
from metacli.data import terms
from metacli.data.design import Design
from metacli.data.matrix import Matrix
from metacli.render.coefficients import estimated_labels
from metacli.render.sensitivity import Check, Finding, Subject
from metacli.session.results import Results, results


def of(design: Design, checks: list[Check]) -> list[Finding]:
    """A finding for each coefficient, and then for each factor. The first check is the fit itself."""
    factors = factors_of(design)
    verdicts = np.array([check.variant.conclusions for check in checks])
    changes = np.abs(verdicts - verdicts[0]) > 0
    subjects = _subjects(design, factors)
    return [
        Finding(label, j, verdicts[:, j], changes[:, j], [], [], subjects[j])
        for j, label in enumerate([*estimated_labels(design), *factors])
    ]


def stored(design: Design, checks: list[Check], findings: list[Finding]) -> Results:
    names = list(compress(design.names, design.estimated))
    coefficients, factors = findings[: len(names)], findings[len(names) :]
    judged = (finding for finding in findings if finding.subject is not Subject.LEVEL)
    return results(
        {
            "N_changed": sum(bool(finding.changes.any()) for finding in judged),
            "level": checks[0].variant.intervals.level,
            "table": _table(names, checks, coefficients),
            "factors": _factor_table(checks, factors) if factors else None,
        }
    )


def factors_of(design: Design) -> dict[str, Mask]:
    """The estimated coefficients of each term that has several, by the term's title."""
    titles = np.array([terms.title(column.term) for column in design.columns])[design.estimated]
    found = {str(title): titles == title for title in titles}
    return {title: members for title, members in found.items() if members.sum() > 1}


def _subjects(design: Design, factors: dict[str, Mask]) -> list[Subject]:
    subjects = [
        Subject.MODERATOR if is_moderator else Subject.CONSTANT
        for is_moderator in design.is_moderator[design.estimated]
    ]
    for members in factors.values():
        for position in np.flatnonzero(members):
            subjects[position] = Subject.LEVEL
    return subjects + [Subject.FACTOR] * len(factors)


def _table(names: list[str], checks: list[Check], findings: list[Finding]) -> Matrix:
    rows = {}
    for name, finding in zip(names, findings, strict=True):
        for check, is_changed in zip(checks, finding.changes, strict=True):
            found, tau2 = check.variant.intervals, check.variant.tau2
            columns = (
                found.estimate,
                found.positive_se,
                found.p,
                found.lower,
                found.upper,
                found.df,
            )
            rows[f"{name}:{check.name}"] = [
                *(c[finding.position] for c in columns),
                np.nan if tau2 is None else tau2,
                is_changed,
            ]
    return Matrix.of(
        list(rows.values()), list(rows), ["b", "se", "pvalue", "ll", "ul", "df", "tau2", "changed"]
    )


def _factor_table(checks: list[Check], findings: list[Finding]) -> Matrix:
    rows = {}
    for number, finding in enumerate(findings):
        for check, is_changed in zip(checks, finding.changes, strict=True):
            test = check.variant.joint[number]
            df_residual = test.df_residual if test.is_f else np.nan
            rows[f"{finding.label}:{check.name}"] = [
                test.statistic,
                test.df,
                df_residual,
                test.p,
                is_changed,
            ]
    return Matrix.of(
        list(rows.values()), list(rows), ["statistic", "df", "df_r", "pvalue", "changed"]
    )
