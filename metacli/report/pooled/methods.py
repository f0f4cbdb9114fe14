"""The paragraph that says how the declared studies were pooled."""

import math
from collections.abc import Iterator

from metacli.analysis.absolute import Comparison
from metacli.analysis.models import ModelKind
from metacli.analysis.scales import Scale, Transform
from metacli.engine.effects import transforms
from metacli.report import models
from metacli.report.model import Context
from metacli.report.pooled import derivations, effect_sizes
from metacli.report.pooled.studies import PooledStudies
from metacli.wording import listed

_WAYS_BACK = {
    Transform.EXP: "exponentiated",
    Transform.EFFICACY: "turned into efficacies, as 1 minus their exponentials",
    Transform.INVERSE_LOGIT: "transformed back from logits",
    Transform.TANH: "transformed back from Fisher's z",
    Transform.INVERSE_ARCSINE: "transformed back from arcsines",
}
MEANS = {
    transforms.HARMONIC: "harmonic",
    transforms.GEOMETRIC: "geometric",
    transforms.ARITHMETIC: "arithmetic",
}
_BINOMIAL_INTERVALS = {
    "wald": "Wald",
    "exact": "exact (Clopper–Pearson)",
    "wilson": "Wilson",
    "agresti": "Agresti–Coull",
    "jeffreys": "Jeffreys",
}


def sentences(studies: PooledStudies, context: Context) -> Iterator[str]:
    analysis, cite = studies.analysis, context.cite
    yield from effect_sizes.sentences(studies, cite)
    yield from derivations.sentences(studies.origin.derived, cite)
    if studies.selection:
        conditions = listed(f"“{each}”" for each in studies.selection)
        yield f"The analysis was restricted to the rows of the data selected by {conditions}."
    yield _model(studies, context)
    yield models.tau2_sentence(cite, analysis.choice, analysis.model)
    yield models.inference_sentence(cite, analysis.model, analysis.level)
    yield from _scale(analysis.scale, context)
    if binomial := studies.request.binomial:
        yield (
            f"Each study's own proportion is shown with its {_BINOMIAL_INTERVALS[binomial.method]} "
            f"interval{cite('Brown et al. 2001')}."
        )
    if not analysis.choice.is_common and analysis.overall.pooled.df_q[0]:
        yield (
            f"Heterogeneity was tested by Cochran's Q{cite('Cochran 1954')}, and described by I²"
            f"{cite('Higgins and Thompson 2002')}, computed from {'τ²' if analysis.choice.is_random else 'Q'}."
        )
    if (prediction := analysis.overall.prediction) and not math.isnan(prediction[0][0]):
        yield (
            f"The {analysis.prediction_level:g}% prediction interval used the t distribution, with two "
            f"degrees of freedom fewer than there were studies{cite('Higgins et al. 2009')}."
        )
    yield from _subsets(studies, context)
    if absolute := analysis.absolute:
        baseline = absolute.baseline
        source = "the median of the control groups" if baseline.is_median else "an assumed value"
        assumed = ", under proportional hazards" * (baseline.comparison is Comparison.HAZARD_RATIO)
        yield (
            f"Absolute effects were derived from the pooled {baseline.comparison.value}{assumed}, at a control "
            f"risk that was {source} and was taken as known{cite('Higgins et al. 2019')}. "
            "The number needed to treat is given for one more to benefit (NNTB) or to be harmed (NNTH)"
            f"{cite('Altman 1998')}, taking the event to be {'good' if baseline.is_desirable else 'bad'}."
        )


def _model(studies: PooledStudies, context: Context) -> str:
    choice, measure = studies.analysis.choice, studies.origin.measure
    model = {
        ModelKind.RANDOM: "a random-effects model",
        ModelKind.COMMON: "a common-effect model, which assumes one true effect",
        ModelKind.FIXED: "a fixed-effects model, which averages the true effects of these studies alone",
    }[choice.kind]
    if not choice.uses_tables:
        return f"The studies were pooled with inverse-variance weights in {model}."
    is_odds = measure is not None and measure.name == "lnoratio"
    variance = "Robins et al. 1986" if is_odds else "Greenland and Robins 1985"
    sources = context.cite("Mantel and Haenszel 1959", variance)
    return f"The studies were pooled by the Mantel–Haenszel method{sources} in {model}."


def _scale(scale: Scale, context: Context) -> Iterator[str]:
    if scale.transform is Transform.NONE:
        return
    if scale.needs_sizes:
        size = "the inverse of their variance"
        if scale.mean_size:
            size = f"the {MEANS[scale.mean_size]} mean of the sample sizes"
        way = f"transformed back to proportions{context.cite('Miller 1978')}, the pooled ones at {size}"
    else:
        way = _WAYS_BACK[scale.transform]
    way += f", and multiplied by {scale.factor:,g}" if scale.factor != 1 else ""
    yield f"For presentation, estimates and limits were {way}; tests and τ² stay on the scale of the analysis."


def _subsets(studies: PooledStudies, context: Context) -> Iterator[str]:
    analysis = studies.analysis
    if analysis.subgroups:
        variables = listed(context.named(split.groups.variable) for split in analysis.subgroups)
        own = ", each with its own τ²" * analysis.model.estimates_tau2
        unadjusted = ", with their unadjusted standard errors" * bool(analysis.adjustment)
        yield (
            f"The subgroups of {variables} were pooled separately{own}, and their estimates were "
            f"compared by a Q test{unadjusted}."
        )
    if order := analysis.accumulation:
        within = f", within each group of {context.named(order.by.variable)}" if order.by else ""
        yield (
            f"A cumulative analysis{context.cite('Lau et al. 1992')} added the studies one at a time, in "
            f"{'descending' if order.descending else 'ascending'} order of {context.named(order.variable)}{within}."
        )
    elif analysis.steps:
        yield "The analysis was repeated with each study left out in turn."
