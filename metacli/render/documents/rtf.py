"""Writing paragraphs and tables of text in Rich Text Format, which word processors open."""

import re
from collections.abc import Iterable, Iterator

from metacli.render.consoles import harmless
from metacli.render.documents.model import Alignment, Block, Boxes, Page, Paragraph, Text

_START = r"{\rtf1\ansi\deff0{\fonttbl{\f0\froman Times New Roman;}}\margl1440\margr1440"
END = "}"
_TWIPS = 20
"""RTF measures in twentieths of a point."""
_ALIGNMENTS = {Alignment.CENTRE: r"\qc", Alignment.RIGHT: r"\qr", Alignment.JUSTIFIED: r"\qj"}


def document(body: str) -> str:
    return f"{_START}\n{body}{END}\n"


def body(blocks: Iterable[Block]) -> str:
    """These blocks, without their pictures and colours."""
    lines: list[str] = []
    for block in blocks:
        if isinstance(block, Paragraph):
            lines.append(rf"\pard{_paragraph(block)}\par")
        else:
            lines += _table(block) if isinstance(block, Boxes) else [r"\page"]
    return "\n".join([*lines, ""])


def _table(table: Boxes) -> Iterator[str]:
    widths = table.column_widths(Page().text_width)
    for number, row in enumerate(table.rows):
        definition, end = r"\trowd\trgaph80" + r"\trhdr" * (number < table.head_rows), 0
        for box in row:
            end += box.columns
            definition += "".join(rf"\clbrdr{s.value[0]}\brdrs\brdrw10" for s in box.borders)
            definition += rf"\cellx{round(sum(widths[:end]) * _TWIPS)}"
        yield definition
        yield "".join(rf"\pard\intbl{_paragraph(box.content)}\cell" for box in row) + r"\row"
    yield r"\pard"


def _paragraph(paragraph: Paragraph) -> str:
    lengths = {"li": paragraph.indent, "sb": paragraph.space_before, "sa": paragraph.space_after}
    found = _ALIGNMENTS.get(paragraph.alignment or Alignment.LEFT, r"\ql")
    found += "".join(rf"\{word}{round(size * _TWIPS)}" for word, size in lengths.items() if size)
    for part in paragraph.parts:
        if isinstance(part, Text):
            font = paragraph.font.updated(part.font)
            marks = {"b": font.bold, "i": font.italic, "super": font.superscript}
            looks = "".join(rf"\{word}" for word, is_set in marks.items() if is_set)
            found += rf"{{{looks}\fs{round(2 * (font.size or 11))} {_escaped(part.text)}}}"
    return found


def _escaped(text: str) -> str:
    """RTF is ASCII. Any other character is given by its UTF-16 units, as signed numbers."""

    def units(character: re.Match[str]) -> str:
        encoded = character[0].encode("utf-16-le", "replace")
        return "".join(
            rf"\u{int.from_bytes(encoded[i : i + 2], 'little', signed=True)}?"
            for i in range(0, len(encoded), 2)
        )

    return re.sub(r"[^\x00-\x7f]", units, re.sub(r"[\\{}]", r"\\\g<0>", harmless(text)))
