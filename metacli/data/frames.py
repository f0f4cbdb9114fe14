"""Converting between datasets and the data frames of pandas."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from metacli.data import dates, formats, missing, storage
from metacli.data.dataset import Dataset, Variable
from metacli.data.files import headers
from metacli.data.matrix import Matrix
from metacli.errors import Code, Error

CODES = "metacli.codes"
"""The key in a frame's attrs of the number behind each category, so that 0 and 1 come back as 0 and 1."""
EXACT_INTEGERS = 2**53
EPOCH = np.datetime64(dates.EPOCH, "ms")


def of_matrix(matrix: Matrix) -> pd.DataFrame:
    return pd.DataFrame(matrix.values, list(matrix.rows), list(matrix.columns), copy=True)


def to_dataset(frame: pd.DataFrame) -> Dataset:
    """Make a dataset of a data frame. An index that has a name becomes a variable."""
    known = frame.attrs.get(CODES, {})
    if any(frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    headings = list(map(str, frame.columns))
    variables, labels = [], {}
    for position, (name, heading) in enumerate(
        zip(headers.variable_names(headings), headings, strict=True)
    ):
        column = frame.iloc[:, position]
        if isinstance(column.dtype, pd.CategoricalDtype):
            variable, labels[name] = _factor(name, column, known.get(heading, {}))
        else:
            variable = _variable(name, column)
        variables.append(replace(variable, label="" if heading == name else heading))
    return replace(Dataset.of(variables), count=len(frame), value_labels=labels, changed=True)


def of_dataset(data: Dataset) -> pd.DataFrame:
    frame = pd.DataFrame(
        {name: _column(data, v) for name, v in data.variables.items()}, pd.RangeIndex(data.count)
    )
    frame.attrs[CODES] = {
        name: {text: code for code, text in data.labels_of(data[name]).items()}
        for name in map(str, frame.select_dtypes("category"))
    }
    return frame


def _factor(
    name: str, column: pd.Series, known: dict[str, float]
) -> tuple[Variable, dict[float, str]]:
    """Make a labelled variable of a categorical column.

    The categories are numbered from 1 in their order, unless they have numbers in that order.
    """
    categories, codes = column.cat.categories, column.cat.codes.to_numpy()
    levels = np.array([known.get(each, np.nan) for each in categories], float)
    if pd.api.types.is_integer_dtype(categories):
        levels = categories.to_numpy(float)
    elif not (np.diff(levels, prepend=-np.inf) > 0).all():
        levels = np.arange(1.0, len(categories) + 1)
    variable = replace(Variable.of(name, np.append(levels, np.nan)[codes]), value_label=name)
    return variable, dict(zip(levels.tolist(), map(str, categories), strict=True))


def _variable(name: str, column: pd.Series) -> Variable:
    kind = pd.api.types.infer_dtype(column, skipna=True)
    if kind in ("datetime64", "datetime", "date"):
        moments = pd.to_datetime(column).dt.tz_localize(None).to_numpy("datetime64[ms]")
        values = (moments - EPOCH) / np.timedelta64(1, "ms")
        is_timed = (values % dates.MILLISECONDS_A_DAY > 0).any()
        return replace(
            Variable.of(name, values if is_timed else values / dates.MILLISECONDS_A_DAY),
            format="%tc" if is_timed else "%td",
        )
    if kind not in ("integer", "floating", "mixed-integer-float", "boolean", "decimal", "empty"):
        return Variable.of(
            name, storage.strings(column.astype(object).where(column.notna(), "").map(str).tolist())
        )
    values = column.to_numpy(float, copy=True, na_value=np.nan)
    unfit = np.flatnonzero(
        np.abs(values) >= (EXACT_INTEGERS if kind == "integer" else missing.SMALLEST)
    )
    if len(unfit):
        message = f"column {name} holds {column.iloc[unfit[0]]} in row {column.index[unfit[0]]}, which no variable can"
        raise Error(
            message, Code.INVALID_DATA, hint="Make it missing, or convert the column to strings."
        )
    return Variable.of(name, values, None if kind in ("integer", "boolean") else "double")


def _column(data: Dataset, variable: Variable) -> pd.Series:
    values, labels = variable.values, data.labels_of(variable)
    if variable.is_string:
        return pd.Series([text or None for text in values], dtype=None if len(values) else object)
    is_present, unit = ~np.isnan(values), formats.lenient(variable.format).unit
    levels = {code: labels[code] for code in sorted(labels) if code < missing.SMALLEST}
    if (
        levels
        and np.isin(values[is_present], list(levels)).all()
        and len(set(levels.values())) == len(levels)
    ):
        codes = np.where(is_present, np.searchsorted(list(levels), values), -1)
        is_numbered = all(formats.exact(code) == text for code, text in levels.items())
        categories: Any = pd.Index(list(map(int, levels)) if is_numbered else list(levels.values()))
        return pd.Series(pd.Categorical.from_codes(codes.tolist(), categories))
    if unit:
        return pd.Series(
            [dates.moment(value, unit) for value in values.tolist()], dtype="datetime64[ms]"
        )
    is_whole = variable.storage in storage.INTEGER_RANGES and is_present.all()
    return pd.Series(values.astype(np.int64 if is_whole else float))


def of_results(stored: Mapping[str, object]) -> dict[str, object]:
    """Stored results, with a DataFrame in the place of each matrix."""
    return {
        name: of_matrix(value) if isinstance(value, Matrix) else value
        for name, value in stored.items()
    }
