"""Charts in characters."""

from collections.abc import Iterator

from rich.cells import cell_len

from metacli.figures import scales
from metacli.figures.model import HEADING, Chart, Layer, Path
from metacli.figures.terminal.cells import GLYPHS, axis_lines, fitted, joined, plain
from metacli.figures.terminal.sketch import Sketch
from metacli.render.text import Accent, Faint, Line, Mark

BUBBLES = "·•●"


class ChartText(Sketch):
    def __init__(self, chart: Chart, width: int) -> None:
        self.chart = chart
        self.x, self.y = (
            scales.scale(chart.x, chart.values(0)),
            scales.scale(chart.y, chart.values(1)),
        )
        self.indent = (
            min(max((cell_len(plain(tick.text)) for tick in self.y.ticks), default=0), width // 3)
            + 2
        )
        across, ticks = max(width - self.indent - 1, 5), len(self.y.ticks) + 2
        super().__init__(across, min(max(across // 4, 10, min(ticks, 60)), max(20, ticks)))

    def lines(self) -> Iterator[Line]:
        chart = self.chart
        for guide in chart.x.guides:
            self._stroke([(self.x.share(guide.value), end) for end in (0, 1)], Faint)
        for guide in chart.y.guides:
            self._stroke([(end, self.y.share(guide.value)) for end in (0, 1)], Faint)
        for layer in sorted(
            chart.layers, key=lambda layer: (layer.kind == "scatter", layer.kind != "rarea")
        ):
            self._draw(layer)
        for label in (*chart.labels, *(label for layer in chart.layers for label in layer.labels)):
            self._write(self.x.share(label.x), self.y.share(label.y), plain(label.text))
        ticks = {
            self._cell(0, self.y.share(tick.value))[0]: plain(tick.text)
            for tick in sorted(self.y.ticks, key=lambda tick: (bool(tick.text), not tick.is_minor))
        }
        yield from (
            [fitted(plain(chart.y.title), self.indent + self.width).rstrip()]
            if chart.y.title
            else []
        )
        for i, row in enumerate(self.cells):
            yield (
                fitted(ticks.get(i, ""), self.indent - 2, "right"),
                Faint(" ┤" if i in ticks else " │"),
                *joined(row),
            )
        yield from axis_lines(self.x, self.width, self.indent, "└")
        yield " " * self.indent + fitted(plain(chart.x.title), self.width, "center").rstrip()
        yield from self.legend()

    def legend(self) -> Iterator[Line]:
        legend, room = self.chart.legend, self.width + self.indent
        yield from (fitted(plain(t), room).rstrip() for t in (legend.title, legend.subtitle) if t)
        line: list[str] = []
        for position, text in legend.keys:
            label = fitted(plain(text), self.width - 3).rstrip()
            if line and sum(map(cell_len, line)) + cell_len(label) + 6 > room:
                yield tuple(line)
                line = []
            key = "" if position == HEADING else self._key(self.chart.layers[position])
            line += ["   ", key, f" {label}"]
        yield from [tuple(line)] if line else []
        yield from (fitted(plain(t), room).rstrip() for t in (legend.note, legend.caption) if t)

    def _key(self, layer: Layer) -> str:
        is_points = layer.parts.marked and not layer.parts.is_joined
        return self._style(layer)(self._glyph(layer, 1) if is_points else "⠒⠒")

    def _style(self, layer: Layer) -> type[str]:
        if layer.kind != "scatter":
            return Faint if layer.kind == "rarea" else Accent
        return (
            Mark
            if layer is next(each for each in self.chart.layers if each.kind == "scatter")
            else Accent
        )

    def _glyph(self, layer: Layer, area: float) -> str:
        if layer.areas:
            return BUBBLES[(area > 0.04) + (area > 0.25)]
        return GLYPHS.get(layer.marker.symbol, " ") if self._style(layer) is Mark else "○"

    def _draw(self, layer: Layer) -> None:
        def shares(path: Path) -> list[tuple[float, float]]:
            pairs = zip(*(path[::-1] if layer.horizontal else path), strict=True)
            return [(self.x.share(x), self.y.share(y)) for x, y in pairs]

        parts, style, ends = layer.parts, self._style(layer), list(map(shares, layer.ends()))
        is_outlined = parts.is_joined or parts.is_filled
        lines = layer.outlines() if layer.kind == "bar" else layer.paths() if is_outlined else []
        spans = zip(*ends, strict=True) if parts.is_spanned else ()
        for path in (*map(shares, lines), *spans):
            self._stroke(path, style)
        for end in ends[: parts.marked] if layer.marker.symbol != "none" else ():
            for area, (x, y) in sorted(zip(layer.areas or [1] * len(end), end, strict=True)):
                i, j = self._cell(x, y)
                self.cells[i][j] = style(self._glyph(layer, area))

    def _write(self, x: float, y: float, text: str) -> None:
        """Write a label beside its point, if there is room."""
        i, j = self._cell(x, y)
        for start in (j + 2, j - 1 - len(text)):
            room = self.cells[i][max(start, 0) : start + len(text)]
            if (
                cell_len(text) == len(text) == len(room)
                and start >= 0
                and all(c == " " or type(c) is Faint for c in room)
            ):
                self.cells[i][start : start + len(text)] = text
                return
