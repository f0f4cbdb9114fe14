"""The survey of a sheet of an .xlsx file, in its usual or its strict form (ECMA-376)."""

import posixpath
from contextlib import suppress
from datetime import datetime
from functools import cached_property
from zipfile import ZipFile

from metacli.data.files.cells import Block
from metacli.data.files.workbooks.addresses import Address, column_number
from metacli.data.files.workbooks.survey import Attributes, Survey, part_named, walk_xml

_DIGITS = "0123456789"


def related_parts(archive: ZipFile, part: str) -> dict[str, tuple[str, str]]:
    """The kind and the name of each part that this one refers to, by the reference's id."""
    folder, name = posixpath.split(part)
    found = {}

    def start(tag: str, attributes: Attributes) -> None:
        if tag == "Relationship":
            target = attributes["Target"].replace("\\", "/")
            path = posixpath.normpath(posixpath.join("/", folder, target)).lstrip("/")
            if part_named(archive, path) is None:
                # Some programs give the path from the top, without the leading slash.
                path = target
            found[attributes["Id"]] = attributes.get("Type", "").rpartition("/")[2], path

    walk_xml(archive, posixpath.join(folder, "_rels", f"{name}.rels"), start)
    return found


def main_part(archive: ZipFile) -> str:
    """The part that lists the sheets."""
    related = related_parts(archive, "") if part_named(archive, "_rels/.rels") else {}
    return dict(related.values()).get("officeDocument", "xl/workbook.xml")


class Surveyor:
    def __init__(self, archive: ZipFile, main: str) -> None:
        self.archive = archive
        self.folder = posixpath.dirname(main)
        self.parts: list[str] = []
        related = related_parts(archive, main)

        def start(tag: str, attributes: Attributes) -> None:
            if tag == "sheet":
                ids = (value for key, value in attributes.items() if key.endswith(":id"))
                self.parts.append(related.get(next(ids, ""), ("", ""))[1])

        walk_xml(archive, main, start)

    def survey(self, index: int) -> Survey:
        walk = _SheetWalk(self._shared_lengths)
        walk_xml(self.archive, self.parts[index], walk.start, walk.end, walk.text)
        return walk.survey

    @cached_property
    def _shared_lengths(self) -> list[int]:
        """The length of each text in the table that all sheets share."""
        name, lengths = posixpath.join(self.folder, "sharedStrings.xml"), [0]

        def end(tag: str) -> None:
            if tag == "si":
                lengths.append(0)

        def text(piece: str) -> None:
            lengths[-1] += len(piece)

        if part_named(self.archive, name):
            walk_xml(self.archive, name, lambda *_: None, end, text)
        return lengths


class _SheetWalk:
    """A walk through a sheet's XML. A row or cell that gives no position follows the one before it."""

    def __init__(self, shared_lengths: list[int]) -> None:
        self.survey = Survey()
        self.shared_lengths = shared_lengths
        self.row = self.cell_row = self.column = 0
        self.kind = self.value = self.open_tag = ""
        self.has_formula = False

    def start(self, tag: str, attributes: Attributes) -> None:
        self.open_tag = tag
        if tag == "c":
            place = attributes.get("r")
            self.cell_row, self.column = _position(place) if place else (self.row, self.column + 1)
            self.kind, self.value, self.has_formula = attributes.get("t", "n"), "", False
        elif tag == "f":
            self.has_formula = True
        elif tag == "row":
            self.row, self.column = int(attributes.get("r", self.row + 1)), 0
            if attributes.get("hidden") in ("1", "true") or attributes.get("ht") == "0":
                self.survey.hidden_rows.append(range(self.row, self.row + 1))
        elif tag == "mergeCell" and ":" in attributes.get("ref", ""):
            (top, left), (bottom, right) = map(_position, attributes["ref"].split(":"))
            self.survey.merged.append(Block(range(top, bottom + 1), range(left, right + 1)))

    def text(self, piece: str) -> None:
        if self.open_tag == "v":
            self.value += piece

    def end(self, tag: str) -> None:
        self.open_tag = ""
        if tag != "c":
            return
        survey, value = self.survey, self.value.strip()
        survey.add_cell(self.cell_row, self.column, filled=bool(value) or self.kind != "n")
        if not value:
            # An empty text is a result; a program that calculates marks it as one.
            if self.has_formula and self.kind not in ("str", "inlineStr"):
                survey.uncalculated.append(Address(self.cell_row, self.column))
        elif self.kind == "s" and int(value) < len(self.shared_lengths):
            survey.characters += self.shared_lengths[int(value)]
        elif self.kind == "e":
            survey.corrections[Address(self.cell_row, self.column)] = value
        elif self.kind == "d":
            with suppress(ValueError):
                moment = datetime.fromisoformat(value).replace(tzinfo=None)
                survey.corrections[Address(self.cell_row, self.column)] = moment


def _position(place: str) -> tuple[int, int]:
    """The row and the column of a cell such as B2."""
    column = place.rstrip(_DIGITS)
    return int(place[len(column) :]), column_number(column.strip("$").upper())
