"""How meta esize spells the kinds of effect size and the treatment of zero cells."""

from enum import Enum

from metacli.analysis import measures
from metacli.analysis.measures import Measure, SummaryData, Variant, ZeroCells, ZeroRule
from metacli.syntax import readers
from metacli.syntax.options import NestedReader, Options, flag
from metacli.syntax.span import Span

ROLES = {
    SummaryData.BINARY: ("n11", "n12", "n21", "n22"),
    SummaryData.CONTINUOUS: ("n1", "mean1", "sd1", "n2", "mean2", "sd2"),
    SummaryData.PROPORTION: ("nsucc", "n"),
    SummaryData.CORRELATION: ("r", "n"),
    SummaryData.MEAN: ("n", "mean", "sd"),
    SummaryData.RATE: ("events", "time"),
    SummaryData.RATES: ("events1", "time1", "events2", "time2"),
}
"""What each variable of the summary data is called. The first four kinds have Stata's names."""
ROLES_WITH_TOTALS = ("events1", "total1", "events2", "total2")


class Quantity(Enum):
    """What a variable of the summary data holds, in words."""

    EVENTS = "events"
    NON_EVENTS = "non-events"
    TOTAL = "total"
    SIZE = "sample size"
    MEAN = "mean"
    SD = "SD"
    TIME = "person-time"
    CORRELATION = "correlation"

    @classmethod
    def of(cls, role: str) -> "Quantity":
        counts = {
            "n11": cls.EVENTS,
            "n21": cls.EVENTS,
            "n12": cls.NON_EVENTS,
            "n22": cls.NON_EVENTS,
        }
        others = {"nsucc": cls.EVENTS, "n": cls.SIZE, "r": cls.CORRELATION}
        stem = role.rstrip("12")
        return counts.get(role) or others.get(stem) or cls[stem.upper()]

    @property
    def is_count(self) -> bool:
        return self in (Quantity.EVENTS, Quantity.NON_EVENTS, Quantity.TOTAL, Quantity.SIZE)


MEASURES = readers.Keyword(
    "effect size",
    {
        "LNORatio": measures.LOG_ODDS_RATIO,
        "LNRRatio": measures.LOG_RISK_RATIO,
        "RDiff": measures.RISK_DIFFERENCE,
        "LNORPeto": measures.LOG_PETO_ODDS_RATIO,
        "HEDGesg": measures.HEDGES_G,
        "COHend": measures.COHENS_D,
        "GLASSdelta2": measures.GLASS_DELTA_2,
        "glassdelta1": measures.GLASS_DELTA_1,
        "MDiff": measures.MEAN_DIFFERENCE,
        "FTukeyprop": measures.FREEMAN_TUKEY,
        "LOGITprop": measures.LOGIT_PROPORTION,
        "PROPortion": measures.PROPORTION,
        "FISHERz": measures.FISHER_Z,
        "CORRelation": measures.CORRELATION,
        "lnirr": measures.LOG_RATE_RATIO,
        "lnrate": measures.LOG_RATE,
        "lnrom": measures.LOG_RATIO_OF_MEANS,
        "mean": measures.MEAN,
    },
)
VARIANTS = {"exact": Variant.EXACT, "holkinse": Variant.HEDGES_OLKIN, "unequal": Variant.UNEQUAL}


def roles(measure: Measure, *, totals: bool) -> tuple[str, ...]:
    return ROLES_WITH_TOTALS if totals else ROLES[measure.data]


class MeasureOptions(Options):
    exact = flag("exact")
    holkinse = flag("HOLKINse")
    unequal = flag("UNEqual")


class ZeroCellOptions(Options):
    only0 = flag("only0", excludes=["allif0"])
    allif0 = flag("allif0")


def zero_cells(span: Span) -> ZeroCells:
    """Read the argument of zerocells()."""
    typed = NestedReader(readers.verbatim, ZeroCellOptions)(span)
    if typed.value.text in (ZeroRule.NONE.value, ZeroRule.TREATMENT_ARM.value):
        typed.options.refuse(["only0", "allif0"], f"may not be combined with {typed.value}")
        return ZeroCells(ZeroRule(typed.value.text), 0)
    rule = ZeroRule.ALL_IF_ZERO if typed.options.allif0 else ZeroRule.ONLY_ZERO
    return ZeroCells(rule, readers.real(least=0)(typed.value))


def zero_cells_label(adjustment: ZeroCells) -> str:
    named = {ZeroRule.NONE: "None", ZeroRule.TREATMENT_ARM: "tacc"}
    return named.get(adjustment.rule, f"{adjustment.amount:g}, {adjustment.rule.value}")
