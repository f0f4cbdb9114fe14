"""Text and axes in the cells of a terminal, where some characters take two."""

from collections.abc import Iterator, Sequence
from itertools import groupby

from rich.cells import cell_len, set_cell_size

from metacli.figures.model import Text
from metacli.figures.scales import Scale
from metacli.render.text import Faint, Line

SHIFTED = {1: str.maketrans("0123456789-", "⁰¹²³⁴⁵⁶⁷⁸⁹⁻"), -1: str.maketrans("ij", "ᵢⱼ")}

GLYPHS = {
    "circle": "●",
    "square": "■",
    "diamond": "◆",
    "triangle": "▲",
    "plus": "+",
    "x": "×",
    "pipe": "|",
}


def plain(text: Text) -> str:
    runs = (
        ("".join(run.text.translate(SHIFTED.get(run.shift, {})) for run in line))
        for line in text.lines
    )
    return " ".join(runs)


def fitted(text: str, width: int, side: str = "left") -> str:
    spare = width - cell_len(text)
    if spare < 0:
        return set_cell_size(text, max(width - 1, 0)) + "…"[:width]
    before = {"left": 0, "center": spare // 2, "right": spare}[side]
    return " " * before + text + " " * (spare - before)


def joined(cells: Sequence[str]) -> list[str]:
    """Join neighbouring characters that have the same style."""
    return [kind("".join(each)) for kind, each in groupby(cells, type)]


def axis_lines(scale: Scale, width: int, indent: int, corner: str = "") -> Iterator[Line]:
    places = [round(scale.share(tick.value) * (width - 1)) for tick in scale.ticks]
    yield (
        " " * (indent - len(corner)),
        Faint(corner + "".join("┬" if i in places else "─" for i in range(width))),
    )
    labels = ""
    for place, tick in sorted(zip(places, scale.ticks, strict=True), key=lambda pair: pair[0]):
        text = plain(tick.text)
        start = max(indent + min(place - cell_len(text) // 2, width - cell_len(text)), 0)
        if text and (start > cell_len(labels) or not labels):
            labels += " " * (start - cell_len(labels)) + text
    yield labels
