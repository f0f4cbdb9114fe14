"""The declaration of meta set or meta esize, and the characteristics in which it is stored.

It lives in the dataset's characteristics, under the names that Stata uses, so it is saved with the
data and either program can read the other's. Only this module knows those names. What Stata lacks,
such as totals, has names of its own, so that Stata cannot take it for something else.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache

import numpy as np

from metacli.analysis.measures import Measure, SummaryData, Variant, ZeroCells, ZeroRule
from metacli.analysis.models import RANDOM_EFFECTS, Choice, ModelKind
from metacli.arrays import Floats, Integers
from metacli.commands.meta.measure_options import MEASURES, VARIANTS, roles
from metacli.commands.meta.model_options import ADJUSTMENT_NAMES, FIXED_METHODS, RANDOM_METHODS
from metacli.commands.meta.system_variables import ES, LOWER, SE, SYSTEM_VARIABLES, UPPER
from metacli.data.dataset import DATASET, Dataset
from metacli.engine.univariate.model import Adjustment
from metacli.errors import Code, Error
from metacli.syntax import readers

PREFIX = "_meta_"
MARKER = "_meta_ds_1"
GENERIC = "Generic"


@dataclass(frozen=True)
class Limits:
    """The variables of confidence limits from which the standard errors were computed."""

    lower: str
    upper: str
    level: float
    are_ratios: bool = False
    """Whether the logarithms of the effect and its limits were taken first."""
    level_variable: str = ""
    """The variable that has each study's own level, in place of `level`."""

    def levels(self, data: Dataset, rows: Integers) -> Floats:
        """The level in each of these rows, which is missing if its variable is gone."""
        own = data.variables.get(self.level_variable)
        if own is None or own.is_string:
            return np.full(len(rows), np.nan if self.level_variable else self.level)
        return own.values[rows]


@dataclass(frozen=True, kw_only=True)
class Declaration:
    """What the data were declared to hold, and how they are analysed unless a command says otherwise."""

    variables: tuple[str, ...]
    """The variables that were named in the declaration."""
    effect_label: str
    ratio_label: str = ""
    """What the exponentiated effects are called, if the effects are known to be logarithms."""
    measure: Measure | None = None
    """The kind of effect size that meta esize computed; meta set has none."""
    has_totals: bool = False
    """Whether the variables of a 2 x 2 table hold each group's total in place of its non-events."""
    variants: frozenset[Variant] = frozenset()
    zero_cells: ZeroCells = field(default_factory=ZeroCells)
    zero_cells_label: str = ""
    effect_variable: str = ES
    se_variable: str = SE
    limits: Limits | None = None
    label_variable: str = ""
    """The variables that label the studies, with blanks between their names."""
    size_variable: str = ""
    count: int = 0
    choice: Choice = RANDOM_EFFECTS
    adjustment: Adjustment = Adjustment.NONE
    """The adjustment of the standard errors of a random-effects model."""
    level: float = 95
    reminds: bool = True
    """Whether the analyses show the main settings above their results."""
    command_line: str = ""
    if_clause: str = ""
    in_clause: str = ""

    @property
    def command(self) -> str:
        return "meta esize" if self.measure else "meta set"

    @property
    def summary_data(self) -> SummaryData | None:
        return self.measure.data if self.measure else None

    @property
    def has_null(self) -> bool:
        """Whether some value means no effect, as is assumed of the effects of meta set."""
        return self.measure is None or self.measure.data.has_null

    @property
    def has_tables(self) -> bool:
        """Whether the Mantel-Haenszel method applies."""
        return bool(self.measure and self.measure.mantel_haenszel)

    @property
    def clauses(self) -> str:
        return f"{self.if_clause} {self.in_clause}".strip()

    def summary_columns(self, columns: Sequence[Floats]) -> list[Floats]:
        """The values of the declared variables as the formulas take them: totals become non-events."""
        if not self.has_totals:
            return list(columns)
        events1, total1, events2, total2 = columns
        return [events1, total1 - events1, events2, total2 - events2]


def find(data: Dataset) -> Declaration | None:
    entries = data.characteristics_of()
    return _read(tuple(entries.items())) if entries.get(PREFIX + "marker") == MARKER else None


def declared(data: Dataset) -> Declaration:
    declaration = find(data)
    if declaration is None:
        raise undeclared("data not meta set")
    return declaration


def undeclared(message: str) -> Error:
    return Error(message, Code.NOT_DECLARED, hint="Declare the data with meta set or meta esize.")


def cleared(data: Dataset) -> Dataset:
    """The data without a declaration, or the variables that one leaves."""
    kept = {k: v for k, v in data.characteristics_of().items() if not k.startswith(PREFIX)}
    if len(kept) < len(data.characteristics_of()):
        data = replace(data, characteristics={**data.characteristics, DATASET: kept}, changed=True)
    return data.without(SYSTEM_VARIABLES)


