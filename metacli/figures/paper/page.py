"""A whole graph: its titles, its panels, and the file that it goes to."""

import io
import logging
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, count
from typing import Any, Protocol

import matplotlib
from matplotlib.figure import Figure

from metacli import limits
from metacli.errors import Code, Error
from metacli.figures.model import Graph, Text
from metacli.figures.paper import fonts
from metacli.figures.paper.canvas import Box, Canvas, height_of, width_of, wrapped
from metacli.figures.paper.charts import ChartLayout
from metacli.figures.paper.diagrams import DiagramLayout
from metacli.figures.paper.forests import ForestLayout
from metacli.figures.paper.legends import LegendLayout
from metacli.figures.paper.style import own_style

MARGIN, GAP = 10.0, 5.0
ALONE, PANEL = (420.0, 290.0), (310.0, 225.0)
USUAL_DPI, SIDE_TITLE = 300, 10
VECTOR_FORMATS = ("svg", "pdf", "eps")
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
        self.shared = graph.shared_legend
        cells = (divmod(cell, graph.columns) for cell in count() if cell not in graph.holes)
        self.panels = {
            cell: GraphLayout(panel, PANEL)
            for panel, cell in zip(graph.panels, cells, strict=False)
        }
        self.widths, self.heights = self._lengths(0), self._lengths(1)
        left, top, right, bottom = self._legend_insets(sum(self.widths))
        self.size = sum(self.widths) + left + right, sum(self.heights) + top + bottom

    def draw(self, canvas: Canvas, box: Box) -> None:
        grid = box.inset(*self._legend_insets(sum(self.widths)))
        widths = [width * grid.width / sum(self.widths) for width in self.widths]
        heights = [height * grid.height / sum(self.heights) for height in self.heights]
        lefts = list(accumulate(widths, initial=grid.left))
        tops = list(accumulate(heights, initial=grid.top))
        for (i, j), panel in self.panels.items():
            height = panel.size[1] if panel.graph.forest else heights[i]
            panel.draw(canvas, Box(lefts[j], tops[i], widths[j], height))
        if self.shared:
            LegendLayout(self.shared, sum(self.widths)).draw(canvas, box, grid)

    def _lengths(self, axis: int) -> list[float]:
        """The width of each column (0) or the height of each row (1). An empty one has the usual."""
        needs: dict[int, float] = {}
        for cell, panel in self.panels.items():
            needs[cell[1 - axis]] = max(needs.get(cell[1 - axis], 0), panel.size[axis])
        return [needs.get(position, PANEL[axis]) for position in range(max(needs) + 1)]

    def _legend_insets(self, room: float) -> tuple[float, ...]:
        return LegendLayout(self.shared, room).insets() if self.shared else (0,) * 4


class GraphLayout:
    def __init__(self, graph: Graph, usual: tuple[float, float]) -> None:
        self.graph = graph
        self.body: Layout
        if graph.chart:
            wanted = graph.width or usual[0], graph.height or usual[1]
            self.body = ChartLayout(graph.chart, (max(wanted[0], 200), max(wanted[1], 150)))
        elif graph.diagram:
            self.body = DiagramLayout(graph.diagram)
        else:
            self.body = ForestLayout(graph.forest) if graph.forest else PanelsLayout(graph)

    @cached_property
    def size(self) -> tuple[float, float]:
        """A graph with a width and a height grows to their proportions, and is later scaled to them."""
        width, height = self.body.size
        above, below = self._texts(width)
        width = max([width, *(width_of(*each) for each in above + below)]) + 2 * MARGIN
        height += sum(height_of(*each) + GAP for each in above + below) + 2 * MARGIN
        left, top, right, bottom = self._side_depths()
        width, height = width + left + right, height + top + bottom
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
        body = box.inset(*self._side_depths())
        self._draw_side_titles(canvas, box, body)
        self.body.draw(canvas, body)
        canvas.monochrome = was_monochrome

    @cached_property
    def _side_titles(self) -> list[list[Text]]:
        """The titles on the left, top, right and bottom, wrapped to the length of their side."""
        lengths = self.body.size[::-1] * 2
        return [
            [wrapped(title, SIDE_TITLE, length) for title in side]
            for side, length in zip(self.graph.side_titles(), lengths, strict=True)
        ]

    def _side_depths(self) -> list[float]:
        return [sum(height_of(t, SIDE_TITLE) + GAP for t in side) for side in self._side_titles]

    def _draw_side_titles(self, canvas: Canvas, box: Box, body: Box) -> None:
        halfway = body.top + body.height / 2
        for side, titles in enumerate(self._side_titles):
            depth = 0.0
            for title in titles:
                x, y, angle = (
                    (box.left + depth, halfway, 90),
                    (body.middle, box.top + depth, 0),
                    (box.right - depth, halfway, 90),
                    (body.middle, box.bottom - depth, 0),
                )[side]
                canvas.text(title, x, y, SIDE_TITLE, "center", angle=angle, rise=side // 2)
                depth += height_of(title, SIDE_TITLE) + GAP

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
    with own_style(), fonts.writing_in(graph.font_name):
        layout = GraphLayout(graph, ALONE)
        canvas = Canvas(*layout.size, opaque=opaque)
        layout.draw(canvas, Box(0, 0, *layout.size))
    return canvas.figure


def picture(
    graph: Graph, kind: str, width: float | None, height: float | None, dpi: float | None = None
) -> Picture:
    """Draw a graph as png, tiff, jpg or gif, with sizes in pixels; or as svg, pdf or eps, in points.

    A picture of pixels records `dpi`, from which its size in print follows.
    """
    content = io.BytesIO()
    with quiet() as complaints, own_style(), fonts.writing_in(graph.font_name):
        page = figure(graph, opaque=kind == "eps")
        is_vector = kind in VECTOR_FORMATS
        if width and height:
            page = _on_page(graph, page, width / height, kind)
        if is_vector:
            _magnify(page, width or (None if height else graph.width), height or graph.height)
            dpi = 72
        elif dpi:
            _fit_to_resolution(page, graph, width, height, dpi)
        else:
            dpi = _resolution(page, width, height)
        saved_as = "png" if kind == "gif" else kind
        page.savefig(content, format=saved_as, dpi=dpi, facecolor="white", **EXTRAS.get(kind, {}))
    if kind == "gif":
        content = _as_gif(content)
    codes = (re.match(r"Glyph (\d+)", str(complaint.message)) for complaint in complaints)
    return Picture(
        content.getvalue(), "".join(dict.fromkeys(chr(int(code[1])) for code in codes if code))
    )


def _as_gif(png: io.BytesIO) -> io.BytesIO:
    """Not every version of matplotlib writes GIF, but Pillow, which it needs, does."""
    from PIL import Image

    gif = io.BytesIO()
    with warnings.catch_warnings(action="ignore"):
        Image.open(png).convert("RGB").quantize().save(gif, "GIF")
    return gif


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


def _fit_to_resolution(
    page: Figure, graph: Graph, width: float | None, height: float | None, dpi: float
) -> None:
    """Scale a page so that it has these pixels at this resolution, or else the graph's own size."""
    if width or height:
        # A hair more, because matplotlib rounds the number of pixels down.
        width, height = (pixels and (pixels + 0.01) * 72 / dpi for pixels in (width, height))
    else:
        width, height = (points and points + 0.72 / dpi for points in (graph.width, graph.height))
    _magnify(page, width, height)
    _resolution(page, page.get_size_inches()[0] * dpi, None)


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
def quiet() -> Iterator[list[warnings.WarningMessage]]:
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
