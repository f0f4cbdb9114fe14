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
LETTER_TYPE_CODES = dict(zip(NUMPY_TYPES, b"bilfd", strict=True))
_FLOAT_MISSING, _FLOAT_STEP = 2.0**127, 2.0**115
_EARLIEST_DOUBLE_MISSING = 2.0**333


@dataclass(frozen=True)
class Release:
    """One release of the format, described by the widths of its fields in bytes."""

    number: int
    name: int = 33
    format: int = 49
    label: int = 81
    variable_count: int = 2
    row_count: int = 4
    strl_variable: int = 4
    """Of the eight bytes that point to a long string, those that number the variable."""
    timestamp: int = 18
    characteristic_length: int = 4
    """The bytes that give the length of a characteristic, or expansion field.

    It is 0 if the format has none.
    """

    @property
    def type_codes(self) -> dict[Storage, int]:
        if self.is_tagged:
            return TYPE_CODES
        return OLD_TYPE_CODES if self.number >= 111 else LETTER_TYPE_CODES

    @property
    def string_offset(self) -> int:
        """What is added to the width of a string to make the code of its type."""
        return 0 if self.number >= 111 else 127

    @property
    def has_short_value_labels(self) -> bool:
        return self.number <= 105

    @property
    def has_lettered_missing(self) -> bool:
        return self.number >= 113

    @property
    def is_tagged(self) -> bool:
        return self.number >= 117

    @property
    def is_unicode(self) -> bool:
        return self.number >= 118


RELEASES = {
    release.number: release
    for release in (
        Release(104, name=9, format=7, label=32, timestamp=0, characteristic_length=0),
        Release(105, name=9, format=12, label=32, characteristic_length=2),
        Release(108, name=9, format=12, characteristic_length=2),
        *(Release(number, format=12) for number in (110, 111, 113)),
        *map(Release, (114, 115, 117)),
        *(Release(number, 129, 57, 321, 2, 8, 2) for number in (118, 120)),
        *(Release(number, 129, 57, 321, 4, 8, 3) for number in (119, 121)),
    )
}


def decoded(stored: Values, kind: Storage, release: Release) -> Floats:
    """Turn stored numbers into ours. In a file, the missing values are the largest of each type."""
    with np.errstate(invalid="ignore"):
        values = stored.astype(float)
    values[~np.isfinite(values)] = np.nan
    first, step = _missing_codes(kind)
    if not release.has_lettered_missing:
        # There is one missing value, so the integers that are .a to .z elsewhere are numbers.
        if kind in storage.INTEGER_RANGES:
            first = np.iinfo(NUMPY_TYPES[kind]).max
        if kind == "double" and release.number <= 105:
            values[values == _EARLIEST_DOUBLE_MISSING] = np.nan
        return np.where(values >= first, np.nan, values)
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
