"""The variables named _meta_* that a declaration and the analyses leave in the data."""

from dataclasses import replace

import numpy as np

from metacli.arrays import Floats, Integers, Values
from metacli.data import storage
from metacli.data.dataset import Dataset, Variable
from metacli.data.study_names import DECLARED_LABEL
from metacli.engine.distributions import critical_value
from metacli.session.state import Session

ID, LABEL, ES, SE, SIZE = "_meta_id", DECLARED_LABEL, "_meta_es", "_meta_se", "_meta_studysize"
LOWER, UPPER = "_meta_cil", "_meta_ciu"
SYSTEM_VARIABLES = (
    *(ID, LABEL, ES, SE, LOWER, UPPER, SIZE, "_meta_weight", "_meta_regweight"),
    *("_meta_es_transf", "_meta_cil_transf", "_meta_ciu_transf"),
)


def with_column(session: Session, name: str, rows: Integers, values: Floats, label: str) -> None:
    """Leave a system variable behind. It can be recomputed, so the data do not count as changed."""
    column = np.full(session.data.count, np.nan)
    column[rows] = np.where(np.isinf(values), np.nan, values)
    data = session.data.with_variables(Variable.of(name, column, "double", label))
    session.data = replace(data, changed=session.data.changed)


def joined_labels(data: Dataset, labels: list[Variable], rows: Integers) -> list[str]:
    """Each study's label: its values of these variables, with commas between them."""
    parts = [data.shown(variable, variable.values[rows]) for variable in labels]
    return [", ".join(row) for row in zip(*parts, strict=True)]


def of_studies(
    data: Dataset,
    rows: Integers,
    effects: tuple[Floats, Floats],
    sizes: Floats | None,
    labels: list[Variable],
    label: str,
    level: float,
) -> list[Variable]:
    """The variables of a new declaration, given the effects and standard errors of its rows."""

    def column(name: str, values: Values, title: str, kind: str | None = "double") -> Variable:
        whole = storage.blank(kind or "double", data.count)
        whole[rows] = values
        return Variable.of(name, whole, kind, title)

    es, se = effects
    numbers = np.arange(1.0, len(rows) + 1)
    texts = joined_labels(data, labels, rows) or [f"Study {n}" for n in range(1, len(rows) + 1)]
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
        column(LOWER, es - reach, f"{level:g}% lower CI limit for {lower}"),
        column(UPPER, es + reach, f"{level:g}% upper CI limit for {lower}"),
        *([] if sizes is None else [column(SIZE, sizes, "Sample size per study", "double")]),
    ]
