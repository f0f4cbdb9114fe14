"""What metan calls the models and the kinds of effect size."""

import textwrap
from collections.abc import Iterator
from dataclasses import dataclass

from metacli.analysis import measures, models
from metacli.analysis.models import Inference
from metacli.analysis.review.request import Pooling, Weighting
from metacli.engine.univariate.model import Adjustment

HEAD_WIDTH = 10
_ESTIMATORS = {
    models.DERSIMONIAN_LAIRD: ("DL", "DerSimonian-Laird"),
    models.MOMENTS_ABOUT_TABLES: ("DL", "DerSimonian-Laird"),
    models.ML: ("ML", "ML"),
    models.REML: ("REML", "REML"),
    models.PAULE_MANDEL: ("MP", "Mandel-Paule"),
    models.HEDGES: ("HE", "Hedges"),
}


@dataclass(frozen=True)
class EffectWords:
    """The names of the effects, on the scale on which they are shown."""

    plural: str
    """This ends the sentence "Meta-analysis pooling of"."""
    head: tuple[str, ...]
    """The lines above their column in the table."""
    short: str
    """This is version 3's name, such as RR."""
    title: str
    """This stands above their column in the plot."""
    method: str = ""
    """Whose standardised mean difference it is."""


def head_lines(title: str) -> tuple[str, ...]:
    return tuple(textwrap.wrap(title, HEAD_WIDTH))


def is_peto(pooling: Pooling) -> bool:
    return pooling.measure is measures.LOG_PETO_ODDS_RATIO


def model_label(pooling: Pooling) -> str:
    """The short name of a model, such as MH or REML+HKSJ."""
    if not pooling.choice.is_random:
        return "Peto" if is_peto(pooling) else "MH" if pooling.choice.uses_tables else "IV"
    if pooling.inference is Inference.PROFILE_LIKELIHOOD:
        return "PL"
    if pooling.weighting is Weighting.COMMON_EFFECT:
        return "IVhet"
    suffix = "" if pooling.adjustment is Adjustment.NONE else "+HKSJ"
    return _ESTIMATORS[pooling.choice.method][0] + suffix


def old_model_label(pooling: Pooling) -> str:
    """The name of a model in version 3."""
    if pooling.weighting is Weighting.GIVEN:
        return "*"
    if pooling.choice.uses_counts:
        return "Random" if pooling.choice.is_random else "Fixed"
    return {"IV": "I-V", "MH": "M-H", "DL": "D+L", "Peto": "Peto"}[model_label(pooling)]


def estimator_label(pooling: Pooling) -> str:
    """The name of a random-effects model's estimator, in the table of tau2."""
    label = _ESTIMATORS[pooling.choice.method][0]
    return "ML/PL" if label == "ML" else label


def model_lines(pooling: Pooling) -> Iterator[str]:
    """The lines that describe a model, under the one that says what is pooled."""
    if not pooling.choice.is_random:
        if pooling.choice.uses_tables:
            yield "using the Mantel-Haenszel method"
        elif not is_peto(pooling):
            yield "using the common-effect inverse-variance model"
        return
    estimate = f"{_ESTIMATORS[pooling.choice.method][1]} estimate of tau²"
    if pooling.weighting is Weighting.COMMON_EFFECT:
        yield from ("using Doi's IVhet model", f"based on {estimate}")
        return
    yield "using the random-effects inverse-variance model"
    if pooling.adjustment is not Adjustment.NONE:
        kind = "truncated" if pooling.adjustment is Adjustment.TRUNCATED else "untruncated"
        yield f"with the Hartung-Knapp-Sidik-Jonkman ({kind}) variance estimator"
        yield f"based on {estimate}"
    elif pooling.inference is Inference.PROFILE_LIKELIHOOD:
        yield from ("with Profile Likelihood confidence limits", f"based on {estimate}")
    else:
        yield f"with {estimate}"
