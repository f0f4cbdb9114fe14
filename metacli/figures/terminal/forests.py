"""Forest plots in characters."""

import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby

from rich.cells import cell_len

from metacli.figures import scales
from metacli.figures.model import Column, Effect, Forest, Row, Text
from metacli.figures.tags import tagged
from metacli.figures.terminal.cells import GLYPHS, axis_lines, fitted, joined, plain
from metacli.render.text import Accent, Faint, Line, Mark, Result

NARROWEST_PLOT = 21

WIDEST_PLOT = 61


class ForestText:
    def __init__(self, forest: Forest, width: int) -> None:
        if forest.is_compact:
            forest = replace(forest, columns=tuple(map(_in_two_lines, forest.columns)))
        self.forest, self.width = forest, width
        self.scale = scales.scale(
            forest.x, forest.values(), fractions=forest.fractions, margin=0.001
        )
        self.cells = [self._aligned(j) for j in range(len(forest.columns))]
        self.widths = self._widths()

    def lines(self) -> Iterator[Line]:
        columns, heads = self.forest.columns, []
        for group, members in groupby(self.widths, lambda j: columns[j].group):
            heads.append(
                fitted(plain(group), sum(self.widths[j] + 2 for j in members) - 2, "center")
            )
        yield from [Result("  ".join(heads).rstrip())] if "".join(heads).strip() else []
        yield Result(
            "  ".join(
                fitted(plain(columns[j].title), w, columns[j].side) for j, w in self.widths.items()
            ).rstrip()
        )
        yield Faint("─" * (sum(self.widths.values()) + 2 * len(self.widths) - 2))
        for i, row in enumerate(self.forest.rows):
            if row.cells or row.effects:
                yield self._row(i, row)
            if row.remark or not row.cells:
                yield (Result if row.bold else Faint)(
                    fitted(plain(row.remark), self.width).rstrip()
                )
        indent = 0
        for j, width in self.widths.items():
            if columns[j].is_plot:
                yield from axis_lines(self.scale, width, indent)
                yield from self._sides(width, indent)
            indent += width + 2
        for label in self.forest.labels:
            yield fitted(plain(label.text), self.width).rstrip()
        yield from self._key()

    def _key(self) -> Iterator[Line]:
        for paragraph in self.forest.key:
            entries = (f"{each.symbol} {plain(each.text)}".strip() for each in paragraph)
            yield from map(Faint, textwrap.wrap("   ".join(entries), self.width))

    def _aligned(self, j: int) -> list[str]:
        cells = [row.cells[j] if row.cells else () for row in self.forest.rows]
        if self.forest.has_tags:
            cells = [tuple(plain(tagged(part)) for part in cell) for cell in cells]
        count, side = max(map(len, cells), default=0), self.forest.columns[j].side
        sizes = [max(cell_len(cell[k]) for cell in cells if k < len(cell)) for k in range(count)]
        align = "left" if side == "left" else "right"
        return [
            " ".join(
                fitted(" ".join(p.split()), s, align) for p, s in zip(cell, sizes, strict=False)
            ).rstrip()
            for cell in cells
        ]

    def _widths(self) -> dict[int, int]:
        """The width of each column that fits. Long labels give way first, then the least needed columns."""
        columns = self.forest.columns
        widths = {
            j: max(map(cell_len, [plain(c.title), *self.cells[j]])) for j, c in enumerate(columns)
        }
        for group, members in groupby(widths.copy(), lambda j: columns[j].group):
            first, *rest = members
            widths[first] = max(
                widths[first], min(cell_len(plain(group)), 20) - sum(widths[j] + 2 for j in rest)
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
        by_interest = sorted(widths, key=lambda j: (self._is_main(j), j))
        for _, members in groupby(
            (j for j in by_interest if j and j not in plots), lambda j: columns[j].group
        ):
            for j in list(members) if spare() < 0 else ():
                del widths[j]
        # One arm's data would mislead without the other's.
        gone = {c.title for j, c in enumerate(columns) if j not in widths and c.group and c.title}
        for j in [j for j in widths if j and columns[j].group and columns[j].title in gone]:
            del widths[j]
        widths[0] = max(widths[0] + min(spare(), 0), 3)
        return widths | dict.fromkeys(plots, max(min(NARROWEST_PLOT + spare(), WIDEST_PLOT), 5))

    def _is_main(self, j: int) -> bool:
        has_parts = any(len(row.cells[j]) > 1 for row in self.forest.rows if row.cells)
        return has_parts or self.forest.columns[j].is_main

    def _row(self, i: int, row: Row) -> Line:
        pieces: list[str] = []
        for j, width in self.widths.items():
            column = self.forest.columns[j]
            text = (Result if row.bold else str)(fitted(self.cells[j][i], width, column.side))
            pieces += [*(self._plot(row.effects, width) if column.is_plot else [text]), "  "]
        return tuple(pieces[:-1])

    def _plot(self, effects: Sequence[Effect], width: int) -> list[str]:
        def place(value: float) -> int:
            return min(max(round(self.scale.share(value) * (width - 1)), 0), width - 1)

        cells = [" "] * width
        for guide in self.forest.x.guides:
            cells[place(guide.value)] = Faint("│" if guide.stroke.pattern == "solid" else "┊")
        has_bare_interval = len(effects) > 1 and effects[0].estimate is None
        for effect in effects:
            style = Accent if effect.is_diamond or effect.estimate is None else Mark
            low, high = sorted(map(place, (effect.lower, effect.upper)))
            # An interval within a wider one must stand out from it even without colours.
            is_heavy = effect.is_diamond or (effect.estimate is not None and has_bare_interval)
            for at in range(low, high + 1):
                cells[at] = style("━" if is_heavy else "┼" if cells[at] == "│" else "─")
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
        return joined(cells)

    def _sides(self, width: int, indent: int) -> Iterator[Line]:
        for guide in self.forest.x.guides:
            if guide.below or guide.above:
                at = indent + round(self.scale.share(guide.value) * (width - 1))
                right = fitted(plain(guide.above), max(self.width - at - 2, 0))
                yield f"{fitted(plain(guide.below), max(at - 1, 0), 'right')}   {right}".rstrip()


def _in_two_lines(column: Column) -> Column:
    """The head with the first of its lines above the rest, where a group's title would stand."""
    if column.is_plot:
        return replace(column, title=Text())
    if column.group or len(column.title.lines) < 2:
        return column
    return replace(column, group=Text(column.title.lines[:1]), title=Text(column.title.lines[1:]))
