"""estat sensitivity."""

from dataclasses import replace

import numpy as np

from metacli.analysis.fits.regression import RegressEstimates
from metacli.analysis.models import DISTINCT_METHODS
from metacli.analysis.studies import check_enough
from metacli.commands.call import Call
from metacli.commands.diagnostics import findings
from metacli.commands.diagnostics.subject import FIT_OR_NONE, fit_or_pooling
from metacli.commands.estimation.reporting import LevelOption
from metacli.commands.registry import Shown, command
from metacli.engine.diagnostics.sensitivity import Variants
from metacli.render import sensitivity as render
from metacli.render.sensitivity import Check, Units
from metacli.session.results import results
from metacli.syntax.options import flag

STUDIES_PER_MODERATOR = 10


class SensitivityOptions(LevelOption):
    eform = flag("eform")


@command("estat SENSitivity", options=SensitivityOptions, after=FIT_OR_NONE, page="diagnostics")
def estat_sensitivity(call: Call[None], options: SensitivityOptions) -> Shown:
    session, estimates = call.session, fit_or_pooling(call.session)
    fit, level = estimates.fit, options.level or estimates.level
    count, size = fit.design.shape
    check_enough(count, size + 2, "Leaving a study out")
    clusters = estimates.clusters
    factors = findings.factors_of(estimates.design)
    variants = Variants(fit, clusters.codes if clusters else None, level, list(factors.values()))
    units = _units(estimates)
    with session.output.progress(f"Leaving out each {units.noun}") as progress:
        deleted = variants.deletions(progress)
    is_kept = np.isnan(deleted.distances)
    most = variants.most_influential(deleted)
    checks = _checks(variants, units.noun == "study")
    if most is not None:
        checks.append(Check("without", f"Without {units.names[most]}", variants.without(most)))
    decisive = np.abs(deleted.conclusions - checks[0].variant.conclusions) > 0
    found = [
        replace(
            each, decisive=units.among(decisive[:, j]), needed=units.among(deleted.needed[:, j])
        )
        for j, each in enumerate(findings.of(estimates.design, checks))
    ]
    study = None if most is None else units.names[most]
    session.r = results(
        {"N": count, **findings.stored(estimates.design, checks, found), "study": study}
    )
    is_moderator = estimates.design.is_moderator[estimates.design.estimated]
    if len(units.names) < STUDIES_PER_MODERATOR * is_moderator.sum():
        session.output.warn(
            f"warning: there are {len(units.names) / is_moderator.sum():.2g} {units.plural} per moderator; "
            "with fewer than ten, even a finding that survives every check may be chance"
        )
    return render.report(checks, found, units, units.among(is_kept), eform=options.eform)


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
