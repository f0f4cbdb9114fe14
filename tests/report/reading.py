"""Reading a report back from its HTML, and comparing its tables with what its R code printed."""

import hashlib
import re
from dataclasses import dataclass, field
from html.parser import HTMLParser
from pathlib import Path
from unittest import mock

from metacli.report import pictures

NUMBER = re.compile(r"(<\s?)?(?<![\w.])(-?\d[\d,]*(?:\.(\d+))?(?:e([-+]\d+))?)")
ITERATION = 2e-3
"""Our searches stop where Stata's do, which may be this far, relatively, from the peak."""


@dataclass
class Table:
    caption: str
    heads: list = field(default_factory=list)
    rows: list = field(default_factory=list)


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.source = Path(path).read_text(encoding="utf-8")
        self.blocks, self.tables, self.tags, self._text = [], [], [], ""
        self.feed(self.source)

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))
        if tag in ("p", "pre", "td", "th", "h1", "h2", "h3"):
            self._text = ""
        elif tag == "table":
            self.tables.append(Table(self.blocks[-1][1]))
        elif tag == "tr":
            self._row = []

    def handle_data(self, text):
        self._text += text

    def handle_endtag(self, tag):
        if tag in ("p", "pre", "h1", "h2", "h3"):
            self.blocks.append((tag, self._text))
        elif tag in ("td", "th"):
            self._row.append(self._text)
            self._is_head = tag == "th"
        elif tag == "tr":
            (self.tables[-1].heads if self._is_head else self.tables[-1].rows).append(self._row)

    @property
    def text(self):
        return "\n".join(text for _, text in self.blocks)

    def under(self, heading):
        """The text from the last such heading to the next of its rank or above."""
        start = max(
            i for i, (tag, text) in enumerate(self.blocks) if text == heading and tag != "p"
        )
        found, rank = [], self.blocks[start][0]
        for tag, text in self.blocks[start + 1 :]:
            if tag.startswith("h") and tag <= rank:
                break
            found.append(text)
        return "\n".join(found)

    def table(self, words):
        return next(table for table in self.tables if words in table.caption)

    @property
    def scripts(self):
        return [text for tag, text in self.blocks if tag == "pre" and "dat <- data.frame" in text]


def reported(stata, script, options=""):
    """Run a script and then meta report. Its figures are built but not drawn, which takes long."""
    with mock.patch.object(pictures, "drawn", return_value=pictures.Drawn([], "")):
        stata(f"{script}\nmeta report using report.html, replace {options}")
    return Page("report.html")


def fingerprint(scripts):
    """What identifies R code, whatever its comments, its layout and the last digits of its data."""
    code = re.sub(r"(?m)^#.*", "", "\n".join(scripts))
    code = re.sub(r"\d+\.\d{6,}(e-?\d+)?", lambda found: f"{float(found[0]):.5g}", code)
    return hashlib.sha256("".join(code.split()).encode()).hexdigest()[:16]


def disagreements(page, printed):
    """`printed` has the rows of numbers of each table that R printed. Each must be in the report."""
    tables = [t for t in page.tables if "The data of" not in t.caption]
    if [len(table.rows) for table in tables] != [len(rows) for rows in printed]:
        yield f"R printed tables of {[len(rows) for rows in printed]} rows"
        return
    for table, rows in zip(tables, printed, strict=True):
        for (label, *cells), numbers in zip(table.rows, rows, strict=True):
            ours, theirs = _comparable(table.caption, cells, numbers)
            if len(ours) != len(theirs) or not all(map(_agrees, ours, theirs)):
                yield f"{table.caption}: {label}: {cells} against {numbers}"


def _comparable(caption, cells, numbers):
    text = " ".join(cells)
    if "Absolute effects" in caption:
        # The report has words in the place of signs, and orders the limits of the NNT by its own rule.
        ours = list(NUMBER.finditer(re.sub(r"per 1,000|[\d.]+% CI", "", text)))
        numbers = [abs(number) for number in numbers]
        return (
            [*ours[:7], *sorted(ours[7:], key=lambda found: float(found[2].replace(",", "")))],
            [*numbers[:7], *sorted(numbers[7:])],
        )
    ours = list(NUMBER.finditer(text))
    # The table of studies starts with their data, which R is given and does not print.
    return ours[-len(numbers) :] if "The studies" in caption else ours, numbers


def _agrees(shown, number):
    value = float(shown[2].replace(",", ""))
    if shown[1]:
        return number < value
    unit = 10.0 ** (int(shown[4] or 0) - len(shown[3] or ""))
    return abs(value - number) <= 0.51 * unit + min(ITERATION * abs(number), max(unit, 2e-4))
