"""Figures as the pictures of a document."""

import io
from dataclasses import dataclass, replace

import numpy as np

from metacli.figures.model import Graph, Text
from metacli.render.documents.model import Page, Picture

SMALLEST_SCALE = 0.6
"""A figure that would have to shrink further to fit the height of a page is cut into pages."""

CAPTION_ROOM = 48
"""The points that a page keeps free for a caption."""


@dataclass(frozen=True)
class Drawn:
    pictures: list[Picture]
    missing_letters: str


def drawn(graph: Graph, description: str, page: Page, *, is_paged: bool) -> Drawn:
    """A figure at its own size, or as large as the page allows. Its caption stands for its title."""
    from metacli.figures.paper import page as paper

    graph = replace(graph, title=Text())
    with paper.quiet():
        width, height = paper.natural_size(graph)
    found = paper.picture(graph, "png", None, None)
    scale, room = min(1, page.text_width / width), page.text_height - CAPTION_ROOM
    contents = [found.content]
    if is_paged and height * scale > room:
        if room / height >= min(SMALLEST_SCALE, 0.9 * scale):
            scale = room / height
        else:
            contents = _cut(found.content, room / (height * scale))
    pictures = [Picture(each, width * scale, description=description) for each in contents]
    return Drawn(pictures, found.missing_letters)


def _cut(png: bytes, share: float) -> list[bytes]:
    """Pieces of at most this share of a picture's height, cut where there is least ink."""
    from PIL import Image

    # Pillow guards against huge pictures from strangers, and this one is our own.
    usual, Image.MAX_IMAGE_PIXELS = Image.MAX_IMAGE_PIXELS, None
    try:
        image = Image.open(io.BytesIO(png))
        ink, most = (np.asarray(image.convert("L")) < 250).sum(axis=1), int(share * image.height)
        pieces, top = [], 0
        while top < image.height:
            bottom = min(top + most, image.height)
            if bottom < image.height:
                bottom -= 1 + int(ink[bottom - most // 10 - 1 : bottom][::-1].argmin())
            image.crop((0, top, image.width, bottom)).save(piece := io.BytesIO(), "PNG")
            pieces.append(piece.getvalue())
            top = bottom
    finally:
        Image.MAX_IMAGE_PIXELS = usual
    return pieces
