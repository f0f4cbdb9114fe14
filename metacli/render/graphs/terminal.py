"""Graphs in characters, to the width of a terminal."""

from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise

import numpy as np
from rich.cells import cell_len, set_cell_size

from metacli.render.graphs import scales
from metacli.render.graphs.model import Chart, Effect, Forest, Graph, Layer, Row, Text
from metacli.render.graphs.scales import Scale
from metacli.render.text import Accent, Faint, Line, Mark, Result

NARROWEST_PLOT, WIDEST_PLOT, WIDEST_CHART = 21, 61, 110
SHIFTED = {1: str.maketrans("0123456789-", "⁰¹²³⁴⁵⁶⁷⁸⁹⁻"), -1: str.maketrans("ij", "ᵢⱼ")}
BRAILLE = ((1, 8), (2, 16), (4, 32), (64, 128))
GLYPHS = {
    "circle": "●",
    "square": "■",
    "diamond": "◆",
    "triangle": "▲",
    "plus": "+",
    "x": "×",
    "pipe": "|",
}
BUBBLES = "·•●"


def lines(graph: Graph, width: int) -> Iterator[Line]:
    yield ""
    yield from (
        Result(_fit(_plain(title), width).rstrip())
        for title in (graph.title, graph.subtitle)
        if title
    )
    if graph.forest:
        yield from _ForestText(graph.forest, width).lines()
    elif graph.chart:
        yield from _ChartText(graph.chart, min(width, WIDEST_CHART)).lines()
    for panel in graph.panels:
        yield from lines(panel, width)
    yield from (
        Faint(_fit(_plain(note), width).rstrip()) for note in (graph.note, graph.caption) if note
    )


def _plain(text: Text) -> str:
    runs = (
        ("".join(run.text.translate(SHIFTED.get(run.shift, {})) for run in line))
        for line in text.lines
    )
    return " ".join(runs)


