"""A whole graph: its titles, its panels, and the file that it goes to."""

import logging
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, count
from typing import TYPE_CHECKING, Protocol

from metacli import limits
from metacli.errors import Code, Error
from metacli.figures.model import Graph, Text
from metacli.figures.paper import fonts
from metacli.figures.paper.canvas import Box, Canvas, height_of, width_of, wrapped
from metacli.figures.paper.charts import ChartLayout
from metacli.figures.paper.diagrams import DiagramLayout
from metacli.figures.paper.forests import ForestLayout
from metacli.figures.paper.legends import LegendLayout
from metacli.figures.paper.letters import missing_letters
from metacli.figures.paper.marks import Sheet, Words
from metacli.figures.paper.style import own_style

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MARGIN, GAP = 10.0, 5.0
ALONE, PANEL = (420.0, 290.0), (310.0, 225.0)
USUAL_DPI, SIDE_TITLE = 300, 10
VECTOR_FORMATS = ("svg", "pdf", "eps")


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


def natural_size(graph: Graph) -> tuple[float, float]:
    with own_style(), fonts.writing_in(graph.font_name):
        return GraphLayout(graph, ALONE).size


def figure(graph: Graph) -> "Figure":
    from metacli.figures.paper import artists

    with own_style(), fonts.writing_in(graph.font_name):
        return artists.figure(_sheet(graph))


def picture(
    graph: Graph, kind: str, width: float | None, height: float | None, dpi: float | None = None
) -> Picture:
    """Draw a graph as png, tiff, jpg or gif, with sizes in pixels; or as svg, pdf or eps, in points.

    A picture of pixels records `dpi`, from which its size in print follows.
    """
    with quiet(), fonts.writing_in(graph.font_name), own_style():
        sheet = _sheet(graph, width / height if width and height else None, opaque=kind == "eps")
        if kind in VECTOR_FORMATS:
            zoom = _zoom(sheet, width or (None if height else graph.width), height or graph.height)
            content = _as_vectors(sheet, kind, zoom)
        else:
            from metacli.figures.paper import pixels

            zoom = _zoom_at_resolution(sheet, graph, width, height, dpi) if dpi else 1
            content = pixels.encoded(sheet, kind, zoom, dpi or _resolution(sheet, width, height))
        texts = (mark for mark in sheet.marks if isinstance(mark, Words))
        missing = (letter for each in texts for letter in missing_letters(each.text, each.face))
        return Picture(content, "".join(dict.fromkeys(missing)))


def _sheet(graph: Graph, ratio: float | None = None, *, opaque: bool = False) -> Sheet:
    """The graph at its natural size, or grown until its width is `ratio` times its height."""
    layout, canvas = GraphLayout(graph, ALONE), Canvas(opaque=opaque)
    width, height = layout.size
    if ratio:
        width, height = max(width, height * ratio), max(height, width / ratio)
    layout.draw(canvas, Box(0, 0, width, height))
    return Sheet(width, height, canvas.marks)


def _as_vectors(sheet: Sheet, kind: str, zoom: float) -> bytes:
    if kind == "eps":
        from metacli.figures.paper import postscript

        if content := postscript.encoded(sheet, zoom):
            return content
    from metacli.figures.paper import artists

    return artists.encoded(sheet, kind, zoom)


def _zoom(sheet: Sheet, width: float | None, height: float | None) -> float:
    """The factor that scales a sheet to a width, or else to a height."""
    zoom = width / sheet.width if width else height / sheet.height if height else 1
    if not 1 / limits.MAGNIFICATION <= zoom <= limits.MAGNIFICATION:
        message = f"a picture of that size is too {'large' if zoom > 1 else 'small'}"
        hint = f"A graph can be enlarged or reduced at most {limits.MAGNIFICATION:,} times."
        raise Error(message, Code.INVALID_REQUEST, hint=hint)
    return zoom


def _zoom_at_resolution(
    sheet: Sheet, graph: Graph, width: float | None, height: float | None, dpi: float
) -> float:
    """The factor that gives a sheet these pixels at this resolution, or else the graph's own size."""
    if width or height:
        # A hair more, because the number of pixels is rounded down.
        width, height = (pixels and (pixels + 0.01) * 72 / dpi for pixels in (width, height))
    else:
        width, height = (points and points + 0.72 / dpi for points in (graph.width, graph.height))
    zoom = _zoom(sheet, width, height)
    _resolution(sheet, sheet.width * zoom / 72 * dpi, None, zoom)
    return zoom


def _resolution(sheet: Sheet, width: float | None, height: float | None, zoom: float = 1) -> float:
    """The dots per inch that give this width or height in pixels, if such a picture can be made."""
    across, down = sheet.width * zoom / 72, sheet.height * zoom / 72
    most = min((limits.PIXELS / across / down) ** 0.5, 60_000 / max(across, down))
    # A hair more, because the number of pixels is rounded down.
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
        raise Error(message, Code.INVALID_REQUEST, hint="PDF and SVG have no limit of pixels.")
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
