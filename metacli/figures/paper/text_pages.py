"""Lines of text as A4 pages in a monospaced font, for printing a log."""

import io
from collections.abc import Sequence
from dataclasses import dataclass

from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.figure import Figure

from metacli.figures.paper.page import quiet
from metacli.figures.paper.style import own_style

WIDTH, HEIGHT, MARGIN = 595, 842, 40
"""The page, in points."""
LARGEST_FONT, LONGEST_LINE = 10.0, 120
CHARACTER_WIDTH, LINE_HEIGHT = 0.603, 1.2
"""Both are multiples of the font's size."""


@dataclass(frozen=True)
class Printed:
    content: bytes
    lacks_characters: bool
    """Whether the font has no shape for some character of the text."""


def as_pdf(lines: Sequence[str]) -> Printed:
    size, pages = _paginated(lines)
    stream = io.BytesIO()
    with (
        own_style(),
        quiet() as complaints,
        PdfPages(stream, metadata={"CreationDate": None}) as pdf,
    ):
        for page in pages:
            figure = Figure(figsize=(WIDTH / 72, HEIGHT / 72))
            for y, line in page:
                figure.text(
                    MARGIN / WIDTH,
                    y / HEIGHT,
                    line,
                    family="monospace",
                    size=size,
                    parse_math=False,
                )
            pdf.savefig(figure)
    return Printed(stream.getvalue(), any("Glyph" in str(each.message) for each in complaints))


def as_postscript(lines: Sequence[str]) -> Printed:
    """matplotlib writes only one page of PostScript, so these are set in the printer's own Courier."""
    size, pages = _paginated([line.replace("–", "-") for line in lines])
    program = [
        "%!PS-Adobe-3.0",
        f"%%Pages: {len(pages)}",
        f"%%BoundingBox: 0 0 {WIDTH} {HEIGHT}",
        "%%EndComments",
        f"<< /PageSize [{WIDTH} {HEIGHT}] >> setpagedevice",
        "/Latin /Courier findfont dup length dict copy",
        "dup /FID undef dup /Encoding ISOLatin1Encoding put definefont pop",
    ]
    for number, page in enumerate(pages, 1):
        program += [f"%%Page: {number} {number}", f"/Latin {size:.2f} selectfont"]
        program += [
            f"{MARGIN} {y:.2f} moveto <{line.encode('latin-1', 'replace').hex()}> show"
            for y, line in page
        ]
        program.append("showpage")
    is_beyond_latin = any(max(line) > "\xff" for page in pages for _, line in page)
    return Printed("\n".join([*program, "%%EOF", ""]).encode(), is_beyond_latin)


def _paginated(lines: Sequence[str]) -> tuple[float, list[list[tuple[float, str]]]]:
    """The size of font at which the lines fit, and for each page its lines with their heights."""
    whole = [line.expandtabs() for line in lines] or [""]
    folded = [
        line[start : start + LONGEST_LINE]
        for line in whole
        for start in range(0, len(line) or 1, LONGEST_LINE)
    ]
    size = min(LARGEST_FONT, (WIDTH - 2 * MARGIN) / CHARACTER_WIDTH / max(1, *map(len, folded)))
    step = size * LINE_HEIGHT
    count = int((HEIGHT - 2 * MARGIN) / step)
    pages = [folded[start : start + count] for start in range(0, len(folded), count)]
    return size, [
        [(HEIGHT - MARGIN - step * row, line) for row, line in enumerate(page, 1) if line]
        for page in pages
    ]
