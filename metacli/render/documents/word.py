"""Writing a document in Word's format. python-docx is slow to load, so import this where it is used."""

import io
import re
from typing import Any
from zipfile import BadZipFile

import docx
from docx.enum.section import WD_ORIENT
from docx.enum.table import WD_TABLE_ALIGNMENT
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.image.image import Image
from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls, qn
from docx.shared import Length, Pt, RGBColor

from metacli.data.files.paths import Source
from metacli.data.files.workbooks.writer import xml_safe
from metacli.errors import Code, Error
from metacli.progress import tracked
from metacli.render.documents.model import (
    CAPTION,
    Alignment,
    Box,
    Boxes,
    Document,
    Font,
    Listing,
    Page,
    Paragraph,
    Picture,
    Side,
    Text,
)

MOST_COLUMNS = 63
"""Word does not open a file that has a wider table."""

_CODE = Font("Courier New", 8)


def written(document: Document, after: Source | None = None) -> bytes:
    """The contents of a .docx file. It continues the file `after`, whose page and font then hold."""
    file, content = _opened(after) if after else _blank(document), io.BytesIO()
    page = _last_page(file) or document.page
    follows_table = bool(after) and file.element.body.xpath("*[last() - 1][self::w:tbl]")
    prose = []
    for block in document.blocks:
        if isinstance(block, Paragraph):
            _fill(file, target := file.add_paragraph(), block, page)
            prose.append(target._p)
        elif isinstance(block, Boxes):
            if follows_table:
                file.add_paragraph()  # Word would otherwise join the two tables.
            prose.append(_add_table(file, block, page)._tbl)
        elif isinstance(block, Listing):
            _add_listing(file, block, page)
        else:
            file.add_page_break()
        follows_table = isinstance(block, Boxes)
    for element in prose if document.binds_signs else ():
        _bind_signs(element)
    file.save(content)
    return content.getvalue()


def captions(source: Source) -> list[str]:
    """The text of each caption in a file that is to be continued."""
    paragraphs = _opened(source).paragraphs
    return [each.text for each in paragraphs if each.style and each.style.name == CAPTION]


def check_picture(source: Source) -> None:
    """Refuse a file that is no picture that Word can hold."""
    try:
        image = Image.from_blob(source.content)
        is_picture = image.width > 0 and image.height > 0
    except Exception:  # The readers of the formats fail in many ways on a damaged file.
        is_picture = False
    if not is_picture:
        message = f"file {source.name} is not a PNG, JPEG, TIFF, GIF or BMP picture"
        raise Error(message, Code.FILE_FORMAT, hint="Export the graph with a name ending in .png.")


def check_columns(count: int) -> None:
    if count > MOST_COLUMNS:
        message = f"a table in Word has at most {MOST_COLUMNS} columns, and not {count:,}"
        raise Error(message, Code.TOO_MANY_COLUMNS)


def _blank(document: Document) -> Any:
    file = docx.Document()
    file.core_properties.author = file.core_properties.comments = ""
    file.core_properties.title = xml_safe(document.title)[:255]
    section, page = file.sections[0], document.page
    section.page_width, section.page_height = Pt(page.width), Pt(page.height)
    section.orientation = WD_ORIENT.LANDSCAPE if page.width > page.height else WD_ORIENT.PORTRAIT
    for side, margin in page.margins.items():
        setattr(section, f"{side.value}_margin", Pt(margin))
    _set_font(file.styles["Normal"].font, document.font)
    for style in file.styles:
        if style.name.startswith(("Heading", "Title", "Subtitle")):
            # These name the font of the template's theme, and should inherit the document's.
            for fonts in style.element.xpath("w:rPr/w:rFonts"):
                fonts.getparent().remove(fonts)
    return file


def _opened(source: Source) -> Any:
    try:
        return docx.Document(io.BytesIO(source.content))
    except (BadZipFile, KeyError, ValueError, SyntaxError):
        raise Error(f"file {source.name} is not a Word document", Code.FILE_FORMAT) from None


def _last_page(file: Any) -> Page | None:
    """The page on which a file ends, or None if the file does not state all its measures."""
    for section in file.sections[-1:]:
        margins = {side: getattr(section, f"{side.value}_margin") for side in Side}
        if None not in (section.page_width, section.page_height, *margins.values()):
            in_points = {side: margin.pt for side, margin in margins.items()}
            return Page(section.page_width.pt, section.page_height.pt, in_points)
    return None


