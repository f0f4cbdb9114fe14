"""estat sensitivity."""

import numpy as np

from metacli.analysis.fits.regression import RegressEstimates
from metacli.analysis.models import DISTINCT_METHODS
from metacli.analysis.studies import check_enough
from metacli.arrays import Mask
from metacli.commands.call import Call
from metacli.commands.estimation.fitted import last
from metacli.commands.estimation.reporting import LevelOption
from metacli.commands.registry import Shown, command
from metacli.data import terms
from metacli.data.design import Design
from metacli.data.matrix import Matrix
from metacli.engine.diagnostics.sensitivity import Variants
from metacli.render import sensitivity as render
from metacli.render.coefficients import estimated_labels
from metacli.render.sensitivity import Check, Finding, Subject, Units
from metacli.session.results import results
from metacli.syntax.options import flag

STUDIES_PER_MODERATOR = 10


class SensitivityOptions(LevelOption):
    eform = flag("eform")


@command(
    "estat SENSitivity", options=SensitivityOptions, after=(RegressEstimates,), page="diagnostics"
)
def estat_sensitivity(call: Call[None], options: SensitivityOptions) -> Shown:
    session, estimates = call.session, last(call.session, RegressEstimates)
    fit, level = estimates.fit, options.level or estimates.level
    count, size = fit.design.shape
    check_enough(count, size + 2, "Leaving a study out")
    clusters = estimates.clusters
    factors = _factors(estimates.design)
    variants = Variants(fit, clusters.codes if clusters else None, level, list(factors.values()))
    units = _units(estimates)
    with session.output.progress(f"Leaving out each {units.noun}") as progress:
        deleted = variants.deletions(progress)
    is_kept = np.isnan(deleted.distances)
    most = variants.most_influential(deleted)
    checks = _checks(variants, units.noun == "study")
    if most is not None:
        checks.append(Check("without", f"Without {units.names[most]}", variants.without(most)))
    verdicts = np.array([check.variant.conclusions for check in checks])
    subjects = _subjects(estimates.design, factors)
    changes = np.abs(verdicts - verdicts[0]) > 0
    decisive = np.abs(deleted.conclusions - verdicts[0]) > 0
    is_moderator = estimates.design.is_moderator[estimates.design.estimated]
    findings = [
        Finding(
            label,
            j,
            verdicts[:, j],
            changes[:, j],
            units.among(decisive[:, j]),
            units.among(deleted.needed[:, j]),
            subjects[j],
        )
        for j, label in enumerate([*estimated_labels(estimates.design), *factors])
    ]
    session.r = results(
        {
            "N": count,
            "N_changed": sum(
                bool(f.changes.any()) for f in findings if f.subject is not Subject.LEVEL
            ),
            "level": level,
            "study": None if most is None else units.names[most],
            "table": _table(estimates.estimated_names, checks, findings[:size]),
            "factors": _factor_table(checks, findings[size:]) if factors else None,
        }
    )
    if len(units.names) < STUDIES_PER_MODERATOR * is_moderator.sum():
        session.output.warn(
            f"warning: there are {len(units.names) / is_moderator.sum():.2g} {units.plural} per moderator; "
            "with fewer than ten, even a finding that survives every check may be chance"
        )
    return render.report(checks, findings, units, units.among(is_kept), eform=options.eform)


def _factors(design: Design) -> dict[str, Mask]:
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


def _units(estimates: RegressEstimates) -> Units:
    clusters = estimates.clusters
    if clusters is None:
        return Units("study", "studies", estimates.studies.labels.tolist())
    if clusters.are_single:
        return Units(
            "study", "studies", estimates.studies.labels[np.argsort(clusters.codes)].tolist()
        )
    return Units("cluster", "clusters", [f"{clusters.variable} {each}" for each in clusters.labels])


def _checks(variants: Variants, is_independent: bool) -> list[Check]:
    checks = [Check("fitted", "As fitted", variants.as_fitted())]
    for method in DISTINCT_METHODS:
        assert method.estimator is not None
        variant = variants.with_estimator(method.estimator)
        checks.append(Check(method.name, f"tau2 by {method.label}", variant))
    if is_independent:
        label = (
            "Knapp–Hartung errors" if variants.fit.model.estimator else "REML with Knapp–Hartung"
        )
        checks.append(Check("khartung", label, variants.knapp_hartung()))
    return [*checks, Check("robust", "Robust errors", variants.robust())]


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
