"""Writing a document as one HTML file, which holds its own pictures and style, and needs no network."""

import base64
import re
from collections.abc import Iterator
from html import escape

from metacli.data.files.paths import Source
from metacli.errors import Code, Error
from metacli.render.consoles import harmless
from metacli.render.documents.model import (
    CAPTION,
    Alignment,
    Block,
    Box,
    Boxes,
    Document,
    Listing,
    Paragraph,
    Picture,
    Text,
)

# A page that is continued is known by these two, so no later version may change them.
_MARK = '<meta name="generator" content="metacli">'
_END = "</main>"

_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
"""With this, a browser neither fetches nor runs anything for the page."""

_STYLE = """
body{font:16px/1.5 system-ui,Helvetica,Arial,sans-serif;color:#1b1b1b;background:#fff;margin:0}
main{max-width:52rem;margin:2rem auto;padding:0 1rem;overflow-wrap:break-word}
h1,h2,h3,h4{line-height:1.25;color:#17365d}h2{margin-top:1.8em}
img{max-width:100%;height:auto}hr{margin:4rem 0}
.caption{font-weight:600;font-size:.92em;margin:1.4em 0 .4em;break-after:avoid}
.small{font-size:.85em;margin:.4em 0}.wide{overflow-x:auto}
table{border-collapse:collapse;width:100%;font-size:.88em;font-variant-numeric:tabular-nums}
th,td{padding:.15em .5em;text-align:left;vertical-align:bottom}td.right{white-space:nowrap}
td.long{white-space:normal}
.right{text-align:right}.center{text-align:center}.both{text-align:justify}
.top{border-top:1px solid}.bottom{border-bottom:1px solid}.indented{padding-left:1.6em}
pre{background:#f4f4f4;padding:.8em;font-size:.8em;white-space:pre-wrap;overflow-wrap:anywhere}
@media print{body{font-size:11pt}main{max-width:none;margin:0}hr{break-after:page;border:0;margin:0}}
"""
_UNBROKEN_LETTERS = 32
"""A cell of numbers stays on one line, unless it is longer than this."""
_TAGS = {"Title": "h1", "Heading 1": "h2", "Heading 2": "h3", "Heading 3": "h4"}
_EMPHASIS = {"bold": "b", "italic": "i", "underline": "u", "superscript": "sup", "subscript": "sub"}


def written(document: Document, after: Source | None = None) -> bytes:
    """The contents of an .html file. It continues the page `after`, all of which stays as it is.

    The page's style sets the fonts and spacing, and not the document's.
    """
    body = "".join(f"{_block(block)}\n" for block in document.blocks).encode()
    page = _checked(after) if after else _blank(document.title).encode()
    before, end, rest = page.rpartition(_END.encode())
    return before + body + end + rest


def captions(source: Source) -> list[str]:
    """The start of each caption in a page that is to be continued."""
    return re.findall(r'<p class="caption">([^<]*)', _checked(source).decode(errors="replace"))


def _checked(page: Source) -> bytes:
    if _MARK.encode() not in page.content or _END.encode() not in page.content:
        message = f"file {page.name} is not a whole page as metacli writes it"
        raise Error(message, Code.FILE_FORMAT, hint="Write a new file, or add replace instead.")
    return page.content


def _blank(title: str) -> str:
    return (
        f'<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">\n{_MARK}\n'
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f"<title>{_text(title)}</title>\n<style>{_STYLE}</style>\n</head>\n"
        f"<body>\n<main>\n{_END}\n</body>\n</html>\n"
    )


def _block(block: Block) -> str:
    if isinstance(block, Paragraph):
        is_small = block.font.size is not None and block.font.size < 10
        classes = ["caption"] * (block.style == CAPTION) + ["small"] * is_small
        return _element(_TAGS.get(block.style or "", "p"), block, classes)
    if isinstance(block, Boxes):
        return "\n".join(_table(block))
    return f"<pre>{_text(block.text)}</pre>" if isinstance(block, Listing) else "<hr>"


def _table(table: Boxes) -> Iterator[str]:
    yield '<div class="wide"><table>'
    heads, body = table.rows[: table.head_rows], table.rows[table.head_rows :]
    for group, tag, rows in (("thead", "th", heads), ("tbody", "td", body)):
        yield f"<{group}>"
        yield from (f"<tr>{''.join(_cell(tag, box) for box in row)}</tr>" for row in rows)
        yield f"</{group}>"
    yield "</table></div>"


def _cell(tag: str, box: Box) -> str:
    classes = [side.value for side in box.borders] + ["indented"] * bool(box.content.indent)
    length = sum(len(part.text) for part in box.content.parts if isinstance(part, Text))
    classes += ["long"] * (length > _UNBROKEN_LETTERS)
    return _element(tag, box.content, classes, f' colspan="{box.columns}"' * (box.columns > 1))


def _element(tag: str, paragraph: Paragraph, classes: list[str], attributes: str = "") -> str:
    if paragraph.alignment not in (None, Alignment.LEFT):
        classes = [*classes, paragraph.alignment.value]
    attributes += f' class="{" ".join(classes)}"' if classes else ""
    content = "".join(_part(part, paragraph) for part in paragraph.parts)
    return f"<{tag}{attributes}>{content}</{tag}>"


def _part(part: Text | Picture, paragraph: Paragraph) -> str:
    """A stretch of text, or a picture, which must be a PNG."""
    if isinstance(part, Picture):
        # A page has more room than paper, and smaller pixels than points.
        width = f' width="{round(part.width * 1.5)}"' if part.width else ""
        content = base64.b64encode(part.content).decode()
        return f'<img alt="{_text(part.description)}"{width} src="data:image/png;base64,{content}">'
    text, font = _text(part.text).replace("\n", "<br>"), paragraph.font.updated(part.font)
    for name, tag in _EMPHASIS.items():
        text = f"<{tag}>{text}</{tag}>" if getattr(font, name) else text
    return text


def _text(text: str) -> str:
    return escape(harmless(text))
