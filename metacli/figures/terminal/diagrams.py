"""Diagrams in characters."""

import textwrap
from collections.abc import Iterator

import numpy as np
from rich.cells import cell_len

from metacli.figures.model import Diagram
from metacli.figures.terminal.cells import joined, plain
from metacli.figures.terminal.charts import BUBBLES, ChartText
from metacli.figures.terminal.sketch import Sketch
from metacli.render.text import Accent, Faint, Line, Mark, Result

USUAL_HEIGHT, MOST_HEIGHT = 15, 45
LONGEST_ABOVE = 16
"""A longer name above or below its node could pass for that of a neighbour."""


class DiagramText(Sketch):
    """The heavier links are brighter. A name that finds no room is a number, explained below."""

    def __init__(self, diagram: Diagram, width: int) -> None:
        self.diagram, self.names = diagram, [plain(node.text) for node in diagram.nodes]
        every = np.array(
            [(node.x, node.y) for node in diagram.nodes]
            + [point for link in diagram.links for point in zip(link.x, link.y, strict=True)]
        )
        self.low, self.spans = every.min(axis=0), np.maximum(np.ptp(every, axis=0), 1e-9)
        self.margin = min(max(map(cell_len, self.names)) + 2, width // 4)
        wanted = min(max(USUAL_HEIGHT, len(self.names)), MOST_HEIGHT)
        # A character is twice as high as it is wide.
        across, down = (
            np.round([2, 1] * self.spans / self.spans.max() * wanted).astype(int).tolist()
        )
        across = across if diagram.is_ring else 2 * across
        self.across = max(min(across, width - 2 * self.margin - 1), 0)
        super().__init__(self.across + 2 * self.margin + 1, down + 3)

    def lines(self) -> Iterator[Line]:
        nodes, links = self.diagram.nodes, self.diagram.links
        heaviest = max((link.stroke.width for link in links), default=0)
        for link in sorted(links, key=lambda link: link.stroke.width):
            style = Accent if link.stroke.width > heaviest / 2 else Faint
            self._stroke(list(map(self._shares, link.x, link.y)), style)
        places = [self._cell(*self._shares(node.x, node.y)) for node in nodes]
        largest = max(node.marker.size for node in nodes)
        for node, (i, j) in zip(nodes, places, strict=True):
            self.cells[i][j] = Mark(BUBBLES[1 + (node.marker.size > largest * 0.7)])
        numbered: list[str] = []
        for name, place in zip(self.names, places, strict=True):
            if not self._write(name, *place):
                self._write(str(len(numbered) + 1), *place)
                numbered.append(f"{len(numbered) + 1}: {name}")
        yield from (tuple(joined(row)) for row in self.cells)
        yield from textwrap.wrap(";  ".join(numbered), self.width)
        yield from ChartText(self.diagram.key, self.width).legend()

    def _shares(self, x: float, y: float) -> tuple[float, float]:
        across, up = (np.array([x, y]) - self.low) / self.spans
        return (
            (self.margin + across * self.across) / max(self.width - 1, 1),
            (1 + up * (self.height - 3)) / (self.height - 1),
        )

    def _write(self, text: str, i: int, j: int) -> bool:
        """Write beside a node, where the fewest links are hidden, and say whether there was room."""
        size = len(text)
        sides = [(i, j + 2), (i, j - 1 - size)][:: 1 if 2 * j >= self.width - 1 else -1]
        starts = (j - size // 2, j, j + 1 - size) if size <= LONGEST_ABOVE else ()
        free = [
            (row, start)
            for row, start in (*sides, *((row, s) for s in starts for row in (i - 1, i + 1)))
            if cell_len(text) == size and 0 <= start <= self.width - size
            if not {Mark, Result} & set(map(type, self.cells[row][max(start - 1, 0) :][: size + 2]))
        ]
        if free:
            row, start = max(free, key=lambda at: self.cells[at[0]][at[1] :][:size].count(" "))
            self.cells[row][start : start + size] = map(Result, text)
        return bool(free)
