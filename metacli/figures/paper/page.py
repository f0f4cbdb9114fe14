"""A whole graph: its titles, its panels, and the file that it goes to."""

import io
import logging
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate
from typing import Any, Protocol

import matplotlib
from matplotlib.figure import Figure

from metacli import limits
from metacli.errors import Code, Error
from metacli.figures.model import Graph, Text
from metacli.figures.paper.canvas import Box, Canvas, height_of, width_of, wrapped
from metacli.figures.paper.charts import ChartLayout
from metacli.figures.paper.forests import ForestLayout
from metacli.figures.paper.style import own_style

MARGIN, GAP = 10.0, 5.0
ALONE, PANEL = (420.0, 290.0), (310.0, 225.0)
USUAL_DPI, SIDE_TITLE = 300, 10
EXTRAS: dict[str, dict[str, Any]] = {
    "svg": {"metadata": {"Date": None}},
    "pdf": {"metadata": {"CreationDate": None}},
    "tiff": {"pil_kwargs": {"compression": "tiff_lzw"}},
}


class Layout(Protocol):
    @property
    def size(self) -> tuple[float, float]:
        """The least width and height at which everything fits as it should."""

    def draw(self, canvas: Canvas, box: Box) -> None: ...


class PanelsLayout:
    def __init__(self, graph: Graph) -> None:
        self.panels, self.columns = (
            [GraphLayout(panel, PANEL) for panel in graph.panels],
            graph.columns,
        )
        count, sizes = self.columns, [panel.size for panel in self.panels]
        self.widths = [
            max(width for width, _ in sizes[j::count]) for j in range(min(count, len(sizes)))
        ]
        self.heights = [
            max(height for _, height in sizes[i : i + count]) for i in range(0, len(sizes), count)
        ]
        self.size = sum(self.widths), sum(self.heights)

    def draw(self, canvas: Canvas, box: Box) -> None:
        widths = [width * box.width / self.size[0] for width in self.widths]
        heights = [height * box.height / self.size[1] for height in self.heights]
        lefts, tops = (
            list(accumulate(widths, initial=box.left)),
            list(accumulate(heights, initial=box.top)),
        )
        for position, panel in enumerate(self.panels):
            i, j = divmod(position, self.columns)
            height = panel.size[1] if panel.graph.forest else heights[i]
            panel.draw(canvas, Box(lefts[j], tops[i], widths[j], height))


class GraphLayout:
    def __init__(self, graph: Graph, usual: tuple[float, float]) -> None:
        self.graph = graph
        self.body: Layout
        if graph.chart:
            wanted = graph.width or usual[0], graph.height or usual[1]
            self.body = ChartLayout(graph.chart, (max(wanted[0], 200), max(wanted[1], 150)))
        else:
            self.body = ForestLayout(graph.forest) if graph.forest else PanelsLayout(graph)

    @cached_property
    def size(self) -> tuple[float, float]:
        """A graph with a width and a height grows to their proportions, and is later scaled to them."""
        width, height = self.body.size
        above, below = self._texts(width)
        width = max([width, *(width_of(*each) for each in above + below)]) + 2 * MARGIN
        height += sum(height_of(*each) + GAP for each in above + below) + 2 * MARGIN
        left, bottom = self._side_depths()
        width, height = width + left, height + bottom
        if self.graph.width and self.graph.height:
            ratio = self.graph.width / self.graph.height
            return max(width, height * ratio), max(height, width / ratio)
        return max(width, self.graph.width or 0), max(height, self.graph.height or 0)

    def draw(self, canvas: Canvas, box: Box) -> None:
        was_monochrome, box = canvas.monochrome, box.inset(*[MARGIN] * 4)
        canvas.monochrome |= self.graph.monochrome
        above, below = self._texts(self.body.size[0])
        for text, size in above:
            canvas.text(text, box.middle, box.top, size, "center", rise=0)
            box = box.inset(0, height_of(text, size) + GAP, 0, 0)
        for text, size in reversed(below):
            canvas.text(text, box.left, box.bottom, size, rise=1)
            box = box.inset(0, 0, 0, height_of(text, size) + GAP)
        left, bottom = self._side_depths()
        body = box.inset(left, 0, 0, bottom)
        canvas.text(self.graph.bottom_title, body.middle, box.bottom, SIDE_TITLE, "center", rise=1)
        halfway = body.top + body.height / 2
        canvas.text(
            self.graph.left_title, box.left, halfway, SIDE_TITLE, "center", angle=90, rise=0
        )
        self.body.draw(canvas, body)
        canvas.monochrome = was_monochrome

    def _side_depths(self) -> list[float]:
        titles = self.graph.left_title, self.graph.bottom_title
        return [height_of(title, SIDE_TITLE) + GAP if title else 0 for title in titles]

    def _texts(self, width: float) -> tuple[list[tuple[Text, float]], list[tuple[Text, float]]]:
        graph = self.graph
        sides = ((graph.title, 12), (graph.subtitle, 10)), ((graph.note, 8), (graph.caption, 9))
        above, below = (
            [(wrapped(text, size, width), float(size)) for text, size in side if text]
            for side in sides
        )
        return above, below


