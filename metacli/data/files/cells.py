"""Splitting delimited text into a table of cells."""

import csv
import io
import re
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice, zip_longest

import numpy as np
from numpy.dtypes import StringDType

from metacli import limits
from metacli.arrays import Integers, Values
from metacli.data.dataset import check_size
from metacli.data.files.paths import Source
from metacli.errors import Code, Error

SEPARATORS = {"\t": "tab", ";": "semicolon", "|": "bar", ",": "comma", " ": "blank"}
_ROWS_AT_ONCE = 2_000
_SAMPLE_LINES = 200


@dataclass(frozen=True)
class Block:
    """A rectangle of cells in a sheet. Its lines and columns are counted from 1."""

    lines: range
    columns: range


@dataclass(frozen=True)
class Clues:
    """What a file shows of its table besides the cells."""

    separator: str = ""
    spaced_lines: Collection[int] = ()
    """The lines near the top whose first separator has a blank after it, as in a sentence."""
    quoted_lines: Collection[int] = ()
    """The lines near the top that start with a double quote."""
    merged: Sequence[Block] = ()
    hidden_lines: Sequence[range] = ()


@dataclass(frozen=True)
class Cells:
    """Columns of text, in numpy's compact string type. Short rows are padded with empty cells."""

    columns: list[Values]
    lines: Integers
    """The line of the file, or row of the sheet, on which each row starts."""
    widths: Integers
    """How many cells each row had."""

    def __len__(self) -> int:
        return len(self.lines)

    def row(self, index: int) -> list[str]:
        return [column[index] for column in self.columns]

    def take(self, rows: Integers | slice) -> "Cells":
        return Cells([column[rows] for column in self.columns], self.lines[rows], self.widths[rows])

    def stripped(self) -> "Cells":
        return replace(self, columns=[np.strings.strip(column) for column in self.columns])

    @classmethod
    def of(cls, rows: Iterable[tuple[int, list[str]]]) -> "Cells":
        """Gather numbered rows into columns, a few at a time so that few Python strings are alive."""
        remaining = iter(rows)
        blocks: list[list[Values]] = []
        lines: list[int] = []
        widths: list[int] = []
        widest = 0
        while block := list(islice(remaining, _ROWS_AT_ONCE)):
            numbers, records = zip(*block, strict=True)
            lines += numbers
            widths += map(len, records)
            widest = max(widest, *map(len, records))
            check_size(len(lines), widest)
            columns = list(zip_longest(*records, fillvalue="")) or [("",) * len(block)]
            blocks.append([np.array(column, dtype=StringDType()) for column in columns])
        joined = [
            np.concatenate([b[j] if j < len(b) else np.zeros_like(b[0]) for b in blocks])
            for j in range(widest)
        ]
        return cls(joined, np.array(lines, dtype=np.intp), np.array(widths, dtype=np.intp))


def split(source: Source, encoding: str, separator: str, *, quotes: bool = True) -> Cells:
    cells = Cells.of(_records(source, encoding, separator, quotes=quotes, strict=False))
    if quotes and any(np.strings.count(c, end).any() for c in cells.columns for end in "\n\r"):
        # A stray quote swallows the lines after it, which only a strict reading notices.
        for _ in _records(source, encoding, separator, quotes=True, strict=True):
            pass
    return cells


def declared_separator(source: Source, encoding: str) -> str | None:
    """The separator that Excel names in a first line such as `sep=;`, if the file has one."""
    found = re.fullmatch(r'"?sep=(.)"?[,;\t]*\r?\n?', _text(source, encoding).readline(200), re.I)
    return found[1] if found else None


def likely_separator(source: Source, encoding: str, candidates: Iterable[str]) -> str:
    """The separator that gives the most lines the same number of cells.

    The earlier candidate wins a tie.
    """
    sample = _sample(source, encoding)
    scores = {separator: _agreement(sample, separator) for separator in candidates}
    # Blanks also part the words of labels, so they count only if they part the rows alike.
    filled = sum(map(bool, map(str.strip, sample)))
    unquoted = re.sub(r'"[^"\n]*"', "", "".join(sample))
    if scores.pop(" ", 0) >= max(filled - 1, 2) and not any(mark in unquoted for mark in scores):
        return " "
    best = max(scores, key=scores.__getitem__)
    if best == ",":
        best = next((mark for mark in scores if _parts_below_titles(sample, mark)), best)
    return best if scores[best] else ","


def clues_in_text(source: Source, encoding: str, separator: str) -> Clues:
    lines = list(enumerate(_sample(source, encoding), 1))
    spaced = re.compile(rf'[^"{re.escape(separator)}]+{re.escape(separator)} +\S')
    return Clues(
        separator,
        spaced_lines={n for n, line in lines if separator in ",;" and spaced.match(line)},
        quoted_lines={n for n, line in lines if line.startswith('"')},
    )


def _sample(source: Source, encoding: str) -> list[str]:
    return [line[:100_000] for line in islice(_text(source, encoding), _SAMPLE_LINES)]


def _agreement(lines: list[str], separator: str) -> int:
    """How many lines the separator parts into the same number of cells."""
    try:
        rows = list(csv.reader(lines, delimiter=separator, skipinitialspace=True))
    except csv.Error:
        return 0
    return max(Counter(len(row) for row in rows if len(row) > 1).values(), default=0)


def _parts_below_titles(sample: list[str], separator: str) -> bool:
    """Whether the commas are only those of titles and decimals, and this separator parts the table.

    Then it parts most lines alike, from a row of names that has no comma down to the end.
    """
    lines = [line for line in sample if line.strip()]
    start = next((i for i, line in enumerate(lines) if separator in line), len(lines))
    table = lines[start:]
    return (
        len(table) >= max(start, 2)
        and "," not in table[0]
        and _agreement(table, separator) == len(table)
    )


def _text(source: Source, encoding: str) -> io.TextIOWrapper:
    return io.TextIOWrapper(io.BytesIO(source.content), encoding, newline="")


def _records(
    source: Source, encoding: str, separator: str, *, quotes: bool, strict: bool
) -> Iterator[tuple[int, list[str]]]:
    csv.field_size_limit(max(csv.field_size_limit(), limits.TEXT_LENGTH))
    reader = csv.reader(
        _text(source, encoding),
        delimiter=separator,
        quoting=csv.QUOTE_MINIMAL if quotes else csv.QUOTE_NONE,
        skipinitialspace=True,
        strict=strict,
    )
    line = 1
    try:
        for record in reader:
            yield line, record
            line = reader.line_num + 1
    except csv.Error:
        message = (
            f"{source.name}, line {line}: a double quote is never closed, or a cell is too long"
        )
        hint = 'A quote inside a cell is written twice: "5"" disk".'
        raise Error(message, Code.FILE_FORMAT, hint=hint) from None
