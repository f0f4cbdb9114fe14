"""eform, transform() and proportion: the scale on which effects are shown."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special

from metacli.arrays import Floats
from metacli.commands.meta.declaration import Declaration
from metacli.engine.effects import transforms
from metacli.engine.inference.wald import Intervals
from metacli.errors import Error
from metacli.render.analysis import Effects, Titles
from metacli.syntax import readers, shape
from metacli.syntax.options import NestedReader, Options, flag, option
from metacli.syntax.span import Span

RATIOS = {"lnoratio": "Odds ratio", "lnrratio": "Risk ratio", "lnorpeto": "Peto's OR"}
TRANSFORMS = readers.one_of(
    "transformation", "exp", "EFFicacy", "invlogit", "tanh", "CORRelation", "INVFTukey"
)
FUNCTIONS: dict[str, Callable[[Floats], Floats]] = {
    "": np.asarray,
    "exp": np.exp,
    "efficacy": lambda values: -np.expm1(values),
    "invlogit": special.expit,
    "tanh": np.tanh,
    "correlation": np.tanh,
}
TO_PROPORTION = {"ftukeyprop": "invftukey", "logitprop": "invlogit", "proportion": ""}
TO_CORRELATION = {"fisherz": "tanh", "correlation": ""}


def labelled_transform(span: Span) -> tuple[str, str]:
    """`[label:] name`"""
    label, name = shape.at_colon(span) if ":" in span.text else (Span(""), span)
    return readers.text(label), TRANSFORMS(name)


class SizeOptions(Options):
    hmean = flag("hmean", excludes=["gmean", "amean", "ivariance"])
    gmean = flag("gmean", excludes=["amean", "ivariance"])
    amean = flag("amean", excludes=["ivariance"])
    ivariance = flag("IVariance", "INVVariance")


class TransformOptions(SizeOptions):
    scale = option("scale", readers.real(above=0), default=1.0)


@dataclass(frozen=True)
class Scale:
    titles: Titles
    transform: str = ""
    factor: float = 1
    mean: str = "harmonic"
    """Which sample size undoes a pooled Freeman-Tukey effect; empty for the inverse of its variance."""

    @property
    def needs_sizes(self) -> bool:
        return self.transform == "invftukey"

    def apply(self, values: Floats, sizes: Floats | None = None) -> Floats:
        with np.errstate(all="ignore"):
            if self.needs_sizes and sizes is not None:
                return self.factor * transforms.inverse_freeman_tukey(values, sizes)
            return self.factor * FUNCTIONS[self.transform](values)

    def limits(
        self, lower: Floats, upper: Floats, sizes: Floats | None = None
    ) -> tuple[Floats, Floats]:
        """The lower comes first, even if the transformation falls."""
        ends = self.apply(lower, sizes), self.apply(upper, sizes)
        return np.minimum(*ends), np.maximum(*ends)

    def effects(self, intervals: Intervals, sizes: Floats | None = None) -> Effects:
        return Effects(
            intervals,
            self.apply(intervals.estimate, sizes),
            *self.limits(intervals.lower, intervals.upper, sizes),
        )


class EformOptions(Options):
    eform = option("eform", readers.text, bare="", excludes=["odds", "rr"])
    odds = flag("or", excludes=["rr"])
    rr = flag("rr")

    def scale(self, declared: Declaration) -> Scale:
        if not self.given("eform", "odds", "rr"):
            return Scale(Titles(declared["eslabel"]))
        for attribute, kinds in (("odds", ("lnoratio", "lnorpeto")), ("rr", ("lnrratio",))):
            if declared["estype"] not in (*kinds, "Generic"):
                self.refuse([attribute], f"does not apply to {declared['estype']}")
        label = (
            self.eform
            or (RATIOS["lnoratio"] if self.odds else "")
            or (RATIOS["lnrratio"] if self.rr else "")
        )
        return _transformed(declared, label, "exp")


class ScaleOptions(EformOptions):
    transform = option(
        "TRANSForm",
        NestedReader(labelled_transform, TransformOptions),
        excludes=["eform", "odds", "rr", "proportion", "correlation"],
    )
    proportion = flag("PROPortion", "PREValence", excludes=["eform", "odds", "rr", "correlation"])
    correlation = flag("CORRelation", excludes=["eform", "odds", "rr"])

    def scale(self, declared: Declaration) -> Scale:
        kind = declared["estype"]
        for attribute, inverses in (("proportion", TO_PROPORTION), ("correlation", TO_CORRELATION)):
            if kind not in inverses:
                self.refuse(
                    [attribute],
                    f"needs a {attribute} declared by meta esize",
                    "Otherwise use transform().",
                )
            elif attribute in self.typed:
                typed = self.typed[attribute].name.text
                return _transformed(
                    declared,
                    "Prevalence" if typed.startswith("prev") else attribute.capitalize(),
                    inverses[kind],
                )
        if self.transform is None:
            return super().scale(declared)
        (label, name), suboptions = self.transform.value, self.transform.options
        if name != "invftukey":
            suboptions.refuse(SizeOptions.declared(), "applies only to invftukey")
        elif kind not in ("ftukeyprop", "Generic"):
            raise Error(f"invftukey does not apply to {kind}", place=self.place("transform"))
        mean = (
            "geometric"
            if suboptions.gmean
            else "arithmetic"
            if suboptions.amean
            else ""
            if suboptions.ivariance
            else "harmonic"
        )
        return Scale(_transformed(declared, label, name).titles, name, suboptions.scale, mean)


def _transformed(declared: Declaration, label: str, name: str) -> Scale:
    usual = {
        "exp": RATIOS.get(declared["estype"]),
        "efficacy": "Efficacy",
        "correlation": "Correlation",
        "invftukey": "Proportion",
    }
    function = "tanh" if name == "correlation" else name
    label = label or usual.get(name) or f"{function}({declared['eslabel']})"
    if not name:
        return Scale(Titles(label))
    return Scale(
        Titles(
            label, f"{function}(ES)", "Efficacy" if name == "efficacy" else f"{function}(theta)"
        ),
        name,
    )
