"""The styles of a workbook. New ones are added at the end, so those in use keep their numbers."""

import re
from functools import lru_cache
from typing import Any
from xml.etree import ElementTree

from metacli.data.files.workbooks.editing.markup import Element, Part

PLAIN = (
    '<fonts count="1"><font><sz val="11"/><name val="Calibri"/><family val="2"/></font></fonts>'
    '<fills count="2"><fill><patternFill patternType="none"/></fill>'
    '<fill><patternFill patternType="gray125"/></fill></fills>'
    '<borders count="1"><border><left/><right/><top/><bottom/><diagonal/></border></borders>'
    '<cellStyleXfs count="1"><xf numFmtId="0" fontId="0" fillId="0" borderId="0"/></cellStyleXfs>'
    '<cellXfs count="1"><xf numFmtId="0" fontId="0" fillId="0" borderId="0" xfId="0"/></cellXfs>'
    '<cellStyles count="1"><cellStyle name="Normal" xfId="0" builtinId="0"/></cellStyles>'
)
"""The least that a stylesheet must hold."""
_LISTS = {
    "numFmt": "numFmts",
    "font": "fonts",
    "fill": "fills",
    "border": "borders",
    "xf": "cellXfs",
}
_FIRST_CUSTOM_FORMAT = 164


class Styles:
    """A style is a number. Its aspects are openpyxl's font, fill, border and alignment, and number_format."""

    def __init__(self, name: str, part: Part) -> None:
        self.name, self.part = name, part
        self._items: dict[str, list[Element]] = {}
        for item, plural in _LISTS.items():
            whole = part.find(plural)
            if whole and "AlternateContent" in whole.content:
                raise ValueError("its styles come in alternative versions")
            self._items[item] = list(part.find_all(item, whole.content if whole else ""))
        self.aspect = lru_cache(maxsize=None)(self._aspect)
        self.is_changed = False
        self._changed: dict[tuple[int, str, str], int] = {}

    def _aspect(self, style: int, name: str) -> Any:
        from openpyxl import styles
        from openpyxl.styles.numbers import BUILTIN_FORMATS

        whole = self._items["xf"][style]
        if name == "number_format":
            number = int(whole.get("numFmtId", "0"))
            return self._formats().get(number) or BUILTIN_FORMATS.get(number, "General")
        if name == "alignment":
            found = self.part.find(name, whole.content)
        else:
            found = self._items[name][int(whole.get(f"{name}Id", "0"))]
        kind = getattr(styles, name.capitalize())
        if found is None:
            return kind()
        return kind.from_tree(
            ElementTree.fromstring(re.sub(f"<(/?){self.part.prefix}", r"<\1", found.text))
        )

    def changed(self, style: int, name: str, value: Any) -> int:
        """The style that differs from this one in one aspect."""
        text = value if name == "number_format" else self._written(value)
        if (style, name, text) not in self._changed:
            old = self._items["xf"][style]
            attributes, content = dict(old.attributes), old.content
            if name == "number_format":
                attributes |= {"numFmtId": str(self._format_number(text)), "applyNumberFormat": "1"}
            elif name == "alignment":
                earlier = self.part.find(name, content)
                content = text + (content.replace(earlier.text, "") if earlier else content)
                attributes["applyAlignment"] = "1"
            else:
                attributes |= {
                    f"{name}Id": str(self._listed(name, text)),
                    f"apply{name.capitalize()}": "1",
                }
            self._changed[style, name, text] = self._listed(
                "xf", self.part.element("xf", attributes, content)
            )
        return self._changed[style, name, text]

    def _written(self, value: Any) -> str:
        text = ElementTree.tostring(value.to_tree(), encoding="unicode")
        return re.sub("<(/?)", rf"<\1{self.part.prefix}", text)

    def _formats(self) -> dict[int, str]:
        return {int(each.get("numFmtId")): each.get("formatCode") for each in self._items["numFmt"]}

    def _format_number(self, code: str) -> int:
        from openpyxl.styles.numbers import BUILTIN_FORMATS

        known = {**BUILTIN_FORMATS, **self._formats()}
        for number, each in known.items():
            if each == code:
                return number
        number = max(*known, _FIRST_CUSTOM_FORMAT - 1) + 1
        self._listed(
            "numFmt", self.part.element("numFmt", {"numFmtId": str(number), "formatCode": code})
        )
        return number

    def _listed(self, item: str, text: str) -> int:
        """The position of an item in its list, to which it is added if it is new."""
        texts = [each.text for each in self._items[item]]
        if text in texts:
            return texts.index(text)
        self._items[item] += self.part.find_all(item, text)
        plural, self.is_changed = _LISTS[item], True
        old = self.part.find(plural)
        attributes = {**(old.attributes if old else {}), "count": str(len(texts) + 1)}
        self.part.put(plural, self.part.element(plural, attributes, "".join([*texts, text])))
        return len(texts)
