"""A sheet as a figure of matplotlib, which Python's users get, and which writes PDF and SVG."""

import io
from typing import Any

from matplotlib.backend_bases import RendererBase
from matplotlib.collections import PathCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Polygon
from matplotlib.transforms import Affine2D, Bbox, IdentityTransform, Transform, TransformedBbox

from metacli.figures.paper.marks import Shape, Sheet, Symbols, Words, outline_of
from metacli.figures.paper.style import own_style

UNDATED = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}


class StyledFigure(Figure):
    """A figure that keeps our style in a user's hands: matplotlib reads some settings only as it draws."""

    def draw(self, renderer: RendererBase) -> None:
        with own_style():
            super().draw(renderer)

    def savefig(self, *arguments: Any, **options: Any) -> None:
        with own_style():
            super().savefig(*arguments, **options)


def figure(sheet: Sheet, zoom: float = 1) -> Figure:
    page = StyledFigure((sheet.width / 72 * zoom, sheet.height / 72 * zoom), facecolor="white")
    points = Affine2D().scale(1 / sheet.width, -1 / sheet.height).translate(0, 1) + page.transFigure
    for mark in sheet.marks:
        if isinstance(mark, Words):
            _write(page, mark, points, zoom)
            continue
        artist = (
            _shape(mark, points, zoom) if isinstance(mark, Shape) else _symbols(mark, points, zoom)
        )
        name = f"{mark.role}_{len(page.artists)}" if mark.role else None
        artist.set(zorder=1, snap=False, gid=name)
        page.add_artist(artist)
        if mark.clip:
            left, top, right, bottom = mark.clip
            artist.set_clip_box(TransformedBbox(Bbox([[left, bottom], [right, top]]), points))
    return page


def encoded(sheet: Sheet, kind: str, zoom: float) -> bytes:
    content = io.BytesIO()
    figure(sheet, zoom).savefig(
        content, format=kind, dpi=72, facecolor="white", metadata=UNDATED.get(kind)
    )
    return content.getvalue()


def _write(page: Figure, words: Words, points: Transform, zoom: float) -> None:
    page.text(
        words.x,
        words.y,
        words.text,
        transform=points,
        fontproperties=words.face.properties(words.size * zoom),
        color=words.paint or "none",
        horizontalalignment=words.side,
        rotation=words.angle,
        rotation_mode="anchor",
        parse_math=False,
        usetex=False,
    )


def _shape(shape: Shape, points: Transform, zoom: float) -> Line2D | Polygon:
    pen = shape.pen
    style: dict[str, Any] = {
        "transform": points,
        "linewidth": pen.width * zoom,
        "linestyle": (0, pen.dashes) if pen.dashes else "-",
    }
    if shape.is_polygon:
        fill, edge = shape.fill or "none", pen.paint or "none"
        return Polygon(shape.points, facecolor=fill, edgecolor=edge, **style)
    x, y = shape.points.T
    return Line2D(x, y, color=pen.paint or "none", solid_capstyle="butt", **style)


def _symbols(symbols: Symbols, points: Transform, zoom: float) -> PathCollection:
    return PathCollection(
        [outline_of(symbols.symbol)],
        (symbols.sizes * zoom) ** 2,
        offsets=symbols.points,
        offset_transform=points,
        transform=IdentityTransform(),
        facecolors=[symbols.fill or "none"],
        edgecolors=[symbols.pen.paint or "none"],
        linewidths=symbols.pen.width * zoom,
        joinstyle="miter",
    )
