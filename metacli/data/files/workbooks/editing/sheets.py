"""The XML of one sheet. A row is taken apart only when one of its cells is wanted."""

import html
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

from metacli.data.files.workbooks.addresses import Address
from metacli.data.files.workbooks.editing.areas import Area, area
from metacli.data.files.workbooks.editing.markup import Part, escaped
from metacli.errors import Error

_BEFORE_COLUMNS = "sheetPr dimension sheetViews sheetFormatPr"
_BEFORE_MERGES = """sheetData sheetCalcPr sheetProtection protectedRanges scenarios autoFilter sortState
    dataConsolidate customSheetViews"""
_OF_CELLS = ("cols", "mergeCells", "hyperlinks", "conditionalFormatting", "dataValidations")


@dataclass
class StoredCell:
    """A cell as the file has it: `attributes` holds its style and type, and `content` is XML."""

    attributes: dict[str, str]
    content: str = ""


@dataclass(frozen=True)
class Formula:
    row: int
    column: int
    text: str
    fills: Area
    """The cells that the formula fills: its own, or all those of an array formula."""
    group: str
    """If it was filled from another cell, whose text it shares: the number of that group."""
    is_opaque: bool
    """Whether its text does not tell what it reads, as with a what-if table."""


@dataclass
class Column:
    width: float


