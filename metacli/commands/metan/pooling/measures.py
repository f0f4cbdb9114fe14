"""The options that choose metan's effect size, its correction and the scale on which it is shown."""

from dataclasses import dataclass, replace

from metacli.analysis import measures
from metacli.analysis.measures import Measure, Variant, ZeroCells, ZeroRule
from metacli.analysis.review.evidence import Correction, Sharing
from metacli.commands.metan.plot.options import ScaleOptions
from metacli.engine.effects import transforms
from metacli.render.metan.pooling.words import EffectWords, head_lines
from metacli.syntax import readers
from metacli.syntax.options import NestedReader, Options, flag, option


@dataclass(frozen=True)
class Effect:
    """A kind of effect size as metan knows it."""

    words: EffectWords
    measure: Measure | None = None
    variants: tuple[Variant, ...] = ()
    is_ratio: bool = False


def _words(plural: str, short: str, title: str, method: str = "") -> EffectWords:
    return EffectWords(plural, head_lines(title), short, title, method)


def _ratio(name: str, short: str, measure: Measure | None = None) -> Effect:
    words = EffectWords(f"{name.title()}s", tuple(name.rsplit(" ", 1)), short, name)
    return Effect(words, measure, is_ratio=True)


def _standardised(author: str, measure: Measure, *variants: Variant) -> Effect:
    return Effect(_words("Standardised Mean Differences", "SMD", "SMD", author), measure, variants)


GIVEN = Effect(_words("aggregate data", "ES", "Effect"))
IMPLIED_ODDS_RATIO = _ratio("Odds ratio", "OR", measures.LOG_ODDS_RATIO)
PETO = replace(
    IMPLIED_ODDS_RATIO, words=replace(IMPLIED_ODDS_RATIO.words, plural="Peto Odds Ratios")
)
# The original prints two blanks before the names of the differences.
OF_COUNTS = {
    "rr": _ratio("Risk ratio", "RR", measures.LOG_RISK_RATIO),
    "odds_ratio": _ratio("Odds Ratio", "OR", measures.LOG_ODDS_RATIO),
    "rd": Effect(_words(" Risk Differences", "RD", "Risk Diff."), measures.RISK_DIFFERENCE),
}
OF_MEANS = {
    "cohen": _standardised("Cohen", measures.COHENS_D, Variant.HEDGES_OLKIN),
    "hedges": _standardised("Hedges", measures.HEDGES_G, Variant.HEDGES_OLKIN),
    "glass": _standardised("Glass", measures.GLASS_DELTA_2),
    "nostandard": Effect(
        _words(" Weighted Mean Differences", "WMD", "WMD"),
        measures.MEAN_DIFFERENCE,
        (Variant.UNEQUAL,),
    ),
}
ONLY_GIVEN = {"hr": _ratio("Hazard ratio", "HR"), "irr": _ratio("Rate ratio", "IRR")}
EFFECTS = OF_COUNTS | OF_MEANS | ONLY_GIVEN

OF_PROPORTIONS = {
    name: Effect(_words(f"{plural} Proportions", "ES", title), measure)
    for name, plural, title, measure in (
        ("none", "(untransformed)", "Proportion", measures.PROPORTION),
        ("logit", "Logit-transformed", "Logit", measures.LOGIT_PROPORTION),
        ("arcsine", "Arcsine-transformed", "Arcsine", measures.ARCSINE_PROPORTION),
        ("ftukey", "Freeman-Tukey transformed", "Freeman-Tukey", measures.FREEMAN_TUKEY),
    )
}
BINOMIAL = readers.one_of(
    "method", "WILson score", "EXact", "WAld normal", "AGresti", "JEFfreys", "CORnfield", "woolf"
)
"""The methods of a study's own limits. The last two are for odds ratios."""


class MeanSizeOptions(Options):
    harmonic = flag("Harmonic", excludes=["arithmetic", "geometric", "ivariance"])
    arithmetic = flag("Arithmetic", excludes=["geometric", "ivariance"])
    geometric = flag("Geometric", excludes=["ivariance"])
    ivariance = flag("IVariance", "INVVariance")

    @property
    def mean(self) -> transforms.Mean | None:
        if self.ivariance:
            return None
        if self.arithmetic:
            return transforms.ARITHMETIC
        return transforms.GEOMETRIC if self.geometric else transforms.HARMONIC


class SharingOptions(Options):
    opposite = flag("OPPosite", excludes=["empirical", "allifzero"])
    empirical = flag("EMPirical", excludes=["allifzero"])
    allifzero = flag("ALLifzero")


class EffectOptions(Options):
    """These are the options of effects, counts and means."""

    rr = flag("rr")
    odds_ratio = flag("or")
    rd = flag("rd")
    hr = flag("hr")
    irr = flag("irr")
    cohen = flag("COHend", "smd")
    hedges = flag("HEDgesg")
    glass = flag("GLAssdelta")
    nostandard = flag("NOSTANdard", "wmd", "MDiff")
    log = flag("log")
    cc = option("cc", NestedReader(readers.optional(readers.real(least=0)), SharingOptions))
    nocc = flag("nocc")
    nointeger = flag("NOINTeger")

    def correction(self, version: int) -> Correction:
        if self.nocc:
            self.refuse(["cc"], "may not be combined with nocc")
        if self.nocc or (self.cc and self.cc.value == 0):
            return Correction(ZeroCells(ZeroRule.NONE, 0))
        if self.cc is None:
            return Correction(for_mantel_haenszel=version == 3)
        sub = self.cc.options
        rule = ZeroRule.ALL_IF_ZERO if sub.allifzero else ZeroRule.ONLY_ZERO
        sharing = Sharing.BY_SIZE if sub.opposite else Sharing.EQUAL
        return Correction(
            ZeroCells(rule, self.cc.value or ZeroCells.amount),
            Sharing.EMPIRICAL if sub.empirical else sharing,
            for_mantel_haenszel=True,
        )


class MeasureOptions(EffectOptions, ScaleOptions):
    """These add eform and effect(), which the plot shares."""


class ProportionOptions(Options):
    proportion = flag("PRoportion")
    transform = option(
        "TRansform",
        NestedReader(
            readers.one_of("transformation", "None", "LOgit", "ARcsine", "FTukey ftt"),
            MeanSizeOptions,
        ),
        needs=["proportion"],
    )
    ftt = flag("ftt", needs=["proportion"], excludes=["transform"])
    nopr = flag("nopr", needs=["proportion"], excludes=["denominator"])
    denominator = option("DENOMinator", readers.real(above=0), needs=["proportion"])
    citype = option("CItype CIMethod", BINOMIAL)