def _fill(file: Any, target: Any, paragraph: Paragraph, page: Page) -> None:
    if paragraph.style:
        target.style = _style(file, paragraph.style)
    if paragraph.alignment:
        target.alignment = WD_ALIGN_PARAGRAPH.from_xml(paragraph.alignment.value)
    for name, points in (
        ("left_indent", paragraph.indent),
        ("space_before", paragraph.space_before),
        ("space_after", paragraph.space_after),
    ):
        if points is not None:
            setattr(target.paragraph_format, name, Pt(points))
    if paragraph.keeps_with_next:
        target.paragraph_format.keep_with_next = True
    for part in paragraph.parts:
        if isinstance(part, Picture):
            shape = target.add_run().add_picture(io.BytesIO(part.content), *_size(part, page))
            if part.description:
                shape._inline.docPr.set("descr", xml_safe(part.description))
        else:
            _set_font(target.add_run(xml_safe(part.text)).font, paragraph.font.updated(part.font))


def _style(file: Any, name: str) -> Any:
    """A file that Word saved has only the styles that it uses, so a missing one is copied in."""
    if name not in file.styles:
        file.styles.element.append(docx.Document().styles[name].element)
    return file.styles[name]


def _set_font(target: Any, font: Font) -> None:
    for name in ("bold", "italic", "underline", "superscript", "subscript"):
        if getattr(font, name) is not None:
            setattr(target, name, getattr(font, name))
    if font.name:
        target.name = xml_safe(font.name)
    if font.size:
        target.size = Pt(font.size)
    if font.colour:
        target.color.rgb = RGBColor.from_string(font.colour.upper())


def _size(picture: Picture, page: Page) -> tuple[Length | None, Length | None]:
    width, height = picture.width, picture.height
    if width is None and height is None:
        image = Image.from_blob(picture.content)
        width = min(image.width.pt, page.text_width, page.text_height * image.width / image.height)
    return Pt(width) if width else None, Pt(height) if height else None


def _add_listing(file: Any, listing: Listing, page: Page) -> None:
    """Each line is a paragraph, so that the program is copied out of Word as it is."""
    lines = listing.text.split("\n")
    for number, line in enumerate(lines, 1):
        gap = 10 * (number == len(lines))
        target = file.add_paragraph()
        _fill(file, target, Paragraph((Text(line),), font=_CODE, space_after=gap), page)
        target.paragraph_format.line_spacing = 1
        target.runs[0].font.no_proof = True


def _add_table(file: Any, table: Boxes, page: Page) -> Any:
    widths = table.column_widths(page.text_width)
    check_columns(len(widths))
    grid = file.add_table(0, len(widths))
    if table.alignment not in (None, Alignment.JUSTIFIED):
        grid.alignment = WD_TABLE_ALIGNMENT.from_xml(table.alignment.value)
    for column, width in zip(grid.columns, widths, strict=True):
        column.width = Pt(width)
    for number, boxes in enumerate(tracked(table.rows, "Writing a table")):
        row, start = grid.add_row(), 0
        if number < table.head_rows:
            row._tr.get_or_add_trPr().append(_element("tblHeader"))
        cells = row.cells
        for box in boxes:
            cell = cells[start]
            if box.columns > 1:
                cell = cell.merge(cells[start + box.columns - 1])
            cell.paragraphs[0].paragraph_format.space_after = Pt(1)
            _fill(file, cell.paragraphs[0], box.content, page)
            _decorate(cell, box)
            start += box.columns
    return grid


def _bind_signs(element: Any) -> None:
    """Make each minus within a text a hyphen that does not break."""
    for text in element.xpath(".//w:t[contains(., '-')]"):
        first, *others = re.split(r"(?<=[ (])-(?=\.?\d)", text.text)
        text.text = first
        text.set(qn("xml:space"), "preserve")
        for words in reversed(others):
            text.addnext(piece := _element("t", 'xml:space="preserve"'))
            piece.text = words
            text.addnext(_element("noBreakHyphen"))


def _decorate(cell: Any, box: Box) -> None:
    """python-docx has no way of its own to set a cell's borders or shading."""
    lines = "".join(
        f'<w:{side.value} w:val="{line.pattern}" w:sz="4" w:color="{line.colour}"/>'
        for side in Side
        if (line := box.borders.get(side))
    )
    properties = cell._tc.get_or_add_tcPr()
    if lines:
        properties.append(_element("tcBorders", content=lines))
    if box.shading:
        properties.append(_element("shd", f'w:val="clear" w:fill="{box.shading}"'))


def _element(tag: str, attributes: str = "", content: str = "") -> Any:
    return parse_xml(f"<w:{tag} {nsdecls('w')} {attributes}>{content}</w:{tag}>")
