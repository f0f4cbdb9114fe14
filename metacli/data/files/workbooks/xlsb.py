"""The survey of a sheet of Excel's binary .xlsb, whose records Microsoft describes in MS-XLSB."""

import posixpath
import struct
from collections.abc import Iterator
from zipfile import ZipFile

from metacli.data.files.cells import Block
from metacli.data.files.workbooks.addresses import Address
from metacli.data.files.workbooks.survey import Survey, open_part, part_named
from metacli.data.files.workbooks.xls import error_text
from metacli.data.files.workbooks.xlsx import related_parts

_ROW, _BLANK, _SHARED_CELL, _SHARED_TEXT, _SHEET, _MERGED = 0, 1, 7, 19, 156, 176
_CELLS, _ERRORS = (*range(1, 12), 62), (3, 11)
_HIDDEN_BIT = 0x10


class Surveyor:
    def __init__(self, archive: ZipFile, main: str) -> None:
        self.archive = archive
        related = related_parts(archive, main)
        self.parts = [
            related.get(_text_at(record, 8), ("", ""))[1]
            for kind, record in self._records(main)
            if kind == _SHEET
        ]
        shared = posixpath.join(posixpath.dirname(main), "sharedStrings.bin")
        records = self._records(shared) if part_named(archive, shared) else ()
        self.shared_lengths = [len(record) // 2 for kind, record in records if kind == _SHARED_TEXT]

    def survey(self, index: int) -> Survey:
        survey, row = Survey(), 1
        for kind, record in self._records(self.parts[index]):
            if kind == _ROW:
                row = _number_at(record, 0) + 1
                if record[11] & _HIDDEN_BIT:
                    survey.hidden_rows.append(range(row, row + 1))
            elif kind in _CELLS:
                column = _number_at(record, 0) + 1
                survey.add_cell(row, column, filled=kind != _BLANK)
                if kind in _ERRORS:
                    survey.corrections[Address(row, column)] = error_text(record[8])
                elif kind == _SHARED_CELL:
                    survey.characters += self.shared_lengths[_number_at(record, 8)]
            elif kind == _MERGED:
                top, bottom, left, right = struct.unpack_from("<4I", record)
                survey.merged.append(Block(range(top + 1, bottom + 2), range(left + 1, right + 2)))
        return survey

    def _records(self, part: str) -> Iterator[tuple[int, bytes]]:
        """The records of a part, each of which is stored as its kind, its length and its content."""
        with open_part(self.archive, part) as file:
            content, position = file.read(), 0
        while position < len(content):
            kind, position = _packed_number(content, position)
            length, position = _packed_number(content, position)
            if position + length > len(content):
                raise ValueError(f"its part {part} is cut short")
            yield kind, content[position : position + length]
            position += length


def _packed_number(content: bytes, position: int) -> tuple[int, int]:
    """A number and the position after it. A byte holds seven bits; the eighth says that more follow."""
    number = 0
    for count, byte in enumerate(content[position : position + 4]):
        number |= (byte & 0x7F) << 7 * count
        if byte < 0x80:
            return number, position + count + 1
    raise ValueError("one of its records is damaged")


def _number_at(record: bytes, offset: int) -> int:
    return struct.unpack_from("<I", record, offset)[0]


def _text_at(record: bytes, offset: int) -> str:
    end = offset + 4 + 2 * _number_at(record, offset)
    return record[offset + 4 : end].decode("utf-16-le", "replace")
