"""From the sections of a report to one document, with numbered tables and figures and an appendix."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import date

from metacli import __version__
from metacli.render.documents import tables
from metacli.render.documents.model import (
    CAPTION,
    Block,
    Document,
    Font,
    Listing,
    Page,
    PageBreak,
    Paragraph,
    Side,
    Text,
)
from metacli.render.tables.model import Table
from metacli.render.text import one_line
from metacli.report import pictures
from metacli.report.model import Figure, Finding, NoCode, Section, paragraph
from metacli.report.provenance import Provenance, Remark
from metacli.report.references import Citations
from metacli.wording import counted, listed

PAGE = Page(595.3, 841.9, dict.fromkeys(Side, 60.0))
"""A4 paper."""

BODY = Font("Arial", 10)
SMALL = Font(size=9)
UNBROKEN_ROWS = 30
"""A table with no more rows is kept on one page."""
MOST_REMARKS = 200


@dataclass(frozen=True, kw_only=True)
class Report:
    title: str
    sections: Sequence[Section]
    provenance: Provenance
    cite: Citations


@dataclass
class Layout:
    """Lays out one outcome. It may continue a file, whose captions give the numbers so far."""

    is_paged: bool
    earlier_captions: Sequence[str] | None = None
    missing_letters: str = ""
    """The letters that no font could draw in the figures."""
    _numbers: dict[str, int] = field(default_factory=dict)

    def document(self, report: Report) -> Document:
        for caption in self.earlier_captions or ():
            if found := re.match(r"(Table|Figure)\s(\d{1,6})\b", caption):
                self._numbers[found[1]] = max(self._numbers.get(found[1], 0), int(found[2]))
        appendix = list(_appendix(report))
        blocks = [
            *([] if self.earlier_captions is None else [PageBreak()]),
            _text(report.title, "Title"),
            *_methods(report),
            *self._results(report),
            _text("Notes and warnings", "Heading 1"),
            *(_remarks(report.provenance.remarks) or [_text("There were none.")]),
            _text("References", "Heading 1"),
            *(replace(_text(entry), space_after=4) for entry in report.cite.entries()),
            *([] if report.cite.entries() else [_text("No work is cited.")]),
            *appendix,
        ]
        return Document(tuple(blocks), PAGE, BODY, report.title, binds_signs=True)

    def _results(self, report: Report) -> Iterator[Block]:
        yield _text("Results", "Heading 1")
        if any(each.is_warning for each in report.provenance.remarks):
            pointer = "Read these together with what is set in bold under “Notes and warnings”."
            yield Paragraph((Text(pointer, Font(bold=True)),))
        for section in report.sections:
            yield _text(section.heading, "Heading 2")
            was_table = False
            for finding in section.results:
                first, *rest = self._finding(finding)
                if was_table and isinstance(first, Paragraph) and not first.space_before:
                    first = replace(first, space_before=12)
                yield from (first, *rest)
                was_table = isinstance(finding, Table)

    def _finding(self, finding: Finding) -> list[Block]:
        if isinstance(finding, str):
            return [_text(finding)]
        if isinstance(finding, Figure):
            drawn = pictures.drawn(finding.graph, finding.caption, PAGE, is_paged=self.is_paged)
            self.missing_letters += drawn.missing_letters
            shown = (Paragraph((picture,)) for picture in drawn.pictures)
            return [self._caption("Figure", finding.caption), *shown]
        boxes = tables.boxes(finding, SMALL, unbroken=len(finding.rows) <= UNBROKEN_ROWS)
        notes = (
            replace(_text(n), font=SMALL, space_before=3, space_after=0) for n in finding.notes
        )
        return [self._caption("Table", finding.title), boxes, *notes]

    def _caption(self, kind: str, text: str) -> Paragraph:
        self._numbers[kind] = number = self._numbers.get(kind, 0) + 1
        caption = _text(f"{kind} {number}. {text}", CAPTION)
        return replace(caption, space_before=12, space_after=4, keeps_with_next=True)


def _text(text: str, style: str | None = None) -> Paragraph:
    return Paragraph((Text(one_line(text)),), style)


def _methods(report: Report) -> Iterator[Block]:
    yield _text("Methods", "Heading 1")
    yield from (
        _text(paragraph(*section.methods)) for section in report.sections if section.methods
    )
    yield _text(f"The analyses were done with metacli {__version__}.")


def _remarks(remarks: Sequence[Remark]) -> list[Block]:
    """The remarks, each under the command that gave it. If there are too many, warnings come first."""
    if len(remarks) > MOST_REMARKS:
        remarks = sorted(remarks, key=lambda each: not each.is_warning)
    blocks: list[Block] = []
    command = None
    for remark in remarks[:MOST_REMARKS]:
        if remark.command != command:
            command = remark.command
            source = Text(f"From {one_line(command)}", Font(italic=True))
            blocks.append(Paragraph((source,), space_after=2, keeps_with_next=True))
        text = Text(remark.text, Font(bold=remark.is_warning or None))
        blocks.append(Paragraph((text,), indent=14, space_after=6))
    if more := len(remarks[MOST_REMARKS:]):
        blocks.append(_text(f"There were {more:,} more, which a log of the run would show."))
    return blocks


def _appendix(report: Report) -> Iterator[Block]:
    provenance = report.provenance
    yield _text("Appendix", "Heading 1")
    yield from _commands(provenance)
    yield _text("Software and data", "Heading 2")
    used = provenance.used
    source = f" in {used.data.filename}" * bool(used.data.filename)
    yield _text(
        f"metacli {__version__} wrote this on {date.today().isoformat()}. It used "
        f"{counted(len(used.rows), 'row')} of the data{source}, and the variables "
        f"{listed(used.names)}. The SHA-256 checksum of their values is:"
    )
    yield Listing(used.checksum())
    yield _text("R code", "Heading 2")
    yield from _r_code(report.sections, report.cite)


def _commands(provenance: Provenance) -> Iterator[Block]:
    yield _text("Commands", "Heading 2")
    yield _text("The results are those of these commands:")
    yield Listing("\n".join(provenance.analyses))
    if provenance.script:
        since = " since the outcome before this one" * provenance.script_is_continued
        yield _text(f"This is all that was run{since}:")
        yield Listing("\n".join(provenance.script))
    if provenance.other_remarks:
        yield _text("Notes of the other commands", "Heading 2")
        yield from _remarks(provenance.other_remarks)


def _r_code(sections: Iterable[Section], cite: Citations) -> Iterator[Block]:
    for section in sections:
        name = f"“{section.heading}”"
        if isinstance(section.code, NoCode):
            yield _text(f"There is no R code for {name}, because {section.code.reason}.")
            continue
        has_metafor = section.code.startswith("library(metafor)")
        package = f", with the package metafor{cite('Viechtbauer 2010')}" if has_metafor else ""
        yield _text(
            f"This script holds the data of {name}, and prints the numbers of its tables{package}. "
            "Where an estimate is found by iteration, its last digits may differ."
        )
        yield Listing(section.code)