@dataclass(frozen=True)
class Picture:
    content: bytes
    missing_letters: str


def figure(graph: Graph, *, opaque: bool = False) -> Figure:
    with own_style():
        layout = GraphLayout(graph, ALONE)
        canvas = Canvas(*layout.size, opaque=opaque)
        layout.draw(canvas, Box(0, 0, *layout.size))
    return canvas.figure


def picture(graph: Graph, kind: str, width: float | None, height: float | None) -> Picture:
    """Draw a graph as png, tiff or jpg, with sizes in pixels; or as svg, pdf or eps, in points."""
    content = io.BytesIO()
    with _quiet() as complaints, own_style():
        page = figure(graph, opaque=kind == "eps")
        is_vector = kind in ("svg", "pdf", "eps")
        if width and height:
            page = _on_page(graph, page, width / height, kind)
        if is_vector:
            _magnify(page, width or (None if height else graph.width), height or graph.height)
        dpi = 72 if is_vector else _resolution(page, width, height)
        page.savefig(content, format=kind, dpi=dpi, facecolor="white", **EXTRAS.get(kind, {}))
    codes = (re.match(r"Glyph (\d+)", str(complaint.message)) for complaint in complaints)
    return Picture(
        content.getvalue(), "".join(dict.fromkeys(chr(int(code[1])) for code in codes if code))
    )


def _on_page(graph: Graph, natural: Figure, ratio: float, kind: str) -> Figure:
    width, height = natural.get_size_inches() * 72
    canvas = Canvas(max(width, height * ratio), max(height, width / ratio), opaque=kind == "eps")
    GraphLayout(graph, ALONE).draw(canvas, Box(0, 0, *canvas.figure.get_size_inches() * 72))
    return canvas.figure


def _magnify(page: Figure, width: float | None, height: float | None) -> None:
    """Scale a page to a width or height. Positions are shares of it, so only sizes must follow."""
    size = page.get_size_inches()
    factor = width / 72 / size[0] if width else height / 72 / size[1] if height else 1
    page.set_size_inches(size * factor)
    for text in page.texts:
        text.set_fontsize(float(text.get_fontsize()) * factor)
    for artist in page.artists:
        matplotlib.artist.setp(
            artist, linewidth=matplotlib.artist.getp(artist, "linewidth") * factor
        )
        if hasattr(artist, "get_sizes"):
            matplotlib.artist.setp(artist, sizes=artist.get_sizes() * factor**2)


def _resolution(page: Figure, width: float | None, height: float | None) -> float:
    across, down = page.get_size_inches()
    most = min((limits.PIXELS / across / down) ** 0.5, 60_000 / max(across, down))
    # A hair more, because matplotlib rounds the number of pixels down.
    dpi = (
        (width + 0.01) / across
        if width
        else (height + 0.01) / down
        if height
        else min(USUAL_DPI, most)
    )
    if not 10 <= dpi <= most:
        fault = "large" if dpi > most else "small"
        message = f"a picture of {across * dpi:,.0f} x {down * dpi:,.0f} pixels is too {fault}"
        raise Error(message, Code.INVALID_REQUEST, hint="PDF and SVG have no limit of size.")
    return float(dpi)


@contextmanager
def _quiet() -> Iterator[list[warnings.WarningMessage]]:
    loggers = [logging.getLogger(name) for name in ("matplotlib", "fontTools")]
    levels = [logger.level for logger in loggers]
    for logger in loggers:
        logger.setLevel(logging.ERROR)
    try:
        with warnings.catch_warnings(record=True) as complaints:
            warnings.simplefilter("always")
            yield complaints
    finally:
        for logger, level in zip(loggers, levels, strict=True):
            logger.setLevel(level)
