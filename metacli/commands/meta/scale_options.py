"""eform, transform() and proportion: the scale on which effects are shown."""

from dataclasses import replace

from metacli.analysis import measures
from metacli.analysis.measures import SummaryData
from metacli.analysis.scales import Scale, Titles, Transform
from metacli.commands.meta.declaration import Declaration
from metacli.engine.effects import transforms
from metacli.errors import Error
from metacli.syntax import readers, shape
from metacli.syntax.options import NestedReader, Options, flag, option
from metacli.syntax.span import Span

TRANSFORMS = readers.Keyword(
    "transformation",
    {
        "exp": (Transform.EXP, ""),
        "EFFicacy": (Transform.EFFICACY, "Efficacy"),
        "invlogit": (Transform.INVERSE_LOGIT, ""),
        "tanh": (Transform.TANH, ""),
        "CORRelation": (Transform.TANH, "Correlation"),
        "INVFTukey": (Transform.INVERSE_FREEMAN_TUKEY, "Proportion"),
    },
)
"""Each transformation, with the label that this name for it brings."""


def labelled_transform(span: Span) -> tuple[str, Transform]:
    """Read `[label:] name`."""
    label, name = shape.at_colon(span) if ":" in span.text else (Span(""), span)
    transform, usual = TRANSFORMS(name)
    return readers.text(label) or usual, transform


class SizeOptions(Options):
    hmean = flag("hmean", excludes=["gmean", "amean", "ivariance"])
    gmean = flag("gmean", excludes=["amean", "ivariance"])
    amean = flag("amean", excludes=["ivariance"])
    ivariance = flag("IVariance", "INVVariance")

    @property
    def mean_size(self) -> transforms.Mean | None:
        if self.gmean or self.amean:
            return transforms.GEOMETRIC if self.gmean else transforms.ARITHMETIC
        return None if self.ivariance else transforms.HARMONIC


class TransformOptions(SizeOptions):
    scale = option("scale", readers.real(above=0), default=1.0)


class EformOptions(Options):
    eform = option("eform", readers.text, bare="", excludes=["odds", "rr"])
    odds = flag("or", excludes=["rr"])
    rr = flag("rr")

    def scale(self, declared: Declaration) -> Scale:
        if not self.given("eform", "odds", "rr"):
            return Scale(Titles(declared.effect_label))
        label = self.eform or ""
        for attribute, kinds in (
            ("odds", (measures.LOG_ODDS_RATIO, measures.LOG_PETO_ODDS_RATIO)),
            ("rr", (measures.LOG_RISK_RATIO,)),
        ):
            if declared.measure and declared.measure not in kinds:
                self.refuse([attribute], f"does not apply to {declared.measure.name}")
            label = kinds[0].ratio_label if attribute in self.typed else label
        return _transformed(declared, label, Transform.EXP)


class ScaleOptions(EformOptions):
    transform = option(
        "TRANSForm",
        NestedReader(labelled_transform, TransformOptions),
        excludes=["eform", "odds", "rr", "proportion", "correlation"],
    )
    proportion = flag("PROPortion", "PREValence", excludes=["eform", "odds", "rr", "correlation"])
    correlation = flag("CORRelation", excludes=["eform", "odds", "rr"])

    def scale(self, declared: Declaration) -> Scale:
        measure = declared.measure
        for kind in (SummaryData.PROPORTION, SummaryData.CORRELATION):
            if measure is None or measure.data is not kind:
                reason = f"needs a {kind.value} declared by meta esize"
                self.refuse([kind.value], reason, "Otherwise use transform().")
            elif kind.value in self.typed:
                is_prevalence = self.typed[kind.value].name.text.startswith("prev")
                label = "Prevalence" if is_prevalence else kind.value.capitalize()
                return _transformed(declared, label, measure.way_back)
        if self.transform is None:
            return super().scale(declared)
        (label, transform), suboptions = self.transform.value, self.transform.options
        if transform is not Transform.INVERSE_FREEMAN_TUKEY:
            suboptions.refuse(SizeOptions.declared(), "applies only to invftukey")
        elif measure and measure is not measures.FREEMAN_TUKEY:
            message = f"invftukey does not apply to {measure.name}"
            raise Error(message, place=self.place("transform"))
        scale = _transformed(declared, label, transform)
        return replace(scale, factor=suboptions.scale, mean_size=suboptions.mean_size)


def _transformed(declared: Declaration, label: str, transform: Transform) -> Scale:
    if transform is Transform.NONE:
        return Scale(Titles(label))
    if transform is Transform.EXP:
        label = label or declared.ratio_label
    function = transform.value
    theta = "Efficacy" if transform is Transform.EFFICACY else f"{function}(theta)"
    label = label or f"{function}({declared.effect_label})"
    return Scale(Titles(label, f"{function}(ES)", theta), transform)
