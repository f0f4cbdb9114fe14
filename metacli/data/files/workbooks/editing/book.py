"""A workbook whose cells are being changed, and what must change with them."""

import html
import math
import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from itertools import groupby

from metacli.data.files.workbooks.addresses import Address
from metacli.data.files.workbooks.editing.areas import WHOLE_SHEET, Area, area
from metacli.data.files.workbooks.editing.dependence import Dependence, Range
from metacli.data.files.workbooks.editing.markup import Part, escaped
from metacli.data.files.workbooks.editing.package import Package, Relation
from metacli.data.files.workbooks.editing.sheets import Formula, Sheet, StoredCell
from metacli.data.files.workbooks.editing.styles import PLAIN, Styles
from metacli.errors import Error

_CODED = re.compile(r"_x([0-9A-Fa-f]{4})_")
"""How the format spells a character that XML cannot hold."""
Value = float | str | None


class Book:
    """Cells are written on one sheet, the one that was selected."""

    sheet: Sheet

    def __init__(self, package: Package) -> None:
        self.package = package
        mains = package.related("", "officeDocument")
        if not mains or mains[0].part.endswith(".bin"):
            raise ValueError("it is not an .xlsx workbook")
        self.main, self.index = mains[0], package.part(mains[0].part)
        relations = {relation.key: relation for relation in package.relations(self.main.part)}
        self.titles: list[str] = []
        self._parts: list[Relation] = []
        for each in self.index.find_all("sheet"):
            self.titles.append(each.get("name"))
            self._parts.append(
                relations[next(v for k, v in each.attributes.items() if k.endswith(":id"))]
            )
        self._sheets: dict[int, Sheet] = {}
        self._styles: Styles | None = None
        self._changed: set[tuple[int, int]] = set()
        """The column and row of each cell whose value has changed since the last packing."""
        self._is_emptied = self._needs_calculation = False
        self._formulas = {
            (position, formula.row, formula.column): formula
            for position, relation in enumerate(self._parts)
            if relation.kind == "worksheet"
            and re.search(rb"[<:]f[\s/>]", package.parts[relation.part])
            for formula in self._sheet_at(position).formulas()
        }

    @property
    def worksheets(self) -> list[str]:
        """The titles of the sheets that have cells, unlike one that is only a chart."""
        return [
            t for t, part in zip(self.titles, self._parts, strict=True) if part.kind == "worksheet"
        ]

    @property
    def counts_from_1904(self) -> bool:
        settings = self.index.find("workbookPr")
        return bool(settings and settings.get("date1904") in ("1", "true"))

    @property
    def styles(self) -> Styles:
        if self._styles is None:
            found = self.package.related(self.main.part, "styles")
            name = (found[0] if found else self.add_styles()).part
            self._styles = Styles(name, self.package.part(name))
        return self._styles

    def add_styles(self) -> Relation:
        """Give a stylesheet to a workbook that has none."""
        return self._add("styles", "styles", "styleSheet", PLAIN)

    def select(self, title: str, *, emptied: bool) -> None:
        """Choose the sheet to write on. One that does not exist is added."""
        folded = [each.casefold() for each in self.titles]
        self._position = (
            folded.index(title.casefold()) if title.casefold() in folded else self._add_sheet(title)
        )
        if self._parts[self._position].kind != "worksheet":
            raise Error(f"sheet {title} has no cells: it is a chart")
        self.sheet = self._sheet_at(self._position)
        own = {key: formula for key, formula in self._formulas.items() if key[0] == self._position}
        self._arrays = (
            [] if emptied else [f.fills for f in own.values() if f.fills[:2] != f.fills[2:]]
        )
        self._headings = {
            (place.top, column): (
                table.required("table").get("displayName"),
                _decoded(each.get("name")),
            )
            for table, place in self._tables_of(self._position)
            if table.required("table").get("headerRowCount") != "0"
            for column, each in enumerate(table.find_all("tableColumn"), place.left)
        }
        if emptied:
            self.sheet.empty()
            self._is_emptied = True
            for key in own:
                del self._formulas[key]
            if own:
                self._drop_calculation_order()

    def check(self, row: int, column: int, value: Value) -> None:
        """Refuse a change that Excel would refuse, or would take for damage."""
        if self.sheet.is_covered(row, column):
            raise Error(f"cell {Address(row, column)} is merged into another")
        for array in self._arrays:
            if array.holds(row, column):
                raise Error(f"cell {Address(row, column)} is part of the array formula in {array}")
        self._check_heading(row, column, value)

    def write(self, row: int, column: int, value: Value, *, is_formula: bool = False) -> StoredCell:
        cell, part = self.sheet.editable(row, column), self.sheet.part
        replaced = self._formulas.pop((self._position, row, column), None)
        if replaced:
            self._release(replaced)
        if self._formulas and (is_formula or self._value(cell) != value):
            self._changed.add((column, row))
        cell.attributes = {key: v for key, v in cell.attributes.items() if key == "s"}
        if is_formula:
            cell.content = part.element("f", {}, escaped(str(value).removeprefix("=")))
            self._needs_calculation = True
        elif isinstance(value, str):
            text = escaped(_CODED.sub(r"_x005F_x\1_", value))
            cell.attributes["t"] = "inlineStr"
            cell.content = part.element(
                "is", {}, part.element("t", {"xml:space": "preserve"}, text)
            )
        else:
            cell.content = (
                "" if value is None else part.element("v", {}, repr(value).removesuffix(".0"))
            )
        return cell

    def drop_outdated_results(self) -> list[str]:
        """Remove the stored results that the changes have made wrong, and name their cells."""
        changes = [WHOLE_SHEET] if self._is_emptied else list(_runs(self._changed))
        self._changed, self._is_emptied, dropped = set(), False, []
        if changes and self._formulas:
            for position, formula in self._dependence.outdated_by(
                (self._position, a) for a in changes
            ):
                is_still_there = (position, formula.row, formula.column) in self._formulas
                if is_still_there and self._sheet_at(position).drop_results(formula):
                    dropped.append((position, formula.fills))
        self._needs_calculation |= bool(dropped)
        return [f"{self.titles[position]}!{place}" for position, place in sorted(dropped)]

    def packed(self) -> bytes:
        for row, column in self._headings:
            cell = self.sheet.stored(row, column)
            self._check_heading(row, column, self._value(cell) if cell else None)
        for sheet in self._sheets.values():
            if sheet.is_changed:
                self.package.put(sheet.name, sheet.text())
                sheet.is_changed = False
        if self._styles and self._styles.is_changed:
            self.package.put(self._styles.name, self._styles.part.text)
        if self._needs_calculation:
            old, self._needs_calculation = self.index.find("calcPr"), False
            new = self.index.element(
                "calcPr", {**(old.attributes if old else {}), "fullCalcOnLoad": "1"}
            )
            self.index.put(
                "calcPr", new, after="sheets functionGroups externalReferences definedNames"
            )
            self.package.put(self.main.part, self.index.text)
        return self.package.packed()

    def _check_heading(self, row: int, column: int, value: Value) -> None:
        table, heading = self._headings.get((row, column), ("", value))
        if table and value != heading:
            message = f'cell {Address(row, column)} must hold "{heading}": it heads a column of the Excel table {table}'
            raise Error(
                message, hint="Write to another sheet, or convert the table to a range in Excel."
            )

    def _release(self, replaced: Formula) -> None:
        """Give their own text to the cells that share the formula of one that is being replaced."""
        self._drop_calculation_order()
        for key, other in self._formulas.items() if replaced.group else ():
            if key[0] == self._position and other.group == replaced.group:
                self.sheet.set_formula(other.row, other.column, other.text)
                self._formulas[key] = replace(other, group="")

    def _drop_calculation_order(self) -> None:
        """Remove the list of formulas in their order of calculation.

        Excel takes it for damage if that lists a formula that is gone, and makes it anew if it is
        absent.
        """
        while self._calculation_orders:
            self.package.remove(self.main.part, self._calculation_orders.pop())

    @cached_property
    def _calculation_orders(self) -> list[Relation]:
        return self.package.related(self.main.part, "calcChain")

    @cached_property
    def _dependence(self) -> Dependence:
        names = defaultdict(list)
        for each in self.index.find_all("definedName"):
            names[each.get("name").casefold()].append(html.unescape(each.content))
        tables: dict[str, Range] = {
            table.required("table").get("displayName").casefold(): (position, place)
            for position in range(len(self.titles))
            for table, place in self._tables_of(position)
        }
        return Dependence(
            self.titles, names, tables, ((key[0], f) for key, f in self._formulas.items())
        )

    def _tables_of(self, position: int) -> Iterator[tuple[Part, Area]]:
        for relation in self.package.related(self._parts[position].part, "table"):
            table = self.package.part(relation.part)
            yield table, area(table.required("table").get("ref"))

    def _value(self, cell: StoredCell) -> Value:
        """A cell's value, for comparing.

        A truth value, error or date in text equals nothing that can be written.
        """
        part, kind = self.sheet.part, cell.attributes.get("t", "n")
        if kind == "inlineStr":
            return _text_in(part, cell.content)
        stored = part.find("v", cell.content)
        if stored is None or not stored.content:
            return None
        if kind == "s":
            return self._shared_texts[int(stored.content)]
        return float(stored.content) if kind == "n" else math.nan

    @cached_property
    def _shared_texts(self) -> list[str]:
        part = self.package.part(self.package.related(self.main.part, "sharedStrings")[0].part)
        return [_text_in(part, each.content) for each in part.find_all("si")]

    def _sheet_at(self, position: int) -> Sheet:
        if position not in self._sheets:
            name = self._parts[position].part
            self._sheets[position] = Sheet(self.titles[position], name, self.package.part(name))
        return self._sheets[position]

    def _add_sheet(self, title: str) -> int:
        relation = self._add(
            "worksheet", "worksheets/sheet{}", "worksheet", '<dimension ref="A1"/><sheetData/>'
        )
        number = (
            max((int(each.get("sheetId")) for each in self.index.find_all("sheet")), default=0) + 1
        )
        entry = {
            "xmlns:r": relation.namespace,
            "name": title,
            "sheetId": str(number),
            "r:id": relation.key,
        }
        self.index.append("sheets", self.index.element("sheet", entry))
        self.package.put(self.main.part, self.index.text)
        self.titles.append(title)
        self._parts.append(relation)
        return len(self.titles) - 1

    def _add(self, kind: str, stem: str, root: str, content: str) -> Relation:
        namespace = self.index.required("workbook").get(f"xmlns:{self.index.prefix}".rstrip(":"))
        return self.package.add(
            self.main, kind, stem, f'<{root} xmlns="{namespace}">{content}</{root}>'
        )


def _runs(cells: set[tuple[int, int]]) -> Iterator[Area]:
    """Cells, given by column and row, joined where they lie under each other."""
    numbered = enumerate(sorted(cells))
    for (column, _), run in groupby(numbered, lambda each: (each[1][0], each[1][1] - each[0])):
        rows = [row for _, (_, row) in run]
        yield Area(rows[0], column, rows[-1], column)


def _text_in(part: Part, content: str) -> str:
    """The characters of a text in one or several runs, without the hints on how to pronounce it."""
    spoken = content.partition(f"<{part.prefix}rPh")[0]
    return _decoded("".join(html.unescape(run.content) for run in part.find_all("t", spoken)))


def _decoded(text: str) -> str:
    return _CODED.sub(lambda found: chr(int(found[1], 16)), text)
