"""A sheet as a picture of pixels.

The marks go straight to matplotlib's renderer. Importing its figures, and making an artist of each
mark, would take longer than all the drawing.
"""

import io
import struct
import zlib
from typing import Any

import numpy as np
from matplotlib.backend_bases import GraphicsContextBase
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.path import Path
from matplotlib.transforms import Affine2D, Bbox
from numpy.typing import NDArray
from PIL import Image

from metacli.figures.paper.letters import lettering
from metacli.figures.paper.marks import Corners, Pen, Shape, Sheet, Symbols, Words, outline_of

NO_PEN = Pen(None, 0)
INCHES_PER_METRE = 1 / 0.0254


def encoded(sheet: Sheet, kind: str, zoom: float, dpi: float) -> bytes:
    """The sheet as png, tiff, jpg or gif, printed `zoom` times its size at this resolution."""
    pixels = _Painter(sheet, zoom * dpi / 72).painted()
    if kind == "png":
        return _as_png(pixels, dpi)
    image, content = Image.fromarray(pixels), io.BytesIO()
    if kind == "tiff":
        image.save(content, "TIFF", dpi=(dpi, dpi), compression="tiff_lzw")
    elif kind == "jpg":
        image.convert("RGB").save(content, "JPEG", dpi=(dpi, dpi))
    else:
        image.convert("RGB").quantize().save(content, "GIF")
    return content.getvalue()


class _Painter:
    def __init__(self, sheet: Sheet, scale: float) -> None:
        """`scale` is the number of pixels to a point."""
        self.sheet, self.scale = sheet, scale
        width, height = int(sheet.width * scale), int(sheet.height * scale)
        self.renderer: Any = RendererAgg(width, height, 72 * scale)  # type: ignore[no-untyped-call]
        self.to_pixels = Affine2D().translate(0, -sheet.height).scale(scale, -scale)

    def painted(self) -> NDArray[np.uint8]:
        """The red, green, blue and opacity of each pixel, row by row."""
        pixels = np.asarray(self.renderer.buffer_rgba())
        pixels.fill(255)
        for mark in self.sheet.marks:
            if isinstance(mark, Words):
                self._write(mark)
            elif isinstance(mark, Shape):
                style = self._style(mark.pen, mark.clip, is_sharp=mark.is_polygon)
                self.renderer.draw_path(style, mark.path(), self.to_pixels, mark.fill)
            else:
                self._stamp(mark)
        return pixels

    def _write(self, words: Words) -> None:
        letters = lettering(words.text, words.face)
        place = Affine2D().translate(letters.start(words.side), 0).scale(words.size * self.scale)
        place.rotate_deg(words.angle).translate(*self.to_pixels.transform((words.x, words.y)))
        self.renderer.draw_path(self._style(NO_PEN), letters.outline, place, words.paint)

    def _stamp(self, symbols: Symbols) -> None:
        style, outline = self._style(symbols.pen, symbols.clip), outline_of(symbols.symbol)
        sizes = symbols.sizes * self.scale
        if len(sizes) == 1 and sizes[0] < min(self.renderer.width, self.renderer.height):
            # The renderer draws one symbol, and copies its pixels to every point.
            sized, points = Affine2D().scale(sizes[0]), Path(symbols.points)
            self.renderer.draw_markers(style, outline, sized, points, self.to_pixels, symbols.fill)
            return
        centres = self.to_pixels.transform(symbols.points)
        for (x, y), size in zip(centres, np.resize(sizes, len(centres)), strict=True):
            place = Affine2D.from_values(size, 0, 0, size, x, y)
            self.renderer.draw_path(style, outline, place, symbols.fill)

    def _style(
        self, pen: Pen, clip: Corners | None = None, *, is_sharp: bool = True
    ) -> GraphicsContextBase:
        style = self.renderer.new_gc()
        style.set_snap(False)
        style.set_joinstyle("miter" if is_sharp else "round")
        style.set_linewidth(pen.width if pen.paint else 0)
        if pen.paint:
            style.set_foreground(pen.paint, isRGBA=True)
        if pen.dashes and pen.width:
            style.set_dashes(0, [length * pen.width for length in pen.dashes])
        if clip:
            left, top, right, bottom = clip
            corners = self.to_pixels.transform([(left, bottom), (right, top)])
            style.set_clip_rectangle(Bbox(corners))
        return style


def _as_png(pixels: NDArray[np.uint8], dpi: float) -> bytes:
    """Pillow tries several filters on each row, which is slow, and makes a drawing no smaller."""
    height, width, _ = pixels.shape
    packer, no_filter = zlib.compressobj(level=3), b"\0"
    rows = [packer.compress(no_filter + row.tobytes()) for row in pixels]
    per_metre = round(dpi * INCHES_PER_METRE)
    bits, with_opacity, in_metres = 8, 6, 1
    chunks = [
        b"IHDR" + struct.pack(">IIBBxxx", width, height, bits, with_opacity),
        b"pHYs" + struct.pack(">IIB", per_metre, per_metre, in_metres),
        b"IDAT" + b"".join(rows) + packer.flush(),
        b"IEND",
    ]
    return b"\x89PNG\r\n\x1a\n" + b"".join(
        struct.pack(">I", len(chunk) - 4) + chunk + struct.pack(">I", zlib.crc32(chunk))
        for chunk in chunks
    )
