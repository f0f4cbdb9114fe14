"""metareg, permute(): p-values from shuffling the covariates among the studies."""

from collections.abc import Sequence
from itertools import compress

import numpy as np

from metacli.analysis.fits.regression import RegressEstimates, fit_regression
from metacli.analysis.postestimation.permutation import permutable_moderators
from metacli.arrays import Mask
from metacli.commands.diagnostics.permute import drawn_seed
from metacli.commands.estimation.effect_variables import EffectSample
from metacli.commands.metan.regression.options import MetaregOptions
from metacli.data import terms
from metacli.data.matrix import Matrix
from metacli.data.terms import Term
from metacli.engine.inference.permutation import Hypotheses, permute
from metacli.errors import Code, Error
from metacli.render.metan import permutation as render
from metacli.render.text import Lines
from metacli.session.results import results


def of_model(sample: EffectSample, estimates: RegressEstimates, options: MetaregOptions) -> Lines:
    """Test each covariate, and each set of joint(), within the model that has them all."""
    single = permutable_moderators(estimates)
    joint = tuple(_columns(estimates, members) for members in _joint_sets(sample, options))
    return _tested(sample, options, [estimates], [Hypotheses(estimates.fit, single, joint)])


def of_each_covariate(sample: EffectSample, options: MetaregOptions) -> Lines:
    """Test each covariate, and each set of joint(), in a model that has no other."""
    if not sample.moderators:
        raise Error("the model has no moderators to permute", Code.WRONG_ESTIMATES)
    # A covariate that does not vary gets its note, and has no model.
    requests = [options.request(sample, [term]) for term in sample.moderators]
    fits = [fit_regression(each) for each in requests if each.design.is_moderator.any()]
    models = [Hypotheses(each.fit, permutable_moderators(each)) for each in fits]
    if not models:
        raise Error("no covariate varies among these studies", Code.INVALID_DATA)
    for members in _joint_sets(sample, options):
        together = fit_regression(options.request(sample, members))
        tested = permutable_moderators(together)
        models.append(Hypotheses(together.fit, np.zeros_like(tested), (tested,)))
    return _tested(sample, options, fits, models)


def _joint_sets(sample: EffectSample, options: MetaregOptions) -> list[list[Term]]:
    assert options.permute is not None
    own, known = options.permute.options, set(map(terms.identity, sample.moderators))
    sets = [terms.resolve(sample.session.data, typed) for typed in own.joint or ()]
    for term in (term for members in sets for term in members):
        if terms.identity(term) not in known:
            message = f"option joint(): {terms.title(term)} is not a covariate of the model"
            hint = "Write each covariate as it stands in the model."
            raise Error(message, Code.NOT_FOUND, hint=hint, place=own.place("joint"))
    return sets


def _columns(estimates: RegressEstimates, members: Sequence[Term]) -> Mask:
    """Which of the estimated coefficients belong to these terms."""
    design, wanted = estimates.design, set(map(terms.identity, members))
    found = np.array([terms.identity(column.term) in wanted for column in design.columns])
    if not found[design.estimated].any():
        raise Error("option joint(): every covariate of a set was omitted", Code.INVALID_DATA)
    return found[design.estimated]


def _tested(
    sample: EffectSample,
    options: MetaregOptions,
    fits: Sequence[RegressEstimates],
    models: Sequence[Hypotheses],
) -> Lines:
    """`fits` are those of the first models, which hold the single tests."""
    assert options.permute is not None
    session, own = sample.session, options.permute.options
    options.refuse_without("option graph")
    for label in options.given("eform", *([] if own.detail else ["level"])):
        session.output.note(f"note: option {label} has no effect: only p-values are shown")
    with session.output.progress("Permuting") as progress:
        found = permute(models, options.permute.value, drawn_seed(session), progress)
    pairs = list(zip(fits, models, strict=False))
    names = [name for fit, model in pairs for name in compress(fit.estimated_names, model.single)]
    signs = np.concatenate([np.sign(m.fit.coefficients.values[m.single]) for m in models])
    sets = {
        f"joint{number}": " ".join(map(terms.title, members))
        for number, members in enumerate(_joint_sets(sample, options), 1)
    }
    tests = render.Tests(
        names=[*names, *sets],
        statistics=np.append(signs * np.sqrt(found.single.observed), found.joint.observed),
        sets=sets,
    )
    p = np.append(found.single.p, found.joint.p)
    session.r = results(
        {
            "N": len(sample.studies),
            "reps": found.orders,
            "exact": found.is_exact,
            "b": Matrix.of(tests.statistics, ["y1"], tests.names),
            "c": Matrix.of(np.round(p * found.orders), ["y1"], tests.names),
            "p": Matrix.of(p, ["y1"], tests.names),
            "p_adjusted": Matrix.of(found.p_adjusted, ["y1"], names),
        }
    )
    level = (options.level or session.settings.level) if own.detail else None
    return render.report(fits[0], found, tests, one_by_one=own.univariable, detail_level=level)
