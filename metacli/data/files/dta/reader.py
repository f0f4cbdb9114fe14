"""Reading the files of Stata 4 to 19, which have formats 104 to 121."""

from dataclasses import replace
from typing import Literal

import numpy as np

from metacli.arrays import Values
from metacli.data import missing, storage
from metacli.data.dataset import Dataset, ValueLabel, Variable, check_size
from metacli.data.files import encodings
from metacli.data.files.dta import layout
from metacli.data.files.dta.layout import RELEASES
from metacli.data.files.paths import Source
from metacli.data.storage import Storage
from metacli.errors import Code, Error

ALIAS = 65525
_BINARY = 129


def is_dta(source: Source) -> bool:
    """Whether a file is a .dta file, judged by its content, since a temporary file has no telling name."""
    start = source.content[:11]
    return start == b"<stata_dta>" or (start[1:3] in (b"\1\1", b"\2\1") and start[0] >= 102)


def read(source: Source, encoding: str | None = None) -> Dataset:
    """Read a .dta file. `encoding` is for text that is not UTF-8, as Stata 13 and earlier wrote it."""
    if not is_dta(source):
        raise Error(f"file {source.name} not Stata format", Code.FILE_FORMAT)
    return _Reader(source, encoding).dataset()


class _Reader:
    def __init__(self, source: Source, encoding: str | None) -> None:
        self.source, self.position = source, 0
        self.encodings = [encoding] if encoding else ["utf-8", encodings.LEGACY]
        if encoding:
            encodings.check_known(encoding)
        content = source.content
        tagged = content.startswith(b"<")
        number = int(content[28:31]) if tagged and content[28:31].isdigit() else content[0]
        if number not in RELEASES or RELEASES[number].is_tagged != tagged:
            raise self.damaged("its format is not one of Stata 4 to 19")
        self.release = RELEASES[number]
        is_big = content[52:55] == b"MSF" if tagged else content[1] == 1
        self.order: Literal["big", "little"] = "big" if is_big else "little"
        self.order_mark = ">" if is_big else "<"
        self.position = 67 if tagged else 4

    def dataset(self) -> Dataset:
        release = self.release
        width, count, label = self.header()
        kinds = [
            self.kind(code) for code in self.numbers("variable_types", width, 1 + release.is_tagged)
        ]
        names = self.texts("varnames", width, release.name)
        order = [*self.numbers("sortlist", width + 1, release.variable_count), 0]
        formats = self.texts("formats", width, release.format)
        value_labels = self.texts("value_label_names", width, release.name)
        labels = self.texts("variable_labels", width, release.label)
        if len(set(names) - {""}) < width or max(order[: order.index(0)], default=0) > width:
            raise self.damaged("its variables are not described properly")
        characteristics = self.characteristics()
        columns = self.columns(kinds, count)
        variables = map(_variable, names, columns, kinds, formats, labels, value_labels)
        return replace(
            Dataset.of(variables),
            count=count,
            label=label,
            characteristics=characteristics,
            sorted_by=tuple(names[number - 1] for number in order[: order.index(0)]),
            value_labels=self.value_labels(),
            filename=self.source.name,
        )

    def header(self) -> tuple[int, int, str]:
        release = self.release
        (width,), (count,) = (
            self.numbers("K", 1, release.variable_count),
            self.numbers("N", 1, release.row_count),
        )
        if release.is_tagged:
            self.tag("label")
            label = self.text(self.take(self.number(1 + release.is_unicode)))
            self.tag("/label><timestamp")
            self.take(self.number(1))
            self.tag("/timestamp></header")
            self.numbers("map", 14, 8)
        else:
            label = self.text(self.take(release.label + release.timestamp)[: release.label])
        check_size(count, width)
        return width, count, label

    def kind(self, code: int) -> Storage:
        for kind, known in self.release.type_codes.items():
            if code == known:
                return kind
        if code == ALIAS:
            raise self.damaged("it has alias variables, whose values are in another frame")
        width = code - self.release.string_offset
        if not 1 <= width <= storage.LONGEST_STR:
            raise self.damaged(f"{code} is no storage type")
        return f"str{width}"

    def characteristics(self) -> dict[str, dict[str, str]]:
        found: dict[str, dict[str, str]] = {}
        tagged, size = self.release.is_tagged, self.release.name
        length = self.release.characteristic_length
        if not length:
            return found
        self.tag("characteristics")
        while self.skips(b"<ch>") if tagged else self.number(1):
            entry = self.take(self.number(length))
            owner, name, text = map(
                self.text, (entry[:size], entry[size : 2 * size], entry[2 * size :])
            )
            found.setdefault(owner, {})[name] = text
            self.tag("/ch")
        self.tag("/characteristics")
        if not tagged and self.number(length):
            raise self.damaged("its characteristics do not end properly")
        return found

    def columns(self, kinds: list[Storage], count: int) -> list[Values]:
        mark, types = self.order_mark, {**layout.NUMPY_TYPES, "strL": "u8"}
        record = np.dtype([("", mark + types[k] if k in types else f"S{k[3:]}") for k in kinds])
        self.tag("data")
        content = self.take(count * record.itemsize)
        self.tag("/data")
        table, long_strings = np.frombuffer(content, record, count) if kinds else None, self.strls()
        columns = []
        for position, kind in enumerate(kinds):
            assert table is not None
            stored = table[f"f{position}"]
            if kind == "strL":
                if not set(stored.tolist()) <= long_strings.keys():
                    raise self.damaged("a long string is missing")
                columns.append(storage.strings([long_strings[key] for key in stored.tolist()]))
            elif storage.is_string(kind):
                distinct, which = np.unique(stored, return_inverse=True)
                columns.append(storage.strings(list(map(self.text, distinct.tolist())))[which])
            else:
                columns.append(layout.decoded(stored, kind, self.release))
        return columns

    def strls(self) -> dict[int, str]:
        """The long strings, each under the eight bytes that point to it from the data, read as one number."""
        found, bits = {0: ""}, 8 * self.release.strl_variable
        self.tag("strls")
        while self.release.is_tagged and self.skips(b"GSO"):
            variable, row, kind = (
                self.number(4),
                self.number(self.release.row_count),
                self.number(1),
            )
            content = self.take(self.number(4))
            key = variable | row << bits if self.order == "little" else variable << 64 - bits | row
            found[key] = self.text(content, terminated=kind != _BINARY)
        self.tag("/strls")
        return found

    def value_labels(self) -> dict[str, ValueLabel]:
        found: dict[str, ValueLabel] = {}
        self.tag("value_labels")
        while (
            self.skips(b"<lbl>")
            if self.release.is_tagged
            else self.position < len(self.source.content)
        ):
            name, label = (
                self.short_value_label()
                if self.release.has_short_value_labels
                else self.value_label()
            )
            found[name] = label
            self.tag("/lbl")
        self.tag("/value_labels></stata_dta")
        return found

    def value_label(self) -> tuple[str, ValueLabel]:
        """A name and its label, which is stored as where each text starts, the codes, and the texts."""
        self.take(4)
        name = self.text(self.take(self.release.name + 3)[:-3])
        count, length = self.number(4), self.number(4)
        starts = self.integers(count, 4).tolist()
        codes = missing.ordered(layout.decoded(self.integers(count, 4), "long", self.release))
        texts = self.take(length)
        if not all(0 <= start <= length for start in starts):
            raise self.damaged(f"the texts of value label {name} are not where it says")
        return name, {
            code: self.text(texts[start : texts.find(b"\0", start) + 1 or None])
            for code, start in zip(codes.tolist(), starts, strict=True)
        }

    def short_value_label(self) -> tuple[str, ValueLabel]:
        """A name and its label, which is stored as the codes, and then eight bytes of text for each."""
        count = self.number(2)
        name = self.text(self.take(self.release.name + 1)[:-1])
        codes = self.integers(count, 2).tolist()
        return name, {float(code): self.text(self.take(8)) for code in codes}

    def integers(self, count: int, size: int) -> Values:
        return np.frombuffer(self.take(count * size), f"{self.order_mark}i{size}")

    def numbers(self, section: str, count: int, size: int) -> list[int]:
        return [int.from_bytes(field, self.order) for field in self.fields(section, count, size)]

    def texts(self, section: str, count: int, size: int) -> list[str]:
        return list(map(self.text, self.fields(section, count, size)))

    def fields(self, section: str, count: int, size: int) -> list[bytes]:
        self.tag(section)
        content = self.take(count * size)
        self.tag(f"/{section}")
        return [content[start : start + size] for start in range(0, len(content), size)]

    def text(self, content: bytes, *, terminated: bool = True) -> str:
        content = content.partition(b"\0")[0] if terminated else content
        for encoding in self.encodings:
            try:
                return content.decode(encoding)
            except UnicodeError:
                continue
        return content.decode("latin-1")

    def number(self, size: int) -> int:
        return int.from_bytes(self.take(size), self.order)

    def take(self, size: int) -> bytes:
        self.position += size
        if self.position > len(self.source.content):
            raise Error(
                f"file {self.source.name} is cut off: unexpected end of file", Code.UNEXPECTED_END
            )
        return self.source.content[self.position - size : self.position]

    def skips(self, mark: bytes) -> bool:
        found = self.source.content.startswith(mark, self.position)
        self.position += len(mark) * found
        return found

    def tag(self, name: str) -> None:
        if self.release.is_tagged and self.take(len(name) + 2) != f"<{name}>".encode():
            raise self.damaged(f"<{name}> is not at byte {self.position - len(name) - 2:,}")

    def damaged(self, reason: str) -> Error:
        return Error(f"file {self.source.name} cannot be read: {reason}", Code.FILE_FORMAT)


def _variable(
    name: str, values: Values, kind: Storage, style: str, label: str, value_label: str
) -> Variable:
    """A variable from what the file holds of it. Its type is widened if need be.

    Text from a legacy code page may need more bytes in UTF-8, and the integer types of formats
    before 113 reach further: a byte holds up to 126.
    """
    variable = Variable(name, values, kind, style, label, value_label)
    if kind in ("float", "double"):
        return variable
    return variable.retyped(storage.promoted(kind, values), values)