class Sheet:
    def __init__(self, title: str, name: str, part: Part) -> None:
        """Read a sheet from its XML. `name` is that of its part in the archive."""
        self.title, self.name, self.part = title, name, part
        data = part.required("sheetData")
        part.replace(data, part.element("sheetData", {}))
        self._texts: dict[int, str] = {}
        """The XML of each row. That of a changed row is made anew when the sheet is written."""
        self._rows: dict[int, tuple[dict[str, str], dict[int, StoredCell]]] = {}
        self._changed_rows: set[int] = set()
        number = 0
        for row in part.find_all("row", data.content):
            number = int(row.get("r") or number + 1)
            if number in self._texts:
                raise ValueError(f"sheet {title} has row {number} twice")
            self._texts[number] = row.text
            if not row.get("r"):
                self._changed_rows.add(number)
        self.merges = [area(each.get("ref")) for each in part.find_all("mergeCell")]
        self._merges_by_row: dict[int, list[Area]] = {}
        self._column_settings = [each.attributes for each in part.find_all("col")]
        self.column_dimensions: defaultdict[str, Column] = defaultdict(lambda: Column(0))
        """The widths to be set, by the letters of their columns."""
        self._written: Area | None = None
        self.is_changed = False

    def stored(self, row: int, column: int) -> StoredCell | None:
        return self._row(row)[1].get(column) if row in self._texts else None

    def editable(self, row: int, column: int) -> StoredCell:
        """A cell that is about to change. A new one has the style of its row or column."""
        self._texts.setdefault(row, "")
        settings, cells = self._row(row)
        self._changed_rows.add(row)
        self.is_changed = True
        if column not in cells:
            is_styled = settings.get("customFormat") in ("1", "true")
            style = settings.get("s") if is_styled else self._settings_of(column).get("style")
            cells[column] = StoredCell({"s": style} if style else {})
            if not (self._written and self._written.holds(row, column)):
                place = Area(row, column, row, column)
                self._written = place.joined(self._written or place)
        return cells[column]

    def is_covered(self, row: int, column: int) -> bool:
        """Whether the cell is merged into another."""
        if row not in self._merges_by_row:
            self._merges_by_row[row] = [m for m in self.merges if m.top <= row <= m.bottom]
        return any(
            m.holds(row, column) and m[:2] != (row, column) for m in self._merges_by_row[row]
        )

    def check_merge(self, wanted: Area) -> None:
        for other in self.merges:
            if other.meets(wanted) and other.joined(wanted) != wanted:
                raise Error(f"the cells {wanted} overlap the merged cells {other}")

    def merge(self, wanted: Area) -> None:
        self.merges = [*(other for other in self.merges if not other.meets(wanted)), wanted]
        self._merges_by_row, self.is_changed, part = {}, True, self.part
        listed = "".join(part.element("mergeCell", {"ref": str(each)}) for each in self.merges)
        merges = part.element("mergeCells", {"count": str(len(self.merges))}, listed)
        part.put("mergeCells", merges, after=_BEFORE_MERGES)

    def empty(self) -> None:
        """Remove the cells and their formats. Charts, pictures and comments stay."""
        for name in _OF_CELLS:
            self.part.remove(name)
        self.part.put("dimension", self.part.element("dimension", {"ref": "A1"}), after="sheetPr")
        self._texts, self._rows, self._changed_rows, self._written = {}, {}, set(), None
        self.merges, self._merges_by_row, self._column_settings = [], {}, []
        self.is_changed = True

    def formulas(self) -> Iterator[Formula]:
        """The formulas that the sheet had when the file was read."""
        from openpyxl.formula.translate import Translator

        originals: dict[str, Translator] = {}
        for row in [n for n, text in self._texts.items() if f"<{self.part.prefix}f" in text]:
            for column, cell in self._row(row)[1].items():
                if not (found := self.part.find("f", cell.content)):
                    continue
                text, kind, place = (
                    html.unescape(found.content),
                    found.get("t"),
                    str(Address(row, column)),
                )
                group = found.get("si") if kind == "shared" else ""
                if group and text:
                    originals[group] = Translator(f"={text}", place)
                elif group:
                    text = originals[group].translate_formula(place)[1:]
                fills = area(found.get("ref", place) if kind in ("array", "dataTable") else place)
                yield Formula(row, column, text, fills, group, kind == "dataTable")

    def set_formula(self, row: int, column: int, text: str) -> None:
        """Give a cell a formula of its own. It keeps its stored result."""
        cell = self.editable(row, column)
        old = self.part.find("f", cell.content)
        rest = cell.content.replace(old.text, "") if old else cell.content
        cell.content = self.part.element("f", {}, escaped(text)) + rest

    def drop_results(self, formula: Formula) -> bool:
        """Remove what a formula last gave. False if the file held nothing."""
        had_any = False
        for row in [
            n for n in range(formula.fills.top, formula.fills.bottom + 1) if n in self._texts
        ]:
            for column, cell in self._row(row)[1].items():
                if not formula.fills.holds(row, column):
                    continue
                results = [
                    *self.part.find_all("v", cell.content),
                    *self.part.find_all("is", cell.content),
                ]
                if any(result.content for result in results) or (
                    results and cell.attributes.get("t") == "str"
                ):
                    kept = self.part.find("f", cell.content)
                    self.editable(row, column).content = kept.text if kept else ""
                    cell.attributes = {
                        k: v for k, v in cell.attributes.items() if k not in ("t", "vm")
                    }
                    had_any = True
        return had_any

    def text(self) -> str:
        """The whole part, with its changes."""
        part = self.part
        for number in self._changed_rows:
            settings, cells = self._row(number)
            listed = "".join(
                part.element(
                    "c", {"r": str(Address(number, column)), **cell.attributes}, cell.content
                )
                for column, cell in sorted(cells.items())
            )
            self._texts[number] = part.element("row", {"r": str(number), **settings}, listed)
        self._changed_rows.clear()
        self._set_widths()
        self._set_dimension()
        data = part.required("sheetData")
        rows = part.element(
            "sheetData", {}, "".join(map(self._texts.__getitem__, sorted(self._texts)))
        )
        return part.text[: data.start] + rows + part.text[data.end :]

    def _row(self, number: int) -> tuple[dict[str, str], dict[int, StoredCell]]:
        if number not in self._rows:
            row, cells, column = self.part.find("row", self._texts[number]), {}, 0
            for cell in self.part.find_all("c", row.content if row else ""):
                place = cell.attributes.pop("r", "")
                column = area(place).left if place else column + 1
                cells[column] = StoredCell(cell.attributes, cell.content)
            # The span of a row's cells is only a hint, which a new cell would make wrong.
            settings = {k: v for k, v in (row.attributes if row else {}).items() if k != "spans"}
            self._rows[number] = settings, cells
        return self._rows[number]

    def _settings_of(self, column: int) -> dict[str, str]:
        return next(
            (c for c in self._column_settings if int(c["min"]) <= column <= int(c["max"])), {}
        )

    def _set_widths(self) -> None:
        if not self.column_dimensions:
            return
        for letters, column in self.column_dimensions.items():
            number = area(f"{letters}1").left
            old = self._settings_of(number) or {"min": str(number), "max": str(number)}
            pieces = [
                {**old, "max": str(number - 1)},
                {
                    **old,
                    "min": str(number),
                    "max": str(number),
                    "width": str(column.width),
                    "customWidth": "1",
                },
                {**old, "min": str(number + 1)},
            ]
            self._column_settings = [each for each in self._column_settings if each is not old]
            self._column_settings += [
                each for each in pieces if int(each["min"]) <= int(each["max"])
            ]
        self.column_dimensions.clear()
        self._column_settings.sort(key=lambda each: int(each["min"]))
        listed = "".join(self.part.element("col", each) for each in self._column_settings)
        self.part.put("cols", self.part.element("cols", {}, listed), after=_BEFORE_COLUMNS)

    def _set_dimension(self) -> None:
        """Some readers stop at the edge that the sheet declares."""
        if self._written and (old := self.part.find("dimension")):
            whole = self._written.joined(area(old.get("ref") or "A1"))
            self.part.replace(old, self.part.element("dimension", {"ref": str(whole)}))
