"""estat sensitivity."""

import numpy as np

from metacli.commands.call import Call
from metacli.commands.estimation import sample
from metacli.commands.estimation.fitted import last
from metacli.commands.estimation.reporting import LevelOption
from metacli.commands.meta.models import RANDOM_METHODS
from metacli.commands.meta.regress import NAME, RegressEstimates
from metacli.commands.registry import Shown, command
from metacli.data.matrix import Matrix
from metacli.engine.inference import Intervals
from metacli.engine.influence import influence
from metacli.engine.sensitivity import Variants, conclusions
from metacli.render import sensitivity as render
from metacli.render.sensitivity import Check, Finding
from metacli.session.results import results
from metacli.syntax.options import flag

STUDIES_PER_MODERATOR = 10


class SensitivityOptions(LevelOption):
    eform = flag("eform")


@command("estat SENSitivity", options=SensitivityOptions, after=(NAME,), page="diagnostics")
def estat_sensitivity(call: Call[None], options: SensitivityOptions) -> Shown:
    session, estimates = call.session, last(call.session, RegressEstimates)
    fit, level = estimates.fit, options.level or estimates.level
    count, size = fit.design.shape
    sample.check_enough(count, size + 2, "Leaving a study out")
    variants = Variants(fit, estimates.clusters, level)
    with session.output.progress("Leaving out each study") as progress:
        deleted = influence(fit, progress)
    study = int(np.nan_to_num(deleted.cooksd, nan=-1).argmax())
    checks = [Check("fitted", "As fitted", variants.as_fitted())]
    for method in RANDOM_METHODS.choices.values():
        assert method.estimator is not None
        checks.append(
            Check(method.name, f"tau2 by {method.label}", variants.with_estimator(method.estimator))
        )
    checks.append(Check("khartung", "Knapp–Hartung errors", variants.knapp_hartung()))
    checks.append(Check("robust", "Robust errors", variants.robust()))
    checks.append(Check("without", f"Without {estimates.studies[study]}", variants.without(study)))
    verdicts = np.array([conclusions(check.variant.intervals) for check in checks])
    changes = (verdicts != verdicts[0]) & ~np.isnan(verdicts + verdicts[0])
    each = conclusions(
        Intervals(deleted.coefficients, deleted.se, np.full(deleted.se.shape, deleted.df), level)
    )
    # The deletions have the model's standard errors, so they say nothing about a robust fit.
    decisive = (each != verdicts[0]) & ~np.isnan(each + verdicts[0]) & (estimates.clusters is None)
    is_moderator = estimates.design.is_moderator[estimates.design.estimated]
    findings = [
        Finding(
            label,
            j,
            verdicts[:, j],
            changes[:, j],
            estimates.studies[decisive[:, j]].tolist(),
            bool(is_moderator[j]),
        )
        for j, label in enumerate(estimates.estimated_labels)
    ]
    session.r = results(
        {
            "N": count,
            "N_changed": changes.any(axis=0).sum(),
            "level": level,
            "study": estimates.studies[study],
            "table": _table(estimates.estimated_names, checks, findings),
        }
    )
    if is_moderator.any() and count < STUDIES_PER_MODERATOR * is_moderator.sum():
        session.output.warn(
            f"warning: there are {count / is_moderator.sum():.2g} studies per moderator; with fewer than "
            "ten, even a finding that survives every check may be chance"
        )
    return render.report(
        checks,
        findings,
        count,
        estimates.studies[np.isnan(deleted.cooksd)].tolist(),
        eform=options.eform,
    )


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
