"""The declaration of meta set or meta esize.

It lives in the dataset's characteristics, under the names that Stata uses, so it is saved with the
data and either program can read the other's.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from metacli.arrays import Floats, Integers, Values
from metacli.commands.call import Body, Call
from metacli.commands.estimation import sample
from metacli.commands.estimation.reporting import LevelOption
from metacli.commands.meta import models
from metacli.commands.meta.models import Choice, ChoiceOptions
from metacli.data import names, storage
from metacli.data.dataset import DATASET, Dataset, Variable
from metacli.engine.distributions import critical_value
from metacli.errors import Code, Error
from metacli.session.state import Session
from metacli.syntax import readers
from metacli.syntax.options import option
from metacli.syntax.varlist import varlist

PREFIX = "_meta_"
MARKER = "_meta_ds_1"
ID, LABEL, ES, SE, SIZE = "_meta_id", "_meta_studylabel", "_meta_es", "_meta_se", "_meta_studysize"
SYSTEM_VARIABLES = (
    *(ID, LABEL, ES, SE, "_meta_cil", "_meta_ciu", SIZE, "_meta_weight", "_meta_regweight"),
    *("_meta_es_transf", "_meta_cil_transf", "_meta_ciu_transf"),
)
GENERIC = "Generic"


class DeclarationOptions(ChoiceOptions, LevelOption):
    studylabel = option("STUDYLABel", varlist)
    eslabel = option("ESLABel", readers.text)


@dataclass(frozen=True)
class Declaration:
    """Entries are named without `_meta_`; one that is absent reads as empty."""

    entries: Mapping[str, str]

    def __getitem__(self, name: str) -> str:
        return self.entries.get(PREFIX + name, "").strip()

    @property
    def command(self) -> str:
        return "meta set" if self["datatype"] == GENERIC else "meta esize"

    @property
    def level(self) -> float:
        level = readers.to_number(self["level"])
        return level if 10 <= level < 100 else 95

    @property
    def has_tables(self) -> bool:
        """Whether the Mantel-Haenszel method applies."""
        return self["estype"] in ("lnoratio", "lnrratio", "rdiff")

    @property
    def choice(self) -> Choice:
        methods = models.RANDOM_METHODS if self["model"] == "random" else models.FIXED_METHODS
        method = methods.find(self["method"].lower())
        if method is None or self["model"] not in models.MODEL_LABELS:
            raise undeclared("the declared model is not one that metacli knows")
        return Choice(self["model"], method)


def find(data: Dataset) -> Declaration | None:
    entries = data.characteristics_of()
    return Declaration(entries) if entries.get(PREFIX + "marker") == MARKER else None


def declared(data: Dataset) -> Declaration:
    declaration = find(data)
    if declaration is None:
        raise undeclared("data not meta set")
    return declaration


def cleared(data: Dataset) -> Dataset:
    kept = {k: v for k, v in data.characteristics_of().items() if not k.startswith(PREFIX)}
    if len(kept) < len(data.characteristics_of()):
        data = replace(data, characteristics={**data.characteristics, DATASET: kept}, changed=True)
    return data.without(SYSTEM_VARIABLES)


def declare(
    call: Call[Body],
    options: DeclarationOptions,
    rows: Integers,
    effects: tuple[Floats, Floats],
    sizes: Floats | None,
    entries: dict[str, str],
) -> Declaration:
    """Store the effect sizes and standard errors of these rows, and the settings."""
    es, se = effects
    tables = Declaration({PREFIX + "estype": entries["estype"]}).has_tables
    choice = options.choice(Choice("random", models.REML), tables=tables)
    usable = ~np.isnan(es + se)
    if choice.method is models.MANTEL_HAENSZEL and sizes is not None:
        usable = ~np.isnan(sizes)
    if not usable.any():
        raise Error(
            "no observations",
            Code.NO_OBSERVATIONS,
            hint="No study has an effect size and its precision.",
        )
    level = options.level or call.session.settings.level
    labels = names.single(call.data, options.studylabel) if options.studylabel else None
    label = options.eslabel or entries["eslabel"]
    entries = entries | {
        "marker": MARKER,
        "K": str(usable.sum()),
        "setcmdline": call.typed,
        "ifexp": f"if {call.clause('if')}" if call.clause("if") else "",
        "inexp": f"in {call.clause('in')}" if call.clause("in") else "",
        "studylabel": labels.name if labels else GENERIC,
        "eslabel": label,
        "eslabelopt": typed_option(options, "eslabel"),
        "level": f"{level:g}",
        "model": choice.kind,
        "modellabel": choice.label,
        "method": choice.method.name,
        "methodlabel": choice.method.label,
        "randomopt": typed_option(options, "random"),
        "show": "nometashow" if options.metashow is False else "",
    }
    variables = _system_variables(call.data, rows, effects, sizes, labels, label, level)
    data = cleared(call.data).with_characteristics({PREFIX + k: v for k, v in entries.items()})
    call.session.data = replace(data, count=call.data.count).with_variables(*variables)
    return declared(call.data)


def typed_option(options: DeclarationOptions, attribute: str) -> str:
    return options.typed[attribute].whole.text if attribute in options.typed else ""


def with_column(session: Session, name: str, rows: Integers, values: Floats, label: str) -> None:
    """Leave a system variable behind. It can be recomputed, so the data do not count as changed."""
    column = np.full(session.data.count, np.nan)
    column[rows] = np.where(np.isinf(values), np.nan, values)
    data = session.data.with_variables(Variable.of(name, column, "double", label))
    session.data = replace(data, changed=session.data.changed)


def effects_and_variances(data: Dataset, rows: Integers) -> tuple[Floats, Floats]:
    sample.check_positive(data, SE, rows, "standard errors")
    with np.errstate(over="ignore"):
        return data[ES].values[rows], data[SE].values[rows] ** 2


def _system_variables(
    data: Dataset,
    rows: Integers,
    effects: tuple[Floats, Floats],
    sizes: Floats | None,
    labels: Variable | None,
    label: str,
    level: float,
) -> list[Variable]:
    def column(name: str, values: Values, title: str, kind: str | None = "double") -> Variable:
        whole = storage.blank(kind or "double", data.count)
        whole[rows] = values
        return Variable.of(name, whole, kind, title)

    es, se = effects
    numbers = np.arange(1.0, len(rows) + 1)
    texts = (
        data.shown(labels, labels.values[rows])
        if labels
        else [f"Study {n}" for n in range(1, len(rows) + 1)]
    )
    reach = critical_value(level) * se
    lower = (
        label[:1].lower() + label[1:]
        if label.startswith(("Log", "Effect", "Risk", "Mean"))
        else label
    )
    return [
        column(ID, numbers, "Study ID", None),
        column(LABEL, storage.strings(texts), "Study label", "str"),
        column(ES, es, label),
        column(SE, se, f"Std. err. for {lower}"),
        column("_meta_cil", es - reach, f"{level:g}% lower CI limit for {lower}"),
        column("_meta_ciu", es + reach, f"{level:g}% upper CI limit for {lower}"),
        *([] if sizes is None else [column(SIZE, sizes, "Sample size per study", "double")]),
    ]


def undeclared(message: str) -> Error:
    return Error(message, Code.NOT_DECLARED, hint="Declare the data with meta set or meta esize.")