def stored(data: Dataset, declaration: Declaration, typed: Mapping[str, str]) -> Dataset:
    """The data with this declaration. Stata also keeps some options as they were `typed`."""
    measure, choice = declaration.measure, declaration.choice
    entries = {
        "marker": MARKER,
        "datatype": measure.data.value if measure else GENERIC,
        "estype": measure.name if measure else GENERIC,
        "datavars": " ".join(declaration.variables),
        "eslabel": declaration.effect_label,
        "K": str(declaration.count),
        "setcmdline": declaration.command_line,
        "ifexp": declaration.if_clause,
        "inexp": declaration.in_clause,
        "studylabel": declaration.label_variable or GENERIC,
        "studysize": declaration.size_variable,
        "level": f"{declaration.level:g}",
        "model": choice.kind.value,
        "modellabel": choice.label,
        "method": choice.method.name,
        "methodlabel": choice.method.label,
        "pooledse": ADJUSTMENT_NAMES.get(declaration.adjustment, ""),
        "show": "" if declaration.reminds else "nometashow",
        **{f"{name}opt": typed.get(name, "") for name in ("eslabel", "random", "esize")},
        "zcopt": typed.get("zerocells", ""),
        **(_of_computed(declaration, measure) if measure else _of_given(declaration)),
    }
    return cleared(data).with_characteristics({PREFIX + k: v for k, v in entries.items()})


def _of_computed(declaration: Declaration, measure: Measure) -> dict[str, str]:
    pairs = zip(roles(measure, totals=declaration.has_totals), declaration.variables, strict=True)
    entries = {f"{role}var": name for role, name in pairs}
    entries["totals"] = "totals" if declaration.has_totals else ""
    entries |= {f"esopt_{k}": k for k, v in VARIANTS.items() if v in declaration.variants}
    if measure.adjusts_zeros:
        entries |= {
            "zcadj": declaration.zero_cells.rule.value,
            "zcvalue": repr(declaration.zero_cells.amount),
            "zclabel": declaration.zero_cells_label,
        }
    return entries


def _of_given(declaration: Declaration) -> dict[str, str]:
    limits = declaration.limits
    return {
        "esvar": declaration.effect_variable,
        "sevar": declaration.se_variable,
        "cilvar": limits.lower if limits else LOWER,
        "ciuvar": limits.upper if limits else UPPER,
        "civarlevel": f"{limits.level:g}" if limits else "",
        "civarlevelvar": limits.level_variable if limits else "",
        "ratiolabel": declaration.ratio_label,
    }


@lru_cache(maxsize=8)
def _read(entries: tuple[tuple[str, str], ...]) -> Declaration:
    """Every command of a loop asks for the same declaration, so the latest are remembered."""
    characteristics = dict(entries)

    def entry(name: str) -> str:
        return characteristics.get(PREFIX + name, "").strip()

    def number(name: str, least: float, below: float, default: float) -> float:
        value = readers.to_number(entry(name))
        return value if least <= value < below else default

    measure = MEASURES.find(entry("estype"))
    totals = bool(measure and measure.data is SummaryData.BINARY and entry("totals"))
    by_role = [entry(f"{role}var") for role in roles(measure, totals=totals)] if measure else [""]
    given_level = number("civarlevel", 10, 100, 95)
    limits = Limits(
        entry("cilvar"),
        entry("ciuvar"),
        given_level,
        bool(entry("ratiolabel")),
        entry("civarlevelvar"),
    )
    adjustments = {name: each for each, name in ADJUSTMENT_NAMES.items()}
    rule = next((each for each in ZeroRule if each.value == entry("zcadj")), ZeroRule.ONLY_ZERO)
    return Declaration(
        variables=tuple(by_role if all(by_role) else entry("datavars").split()),
        effect_label=entry("eslabel"),
        ratio_label=measure.ratio_label if measure else entry("ratiolabel"),
        measure=measure,
        has_totals=totals,
        variants=frozenset(v for name, v in VARIANTS.items() if entry(f"esopt_{name}")),
        zero_cells=ZeroCells(rule, number("zcvalue", 0, math.inf, 0.5)),
        zero_cells_label=entry("zclabel"),
        effect_variable=entry("esvar") or ES,
        se_variable=entry("sevar") or SE,
        limits=None if limits.lower in ("", LOWER) else limits,
        label_variable="" if entry("studylabel") == GENERIC else entry("studylabel"),
        size_variable=entry("studysize"),
        count=int(number("K", 0, math.inf, 0)),
        choice=_choice(entry("model"), entry("method"), measure),
        adjustment=adjustments.get(entry("pooledse"), Adjustment.NONE),
        level=number("level", 10, 100, 95),
        reminds=not entry("show"),
        command_line=entry("setcmdline"),
        if_clause=entry("ifexp"),
        in_clause=entry("inexp"),
    )


def _choice(model: str, name: str, measure: Measure | None) -> Choice:
    kind = next((each for each in ModelKind if each.value == model), None)
    method = (RANDOM_METHODS if kind is ModelKind.RANDOM else FIXED_METHODS).find(name.lower())
    choice = Choice(kind, method) if kind and method else None
    if choice is None or (choice.uses_tables and not (measure and measure.mantel_haenszel)):
        raise undeclared("the declared model is not one that metacli knows")
    return choice
