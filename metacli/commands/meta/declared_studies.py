"""Reading the declared studies out of the data, in the form that an analysis takes."""

import numpy as np

from metacli.analysis import measures
from metacli.analysis.studies import StudySet
from metacli.arrays import Floats, Integers, Mask
from metacli.commands.estimation import sample
from metacli.commands.meta.declaration import Declaration
from metacli.commands.meta.system_variables import ES, ID, LABEL, SE, SIZE
from metacli.data import names
from metacli.data.dataset import Dataset
from metacli.engine.effects.effect_sizes import Tables
from metacli.errors import Code, Error


def in_rows(
    data: Dataset, declared: Declaration, rows: Integers, *, tables: bool = False
) -> StudySet:
    """The studies in these rows, with their `tables` if the method pools those."""
    sample.check_positive(data, SE, rows, "standard errors")
    cells = adjusted_tables(data, declared, rows) if tables else None
    if cells and not (cells.n1 * cells.n2 > 0).all():
        message = "the 2 x 2 tables are missing for some declared effect sizes"
        raise Error(message, Code.INVALID_DATA, hint="Type meta update, or pool with invvariance.")
    with np.errstate(over="ignore"):
        variances = data[SE].values[rows] ** 2
    # Copying texts is slow, and most analyses take every row.
    is_whole = np.array_equal(rows, np.arange(data.count))
    return StudySet(
        rows=rows,
        labels=data[LABEL].values if is_whole else data[LABEL].values[rows],
        effects=data[ES].values[rows],
        variances=variances,
        measure=declared.measure,
        sizes=data[SIZE].values[rows] if SIZE in data and not data[SIZE].is_string else None,
        tables=cells,
    )


def summary_data(data: Dataset, declared: Declaration, rows: Integers) -> list[Floats]:
    """The variables from which the declared effect sizes were computed.

    A 2 x 2 table comes as its four cells, even if it was declared with totals.
    """
    for name in declared.variables:
        if name not in data:
            hint = "It was dropped or renamed after meta esize; declare the data again."
            raise Error(f"variable {name} not found", Code.NOT_FOUND, hint=hint)
    return declared.summary_columns(
        [names.numbers(data[name])[rows] for name in declared.variables]
    )


def adjusted_tables(data: Dataset, declared: Declaration, rows: Integers) -> Tables:
    """The declared 2 x 2 tables, with the additions that their effect sizes had."""
    tables = Tables(*summary_data(data, declared, np.arange(data.count)))
    if declared.measure and declared.measure.adjusts_zeros:
        undeclared = np.where(np.isnan(data[ID].values), np.nan, 0)
        with np.errstate(invalid="ignore"):
            tables = declared.zero_cells.adjusted(tables.plus(undeclared, undeclared))
    return Tables(tables.a[rows], tables.b[rows], tables.c[rows], tables.d[rows])


def without_own_effect(data: Dataset, declared: Declaration, rows: Integers) -> Mask:
    """Which rows hold a whole 2 x 2 table whose zeros leave it no effect size or standard error."""
    found = np.isnan(data[ES].values[rows]) & ~np.isnan(data[ID].values[rows])
    if not (declared.measure and declared.has_tables and found.any()):
        return np.zeros(len(rows), bool)
    cells = Tables(*summary_data(data, declared, rows))
    adjusted = adjusted_tables(data, declared, rows)
    effects, variances = measures.table_effects(declared.measure, adjusted)
    return found & (cells.n1 * cells.n2 > 0) & (np.isnan(effects) | ~(variances > 0))
