"""A rectangle of characters to draw in."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

BRAILLE = ((1, 8), (2, 16), (4, 32), (64, 128))


class Sketch:
    """Lines are drawn in Braille, whose characters have two by four dots.

    A point is given as shares of the width and of the height, from the bottom left.
    """

    def __init__(self, width: int, height: int) -> None:
        self.width, self.height = width, height
        self.cells = [[" "] * width for _ in range(height)]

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
