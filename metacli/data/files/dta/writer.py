"""Writing format 118, which Stata 14 and later read."""

import struct
from collections.abc import Iterable, Iterator
from datetime import datetime
from itertools import accumulate

import numpy as np

from metacli.arrays import Values
from metacli.data import dates, missing, storage
from metacli.data.dataset import Dataset, ValueLabel, Variable
from metacli.data.files.dta import layout

RELEASE = layout.RELEASES[118]
_BINARY, _TEXT = 129, 130
_MAP_SIZE = len("<map></map>") + 14 * 8


def contents(data: Dataset) -> list[bytes]:
    """The bytes of a .dta file that holds these data, in pieces."""
    variables = list(data.variables.values())
    order = [list(data.variables).index(name) + 1 for name in data.sorted_by]
    long_strings: list[bytes] = []
    columns = [_column(v, number, long_strings) for number, v in enumerate(variables, 1)]
    types = [layout.TYPE_CODES.get(v.storage) or storage.width(v.storage) for v in variables]
    sections = {
        "variable_types": np.array(types, "<u2").tobytes(),
        "varnames": _fields((v.name for v in variables), RELEASE.name),
        "sortlist": np.array(order + [0] * (len(variables) + 1 - len(order)), "<u2").tobytes(),
        "formats": _fields((v.format for v in variables), RELEASE.format),
        "value_label_names": _fields((v.value_label for v in variables), RELEASE.name),
        "variable_labels": _fields((v.label for v in variables), RELEASE.label),
        "characteristics": b"".join(_characteristics(data)),
        "data": np.rec.fromarrays(columns).tobytes() if columns else b"",
        "strls": b"".join(long_strings),
        "value_labels": b"".join(_value_label(*entry) for entry in data.value_labels.items()),
    }
    header = _header(data)
    body = [*(_tagged(name, content) for name, content in sections.items()), b"</stata_dta>"]
    offsets = [0, *accumulate([len(header), _MAP_SIZE, *map(len, body)])]
    return [header, _tagged("map", struct.pack("<14Q", *offsets)), *body]


def _header(data: Dataset) -> bytes:
    label = _fields([data.label], RELEASE.label).rstrip(b"\0")
    now = dates.shown(datetime.now(), "DD_Mon_CCYY_HH:MM").encode()
    fields = {
        "release": b"118",
        "byteorder": b"LSF",
        "K": struct.pack("<H", len(data.variables)),
        "N": struct.pack("<Q", data.count),
        "label": struct.pack("<H", len(label)) + label,
        "timestamp": bytes([len(now)]) + now,
    }
    return b"<stata_dta>" + _tagged("header", b"".join(map(_tagged, fields, fields.values())))


def _column(variable: Variable, number: int, long_strings: list[bytes]) -> Values:
    if not variable.is_string:
        return layout.encoded(variable.values, variable.storage)
    texts = [text.encode(errors="replace") for text in variable.values]
    if variable.storage != "strL":
        return np.array(texts, f"S{storage.width(variable.storage)}")
    pointers = np.zeros(len(texts), "<u8")
    for row, text in enumerate(texts, 1):
        if text:
            kind, text = (_BINARY, text) if b"\0" in text else (_TEXT, text + b"\0")
            long_strings.append(b"GSO" + struct.pack("<IQBI", number, row, kind, len(text)) + text)
            pointers[row - 1] = number | row << 8 * RELEASE.strl_variable
    return pointers


def _characteristics(data: Dataset) -> Iterator[bytes]:
    for owner, entries in data.characteristics.items():
        for name, text in entries.items():
            entry = _fields([owner, name], RELEASE.name) + text.encode(errors="replace") + b"\0"
            yield _tagged("ch", struct.pack("<I", len(entry)) + entry)


def _value_label(name: str, labels: ValueLabel) -> bytes:
    """The format can label only missing values and whole numbers of four bytes; others stay bare."""
    low, high = storage.INTEGER_RANGES["long"]
    codes = sorted(c for c in labels if c >= missing.SMALLEST or (low <= c <= high and c % 1 == 0))
    texts = [labels[code].encode(errors="replace") + b"\0" for code in codes]
    *starts, length = accumulate(map(len, texts), initial=0)
    table = (
        np.array([len(codes), length, *starts], "<i4").tobytes()
        + layout.encoded(missing.from_ordered(np.array(codes, dtype=float)), "long").tobytes()
        + b"".join(texts)
    )
    return _tagged("lbl", struct.pack("<I", len(table)) + _fields([name], RELEASE.name + 3) + table)


def _fields(texts: Iterable[str], size: int) -> bytes:
    cut = (text.encode(errors="replace")[: size - 1].decode(errors="ignore") for text in texts)
    return b"".join(text.encode().ljust(size, b"\0") for text in cut)


def _tagged(name: str, content: bytes) -> bytes:
    return b"<%b>%b</%b>" % (name.encode(), content, name.encode())
