"""Finding and replacing elements in the text of an XML part, without rewriting the rest.

An XML library would rename the namespace prefixes, which Excel refers to by name. The text is
checked by a parser first, and none of the elements that are looked for can hold its own kind.
"""

import html
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from xml.parsers import expat

_ATTRIBUTE = re.compile(r"""([\w:.-]+)\s*=\s*(?:"([^"]*)"|'([^']*)')""")
_NOT_ELEMENTS = re.compile(r"<!--.*?-->|<!\[CDATA\[(.*?)\]\]>", re.DOTALL)
DECLARATION = '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n'


@dataclass(frozen=True)
class Element:
    """An element that was found. `start` and `end` are its place in the text that was searched."""

    text: str
    start: int
    end: int
    attributes: dict[str, str]
    content: str

    def get(self, name: str, default: str = "") -> str:
        return self.attributes.get(name, default)


class Part:
    """The text of one XML file of a workbook."""

    def __init__(self, content: bytes) -> None:
        text = content.decode("utf-8-sig")
        if "<!DOCTYPE" in text:
            raise ValueError("a part of it has a document type")
        expat.ParserCreate().Parse(content, True)
        self.text = _NOT_ELEMENTS.sub(lambda found: escaped(found[1] or ""), text)
        root = re.search(r"<([\w.-]+:)?([\w.-]+)", self.text)
        assert root, "well-formed XML has a root"
        self.prefix, self.root = root[1] or "", root[2]

    def find_all(self, name: str, within: str | None = None) -> Iterator[Element]:
        """The elements of a name, in the whole part or in a piece of its text."""
        for found in _pattern(self.prefix + name).finditer(self.text if within is None else within):
            attributes = {
                key: html.unescape(double or single)
                for key, double, single in _ATTRIBUTE.findall(found[1])
            }
            yield Element(found[0], found.start(), found.end(), attributes, found[2] or "")

    def find(self, name: str, within: str | None = None) -> Element | None:
        return next(self.find_all(name, within), None)

    def required(self, name: str) -> Element:
        found = self.find(name)
        if found is None:
            raise ValueError(f"a part of it lacks the element {name}")
        return found

    def element(self, name: str, attributes: dict[str, str], content: str = "") -> str:
        """The text of a new element. `content` is XML."""
        listed = "".join(f' {key}="{_quoted(value)}"' for key, value in attributes.items())
        tag = self.prefix + name
        return f"<{tag}{listed}>{content}</{tag}>" if content else f"<{tag}{listed}/>"

    def replace(self, old: Element, new: str) -> None:
        self.text = self.text[: old.start] + new + self.text[old.end :]

    def put(self, name: str, new: str, *, after: str = "") -> None:
        """Replace the element of this name, or add it after those that the format puts before it."""
        if old := self.find(name):
            return self.replace(old, new)
        ends = [found.end for earlier in after.split() for found in self.find_all(earlier)]
        place = max(ends, default=self.text.index(">", self.required(self.root).start) + 1)
        self.text = self.text[:place] + new + self.text[place:]

    def append(self, name: str, child: str) -> None:
        """Add a last child to the element of this name."""
        old = self.required(name)
        self.replace(old, self.element(name, old.attributes, old.content + child))

    def remove(self, name: str, **wanted: str) -> None:
        """Remove the elements of this name that have these attributes."""
        for found in reversed(list(self.find_all(name))):
            if wanted.items() <= found.attributes.items():
                self.replace(found, "")


def escaped(text: str) -> str:
    return html.escape(text, quote=False).replace("\r", "&#13;")


def _quoted(value: str) -> str:
    return escaped(value).replace('"', "&quot;").replace("\n", "&#10;")


@cache
def _pattern(tag: str) -> re.Pattern[str]:
    tag, attributes = re.escape(tag), r"""(?:\s+[\w:.-]+\s*=\s*(?:"[^"]*"|'[^']*'))*"""
    return re.compile(rf"<{tag}({attributes})\s*(?:/>|>(.*?)</{tag}\s*>)", re.DOTALL)
