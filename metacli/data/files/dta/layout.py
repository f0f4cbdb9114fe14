"""What the releases of the .dta format have in common, and where they differ."""

from dataclasses import dataclass

import numpy as np

from metacli.arrays import Floats, Values
from metacli.data import missing, storage
from metacli.data.storage import Storage

NUMPY_TYPES = {"byte": "i1", "int": "i2", "long": "i4", "float": "f4", "double": "f8"}
TYPE_CODES = {
    "byte": 65530,
    "int": 65529,
    "long": 65528,
    "float": 65527,
    "double": 65526,
    "strL": 32768,
}
OLD_TYPE_CODES = {"byte": 251, "int": 252, "long": 253, "float": 254, "double": 255}
_FLOAT_MISSING, _FLOAT_STEP = 2.0**127, 2.0**115


@dataclass(frozen=True)
class Release:
    """The widths of its fields, in bytes."""

    number: int
    name: int = 33
    format: int = 49
    label: int = 81
    variable_count: int = 2
    row_count: int = 4
    strl_variable: int = 4
    """Of the eight bytes that point to a long string, those that number the variable."""

    @property
    def is_tagged(self) -> bool:
        return self.number >= 117

    @property
    def is_unicode(self) -> bool:
        return self.number >= 118


RELEASES = {
    release.number: release
    for release in (
        Release(113, format=12),
        *map(Release, (114, 115, 117)),
        *(Release(number, 129, 57, 321, 2, 8, 2) for number in (118, 120)),
        *(Release(number, 129, 57, 321, 4, 8, 3) for number in (119, 121)),
    )
}


def decoded(stored: Values, kind: Storage) -> Floats:
    """In a file, the missing values are the largest of each type."""
    with np.errstate(invalid="ignore"):
        values = stored.astype(float)
    values[~np.isfinite(values)] = np.nan
    first, step = _missing_codes(kind)
    absent = values >= first
    values[absent] = missing.from_codes(np.minimum((values[absent] - first) / step, 26))
    return values


def encoded(values: Floats, kind: Storage) -> Values:
    first, step = _missing_codes(kind)
    stored, absent = values.copy(), np.isnan(values)
    stored[absent] = first + step * missing.codes(values[absent])
    return stored.astype("<" + NUMPY_TYPES[kind])


def _missing_codes(kind: Storage) -> tuple[float, float]:
    if kind in storage.INTEGER_RANGES:
        return storage.INTEGER_RANGES[kind][1] + 1, 1
    return (_FLOAT_MISSING, _FLOAT_STEP) if kind == "float" else (missing.SMALLEST, missing.STEP)