def _fit(text: str, width: int, side: str = "left") -> str:
    spare = width - cell_len(text)
    if spare < 0:
        return set_cell_size(text, max(width - 1, 0)) + "…"[:width]
    before = {"left": 0, "center": spare // 2, "right": spare}[side]
    return " " * before + text + " " * (spare - before)


def _runs(cells: Sequence[str]) -> list[str]:
    """Neighbouring characters of one style, joined."""
    return [kind("".join(each)) for kind, each in groupby(cells, type)]


def _axis_lines(scale: Scale, width: int, indent: int, corner: str = "") -> Iterator[Line]:
    places = [round(scale.share(tick.value) * (width - 1)) for tick in scale.ticks]
    yield (
        " " * (indent - len(corner)),
        Faint(corner + "".join("┬" if i in places else "─" for i in range(width))),
    )
    labels = ""
    for place, tick in sorted(zip(places, scale.ticks, strict=True), key=lambda pair: pair[0]):
        text = _plain(tick.text)
        start = max(indent + min(place - cell_len(text) // 2, width - cell_len(text)), 0)
        if start > cell_len(labels) or not labels:
            labels += " " * (start - cell_len(labels)) + text
    yield labels


class _ForestText:
    def __init__(self, forest: Forest, width: int) -> None:
        self.forest, self.width = forest, width
        self.scale = scales.scale(forest.x, forest.values(), fractions=True, margin=0.001)
        self.cells = [self._aligned(j) for j in range(len(forest.columns))]
        self.widths = self._widths()

    def lines(self) -> Iterator[Line]:
        columns, heads = self.forest.columns, []
        for group, members in groupby(self.widths, lambda j: columns[j].group):
            heads.append(
                _fit(_plain(group), sum(self.widths[j] + 2 for j in members) - 2, "center")
            )
        yield from [Result("  ".join(heads).rstrip())] if "".join(heads).strip() else []
        yield Result(
            "  ".join(
                _fit(_plain(columns[j].title), w, columns[j].side) for j, w in self.widths.items()
            ).rstrip()
        )
        yield Faint("─" * (sum(self.widths.values()) + 2 * len(self.widths) - 2))
        for i, row in enumerate(self.forest.rows):
            if row.cells or row.effects:
                yield self._row(i, row)
            if row.remark or not row.cells:
                yield (Result if row.bold else Faint)(_fit(_plain(row.remark), self.width).rstrip())
        indent = 0
        for j, width in self.widths.items():
            if columns[j].is_plot:
                yield from _axis_lines(self.scale, width, indent)
                yield from self._sides(width, indent)
            indent += width + 2

    def _aligned(self, j: int) -> list[str]:
        cells = [row.cells[j] if row.cells else () for row in self.forest.rows]
        count, side = max(map(len, cells), default=0), self.forest.columns[j].side
        sizes = [max(cell_len(cell[k]) for cell in cells if k < len(cell)) for k in range(count)]
        align = "left" if side == "left" else "right"
        return [
            " ".join(
                _fit(" ".join(p.split()), s, align) for p, s in zip(cell, sizes, strict=False)
            ).rstrip()
            for cell in cells
        ]

    def _widths(self) -> dict[int, int]:
        """Of the columns that are shown. Long labels give way first, and then the columns of least interest."""
        columns = self.forest.columns
        widths = {
            j: max(map(cell_len, [_plain(c.title), *self.cells[j]])) for j, c in enumerate(columns)
        }
        for group, members in groupby(widths.copy(), lambda j: columns[j].group):
            first, *rest = members
            widths[first] = max(
                widths[first], min(cell_len(_plain(group)), 20) - sum(widths[j] + 2 for j in rest)
            )
        plots = [j for j, column in enumerate(columns) if column.is_plot]

        def spare() -> int:
            return (
                self.width
                - sum(w + 2 for j, w in widths.items() if j not in plots)
                - NARROWEST_PLOT * len(plots)
            )

        for j in (j for j, column in enumerate(columns) if column.side == "left"):
            widths[j] = max(min(widths[j], 24), widths[j] + min(spare(), 0))
        by_interest = sorted(
            widths, key=lambda j: (any(len(r.cells[j]) > 1 for r in self.forest.rows if r.cells), j)
        )
        for _, members in groupby(
            (j for j in by_interest if j and j not in plots), lambda j: columns[j].group
        ):
            for j in list(members) if spare() < 0 else ():
                del widths[j]
        widths[0] = max(widths[0] + min(spare(), 0), 3)
        return widths | dict.fromkeys(plots, max(min(NARROWEST_PLOT + spare(), WIDEST_PLOT), 5))

    def _row(self, i: int, row: Row) -> Line:
        pieces: list[str] = []
        for j, width in self.widths.items():
            column = self.forest.columns[j]
            text = (Result if row.bold else str)(_fit(self.cells[j][i], width, column.side))
            pieces += [*(self._plot(row.effects, width) if column.is_plot else [text]), "  "]
        return tuple(pieces[:-1])

    def _plot(self, effects: Sequence[Effect], width: int) -> list[str]:
        def place(value: float) -> int:
            return min(max(round(self.scale.share(value) * (width - 1)), 0), width - 1)

        cells = [" "] * width
        for guide in self.forest.x.guides:
            cells[place(guide.value)] = Faint("│" if guide.stroke.pattern == "solid" else "┊")
        for effect in effects:
            style = Accent if effect.is_diamond or effect.estimate is None else Mark
            low, high = sorted(map(place, (effect.lower, effect.upper)))
            for at in range(low, high + 1):
                cells[at] = style("━" if effect.is_diamond else "┼" if cells[at] == "│" else "─")
            if effect.estimate is not None and effect.marker.symbol != "none":
                glyph = (
                    "◆"
                    if effect.is_diamond
                    else "▪"
                    if effect.area < 0.4
                    else GLYPHS[effect.marker.symbol]
                )
                cells[place(effect.estimate)] = style(glyph)
            for at, arrow, is_cut in zip(
                (low, high), "←→", effect.arrows[:: -1 if self.scale.reverse else 1], strict=True
            ):
                cells[at] = style(arrow) if is_cut else cells[at]
        return _runs(cells)

    def _sides(self, width: int, indent: int) -> Iterator[Line]:
        for guide in self.forest.x.guides:
            if guide.below or guide.above:
                at = indent + round(self.scale.share(guide.value) * (width - 1))
                right = _fit(_plain(guide.above), max(self.width - at - 2, 0))
                yield f"{_fit(_plain(guide.below), max(at - 1, 0), 'right')}   {right}".rstrip()


class _ChartText:
    """Lines are drawn in Braille, whose characters have two by four dots."""

    def __init__(self, chart: Chart, width: int) -> None:
        self.chart = chart
        self.x, self.y = (
            scales.scale(chart.x, chart.values(0)),
            scales.scale(chart.y, chart.values(1)),
        )
        self.indent = (
            min(max((cell_len(_plain(tick.text)) for tick in self.y.ticks), default=0), width // 3)
            + 2
        )
        self.width = max(width - self.indent - 1, 5)
        self.height = min(
            max(self.width // 4, 10, min(len(self.y.ticks) + 2, 60)), max(20, len(self.y.ticks) + 2)
        )
        self.cells = [[" "] * self.width for _ in range(self.height)]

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
            self._write(self.x.share(label.x), self.y.share(label.y), _plain(label.text))
        ticks = {
            self._cell(0, self.y.share(tick.value))[0]: _plain(tick.text) for tick in self.y.ticks
        }
        yield from (
            [_fit(_plain(chart.y.title), self.indent + self.width).rstrip()]
            if chart.y.title
            else []
        )
        for i, row in enumerate(self.cells):
            yield (
                _fit(ticks.get(i, ""), self.indent - 2, "right"),
                Faint(" ┤" if i in ticks else " │"),
                *_runs(row),
            )
        yield from _axis_lines(self.x, self.width, self.indent, "└")
        yield " " * self.indent + _fit(_plain(chart.x.title), self.width, "center").rstrip()
        yield from self._legend()

    def _legend(self) -> Iterator[Line]:
        line: list[str] = []
        for position, text in self.chart.legend.keys:
            layer, label = self.chart.layers[position], _fit(_plain(text), self.width - 3).rstrip()
            if line and sum(map(cell_len, line)) + cell_len(label) + 6 > self.width + self.indent:
                yield tuple(line)
                line = []
            line += [
                "   ",
                self._style(layer)(self._glyph(layer, 1) if layer.kind == "scatter" else "⠒⠒"),
                f" {label}",
            ]
        yield from [tuple(line)] if line else []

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
        def shares(values: Sequence[float], offset: float = 0) -> list[tuple[float, float]]:
            pairs = (
                (y, x + offset) if layer.horizontal else (x + offset, y)
                for x, y in zip(layer.x, values, strict=False)
            )
            return [(self.x.share(x), self.y.share(y)) for x, y in pairs]

        first, second, style = shares(layer.y), shares(layer.y2), self._style(layer)
        paths = {
            "line": [first[: layer.gap], first[layer.gap or len(first) :]],
            "connected": [first],
            "rarea": [first, second] if layer.sets_range else [first],
            "bar": zip(
                *(
                    shares(y, side * layer.bar_width / 2)
                    for y, side in ((layer.y, -1), (layer.y2, -1), (layer.y2, 1), (layer.y, 1))
                ),
                strict=False,
            ),
        }.get(layer.kind, zip(first, second, strict=False))
        for path in paths:
            self._stroke(path, style)
        if layer.kind in ("scatter", "connected") and layer.marker.symbol != "none":
            for area, (x, y) in sorted(zip(layer.areas or [1] * len(first), first, strict=True)):
                i, j = self._cell(x, y)
                self.cells[i][j] = style(self._glyph(layer, area))

    def _cell(self, x: float, y: float) -> tuple[int, int]:
        row, column = round((1 - y) * (self.height - 1)), round(x * (self.width - 1))
        return min(max(row, 0), self.height - 1), min(max(column, 0), self.width - 1)

    def _stroke(self, path: Sequence[tuple[float, float]], style: type[str]) -> None:
        dots = [
            ((1 - y) * (self.height - 1) * 4 + 1.5, x * (self.width - 1) * 2 + 0.5) for x, y in path
        ]
        for start, end in pairwise(dots):
            count = int(min(max(abs(end[0] - start[0]), abs(end[1] - start[1])), 4_000)) + 2
            for down, across in (
                np.linspace(start, end, count).clip(-1, 10_000).round().astype(int).tolist()
            ):
                (i, row), (j, column) = divmod(down, 4), divmod(across, 2)
                if 0 <= i < self.height and 0 <= j < self.width:
                    earlier = ord(self.cells[i][j]) if type(self.cells[i][j]) is style else 0
                    earlier = earlier if earlier >> 8 == 0x28 else 0x2800
                    self.cells[i][j] = style(chr(earlier | BRAILLE[row][column]))

    def _write(self, x: float, y: float, text: str) -> None:
        """Beside its point, if there is room."""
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
