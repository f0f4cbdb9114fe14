"""The badges of a forest plot, such as those of risk of bias, and the key that explains them."""

from collections.abc import Sequence

from metacli.figures.model import BLACK, WHITE, Colour, Font, Marker, Meaning, Text
from metacli.figures.paper.canvas import Box, Canvas, height_of, lightness, width_of, wrapped

BADGE, SIZE = 10.4, 8.0
SYMBOL_GAP, ENTRY_GAP, LINE_GAP = 3.0, 10.0, 2.5


def draw_badge(canvas: Canvas, symbol: str, colour: Colour, x: float, y: float) -> None:
    """Draw a symbol on a disc, in black or white, whichever shows better."""
    canvas.markers([x], [y], Marker("circle", colour, "#404040", BADGE, 0.3), role="badge")
    ink = Font(colour=BLACK if lightness(colour) > 0.45 else WHITE)
    canvas.text(Text(Text.literal(symbol, bold=True).lines, ink), x, y, 9, "center")


class KeyLayout:
    """The entries of each paragraph follow one another, on as many lines as the room needs."""

    def __init__(self, key: Sequence[Sequence[Meaning]], room: float) -> None:
        self.placed: list[tuple[Meaning, Text, float, float]] = []
        """Each entry with its wrapped text, and how far across and down it starts."""
        self.height = LINE_GAP * 2 * bool(key)
        for paragraph in key:
            x, top = 0.0, self.height
            for meaning in paragraph:
                text = wrapped(meaning.text, SIZE, room - _indent(meaning))
                width = _indent(meaning) + width_of(text, SIZE)
                if x and x + width > room:
                    x, top = 0, self.height
                self.placed.append((meaning, text, x, top))
                self.height = max(self.height, top + height_of(text, SIZE) + LINE_GAP)
                x += width + ENTRY_GAP

    def draw(self, canvas: Canvas, box: Box) -> None:
        for meaning, text, across, down in self.placed:
            x, top = box.left + across, box.top + down
            if meaning.colour:
                draw_badge(canvas, meaning.symbol, meaning.colour, x + BADGE / 2, top + BADGE / 2)
            else:
                canvas.text(Text.literal(meaning.symbol, bold=True), x, top, SIZE, rise=0)
            canvas.text(text, x + _indent(meaning), top, SIZE, rise=0)


def _indent(meaning: Meaning) -> float:
    symbol = BADGE if meaning.colour else width_of(Text.literal(meaning.symbol, bold=True), SIZE)
    return symbol and symbol + SYMBOL_GAP
