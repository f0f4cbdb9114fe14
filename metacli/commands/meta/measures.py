"""The effect sizes that meta esize knows, and the treatment of zero cells."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial

import numpy as np

from metacli.arrays import Floats, Integers, Mask
from metacli.commands.meta.declaration import Declaration
from metacli.data import names
from metacli.data.dataset import Dataset
from metacli.engine.effects import effect_sizes
from metacli.engine.effects.effect_sizes import Effect, Means, Tables
from metacli.errors import Code, Error
from metacli.syntax import readers
from metacli.syntax.options import NestedReader, Options, flag
from metacli.syntax.span import Span

BINARY, CONTINUOUS, PROPORTION, CORRELATION = "binary", "continuous", "proportion", "correlation"
ROLES = {
    BINARY: ("n11", "n12", "n21", "n22"),
    CONTINUOUS: ("n1", "mean1", "sd1", "n2", "mean2", "sd2"),
    PROPORTION: ("nsucc", "n"),
    CORRELATION: ("r", "n"),
}
"""What each variable of the summary data is, as the characteristics name it."""


@dataclass(frozen=True)
class Measure:
    spellings: str
    label: str
    data: str
    compute: Callable[..., Effect]
    suboptions: tuple[str, ...] = ()
    adjusts_zeros: bool = False

    @property
    def name(self) -> str:
        return self.spellings.split()[0].lower()


# The first of each kind of data is its default.
MEASURES = [
    Measure("LNORatio", "Log odds-ratio", BINARY, effect_sizes.log_odds_ratio, adjusts_zeros=True),
    Measure("LNRRatio", "Log risk-ratio", BINARY, effect_sizes.log_risk_ratio, adjusts_zeros=True),
    Measure("RDiff", "Risk diff.", BINARY, effect_sizes.risk_difference),
    Measure("LNORPeto", "Log Peto's OR", BINARY, effect_sizes.log_peto_odds_ratio),
    Measure("HEDGesg", "Hedges's g", CONTINUOUS, effect_sizes.hedges_g, ("exact", "holkinse")),
    Measure("COHend", "Cohen's d", CONTINUOUS, effect_sizes.cohens_d, ("holkinse",)),
    Measure(
        "GLASSdelta2", "Glass's Delta2", CONTINUOUS, partial(effect_sizes.glass_delta, group=2)
    ),
    Measure(
        "glassdelta1", "Glass's Delta1", CONTINUOUS, partial(effect_sizes.glass_delta, group=1)
    ),
    Measure("MDiff", "Mean diff.", CONTINUOUS, effect_sizes.mean_difference, ("unequal",)),
    Measure("FTukeyprop", "Freeman–Tukey's p", PROPORTION, effect_sizes.freeman_tukey),
    Measure(
        "LOGITprop",
        "Logit proportion",
        PROPORTION,
        effect_sizes.logit_proportion,
        adjusts_zeros=True,
    ),
    Measure(
        "PROPortion", "Proportion", PROPORTION, effect_sizes.raw_proportion, adjusts_zeros=True
    ),
    Measure("FISHERz", "Fisher's z", CORRELATION, effect_sizes.fisher_z),
    Measure("CORRelation", "Correlation", CORRELATION, effect_sizes.raw_correlation),
]
BY_NAME = readers.Keyword("effect size", {measure.spellings: measure for measure in MEASURES})


class MeasureOptions(Options):
    exact = flag("exact")
    holkinse = flag("HOLKINse")
    unequal = flag("UNEqual")


class ZeroCellOptions(Options):
    only0 = flag("only0", excludes=["allif0"])
    allif0 = flag("allif0")


@dataclass(frozen=True)
class ZeroCells:
    """`rule` is only0, allif0, tacc or none; or always, which cannot be typed."""

    rule: str = "only0"
    amount: float = 0.5

    @classmethod
    def read(cls, span: Span) -> "ZeroCells":
        typed = NestedReader(readers.verbatim, ZeroCellOptions)(span)
        if typed.value.text in ("none", "tacc"):
            typed.options.refuse(["only0", "allif0"], f"may not be combined with {typed.value}")
            return cls(typed.value.text, 0)
        return cls(
            "allif0" if typed.options.allif0 else "only0", readers.real(least=0)(typed.value)
        )

    @classmethod
    def declared(cls, declaration: Declaration) -> "ZeroCells":
        amount = readers.to_number(declaration["zcvalue"])
        return cls(declaration["zcadj"] or "only0", 0.5 if np.isnan(amount) else amount)

    @property
    def label(self) -> str:
        return {"none": "None", "tacc": "tacc"}.get(self.rule, f"{self.amount:g}, {self.rule}")

    def additions(self, has_zero: Mask) -> Floats:
        everywhere = self.rule == "always" or (self.rule == "allif0" and has_zero.any())
        return self.amount * (has_zero | everywhere)

    def adjusted(self, tables: Tables) -> Tables:
        if self.rule == "tacc":
            return tables.with_treatment_arm_correction()
        return tables.plus(self.additions(tables.has_zero), self.additions(tables.has_zero))


def computed(
    measure: Measure, columns: list[Floats], suboptions: Iterable[str], zero_cells: ZeroCells
) -> tuple[Floats, Floats, Floats, Mask]:
    """The effects and standard errors, NaN if undefined; the sizes; and which studies have a zero cell."""
    with np.errstate(all="ignore"):
        (es, variance), sizes, has_zero = _by_formula(measure, columns, suboptions, zero_cells)
        defined = np.isfinite(es + variance) & (variance > 0) & ~np.isnan(sizes)
        es, se = np.where(defined, es, np.nan), np.where(defined, np.sqrt(variance), np.nan)
    return es, se, sizes, has_zero


def _by_formula(
    measure: Measure, columns: list[Floats], suboptions: Iterable[str], zero_cells: ZeroCells
) -> tuple[Effect, Floats, Mask]:
    if measure.data == CONTINUOUS:
        means = Means(*columns)
        keywords = {name.replace("holkinse", "hedges_olkin"): True for name in suboptions}
        return measure.compute(means, **keywords), means.n, np.zeros(0, dtype=bool)
    if measure.data == BINARY:
        tables = Tables(*columns)
        # Additions must not make an effect out of a group that has nobody in it.
        sizes = np.where(tables.n1 * tables.n2 > 0, tables.n, np.nan)
        adjusted = zero_cells.adjusted(tables) if measure.adjusts_zeros else tables
        return measure.compute(adjusted), sizes, tables.has_zero
    first, n = columns
    has_zero = ((first == 0) | (first == n)) & (measure.data != CORRELATION)
    added = zero_cells.additions(has_zero) if measure.adjusts_zeros else 0
    return measure.compute(first + added, n + 2 * added), n, has_zero


def summary_data(data: Dataset, declaration: Declaration, rows: Integers) -> list[Floats]:
    """The variables from which the declared effect sizes were computed."""
    wanted = declaration["datavars"].split()
    if declaration["datatype"] in (BINARY, CONTINUOUS):
        wanted = [declaration[f"{role}var"] for role in ROLES[declaration["datatype"]]]
    for name in wanted:
        if name not in data:
            hint = "It was dropped or renamed after meta esize; declare the data again."
            raise Error(f"variable {name} not found", Code.NOT_FOUND, hint=hint)
    return [names.numbers(data[name])[rows] for name in wanted]


def adjusted_tables(data: Dataset, declaration: Declaration, rows: Integers) -> Tables:
    """The declared 2 x 2 tables, with the additions that their effect sizes had."""
    tables = Tables(*summary_data(data, declaration, np.arange(data.count)))
    if declaration["estype"] in ("lnoratio", "lnrratio"):
        undeclared = np.where(np.isnan(data["_meta_id"].values), np.nan, 0)
        with np.errstate(invalid="ignore"):
            tables = ZeroCells.declared(declaration).adjusted(tables.plus(undeclared, undeclared))
    return Tables(tables.a[rows], tables.b[rows], tables.c[rows], tables.d[rows])


def without_own_effect(data: Dataset, declaration: Declaration, rows: Integers) -> Mask:
    """Which rows hold a whole 2 x 2 table whose zeros leave it no effect size or standard error."""
    found = np.isnan(data["_meta_es"].values[rows]) & ~np.isnan(data["_meta_id"].values[rows])
    if not (declaration.has_tables and found.any()):
        return np.zeros(len(rows), bool)
    cells = Tables(*summary_data(data, declaration, rows))
    effects, variances = table_effects(adjusted_tables(data, declaration, rows), declaration)
    return found & (cells.n1 * cells.n2 > 0) & (np.isnan(effects) | ~(variances > 0))


def table_effects(tables: Tables, declaration: Declaration) -> Effect:
    """The declared kind of effect of each table, with NaN for what is infinite."""
    with np.errstate(all="ignore"):
        effects, variances = BY_NAME(Span(declaration["estype"])).compute(tables)
    is_finite = np.isfinite(effects) & np.isfinite(variances)
    return np.where(is_finite, effects, np.nan), np.where(is_finite, variances, np.nan)
