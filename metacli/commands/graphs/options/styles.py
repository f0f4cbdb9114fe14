"""Stata's names for colours, sizes, symbols and patterns."""

import re
from collections.abc import Callable, Mapping
from typing import TypeVar

from metacli.errors import Error
from metacli.figures.builders.looks import Shape
from metacli.figures.model import NONE, PALETTE, WHITE, Colour, Pattern, Symbol
from metacli.syntax import readers, tokens
from metacli.syntax.options import Reader
from metacli.syntax.span import Span

T = TypeVar("T")

_NAMED = """black 000000 white ffffff gray 808080 grey 808080 dimgray e8e8e8 red ff0000 green 008000 blue 0000ff
    navy 1a476f maroon 90353b forest_green 55752f dkorange e37e00 teal 6e8e84 cranberry c10534 lavender 938dd2
    khaki cac27e sienna a0522d emidblue 7b92a8 emerald 2d6d66 brown 9c8847 erose bfa19c gold ffd200
    bluishgray d9e6eb orange ff7f00 orange_red ff4500 yellow ffff00 purple 800080 magenta ff00ff cyan 00ffff
    pink ff0080 lime 00ff00 mint 00ff80 olive 5c4717 olive_teal c0dcc0 dkgreen 006000 midgreen 00b000
    dknavy 1e2d53 midblue 0080ff ltblue add8e6 ltbluishgray eaf2f3 ltkhaki e5daa5 sand d9c263 sandb ffe474
    stone d7d29e eggshell fffbf0 ebblue 008bbc edkblue 3e647d eltblue 82c0e9 eltgreen 97b6b0 ebg c6d3df
    stblue 1a85ff stred d41159 stgreen 00bf7f styellow ffd400 stc1 1a85ff stc2 d41159 stc3 00bf7f stc4 ffd400"""
COLOURS = {
    **{name: f"#{code}" for name, code in zip(*[iter(_NAMED.split())] * 2, strict=True)},
    **{f"gs{level}": "#" + f"{min(16 * level, 255):02x}" * 3 for level in range(17)},
    "bg": WHITE,
    "background": WHITE,
}
TEXT_SCALES = {
    "zero": 0.01,
    "minuscule": 0.25,
    "quarter_tiny": 0.3,
    "third_tiny": 0.35,
    "half_tiny": 0.4,
    "tiny": 0.5,
    "vsmall": 0.68,
    "small": 0.85,
    "medsmall": 1,
    "medium": 1.1,
    "medlarge": 1.2,
    "large": 1.4,
    "vlarge": 1.6,
    "huge": 2,
    "vhuge": 2.8,
}
MARKER_SCALES = {
    "vtiny": 0.2,
    "tiny": 0.35,
    "vsmall": 0.5,
    "small": 0.7,
    "medsmall": 0.85,
    "medium": 1,
    "medlarge": 1.25,
    "large": 1.7,
    "vlarge": 2.1,
    "huge": 2.6,
    "vhuge": 3.3,
    "ehuge": 4.5,
}
LINE_SCALES = {
    "none": 0,
    "vvvthin": 0.1,
    "vvthin": 0.2,
    "vthin": 0.35,
    "thin": 0.65,
    "medthin": 0.85,
    "medium": 1,
    "medthick": 1.5,
    "thick": 2.5,
    "vthick": 4,
    "vvthick": 6,
    "vvvthick": 9,
}
PATTERNS: dict[str, Pattern] = {
    **dict.fromkeys(("solid", "l"), "solid"),
    **dict.fromkeys(("dash", "-"), "dash"),
    **dict.fromkeys(("dot", "."), "dot"),
    **dict.fromkeys(("dash_dot", "-.", "shortdash_dot", "longdash_dot"), "dash_dot"),
    **dict.fromkeys(("longdash", "_"), "longdash"),
    "shortdash": "shortdash",
    "blank": "blank",
}
SYMBOLS: dict[str, Symbol] = {
    **dict.fromkeys(("o", "circle", "p", "point"), "circle"),
    **dict.fromkeys(("s", "square"), "square"),
    **dict.fromkeys(("d", "diamond"), "diamond"),
    **dict.fromkeys(("t", "triangle"), "triangle"),
    **dict.fromkeys(("+", "plus"), "plus"),
    **dict.fromkeys(("x", "lgx"), "x"),
    **dict.fromkeys(("|", "pipe"), "pipe"),
    **dict.fromkeys(("i", "none"), "none"),
}
COMPASS = {"c": 0, "n": 12, "ne": 1, "e": 3, "se": 5, "s": 6, "sw": 7, "w": 9, "nw": 11}
DIRECTIONS = {
    "center": 0,
    "north": 12,
    "east": 3,
    "south": 6,
    "west": 9,
    "top": 12,
    "right": 3,
    "bottom": 6,
    "left": 9,
}


class NotDrawn(Error):
    """A style that we do not have. The option is passed over, with a note."""


def for_each_variable(read: Callable[[str], T]) -> Reader[list[T | None]]:
    """A plot of several variables takes a list of styles; a point is the default, and .. repeats the last."""

    def styles(span: Span) -> list[T | None]:
        words = (
            [span.text] if re.fullmatch(r"\d+ +\d+ +\d+\S*", span.text) else tokens.words(span.text)
        )
        found: list[T | None] = []
        for word in words:
            found += (
                found[-1:] * (20 if word != "=" else 1)
                if word in ("=", "..", "...")
                else [None if word == "." else read(word)]
            )
        return found

    return styles


def single(read: Callable[[str], T]) -> Reader[T]:
    return lambda span: read(readers.text(span))


def colour(word: str) -> Colour:
    """Read a name, `r g b` or #rrggbb, and then perhaps %opacity and *intensity."""
    name = re.split(r"[%*]", word)[0].strip()
    amounts = {
        mark: readers.to_number(number) for mark, number in re.findall(r"([%*])([^%*]*)", word)
    }
    if name == "none":
        return NONE
    code = COLOURS.get(name) or (
        name if re.fullmatch(r"#[0-9a-fA-F]{6}", name) else PALETTE[0] * (not name)
    )
    channels = (
        list(bytes.fromhex(code[1:]))
        if code
        else [readers.to_number(part) for part in name.split()]
    )
    intensity, opacity = amounts.get("*", 1), amounts.get("%", 100)
    if len(channels) != 3 or not (
        all(0 <= c <= 255 for c in channels) and intensity >= 0 and 0 <= opacity <= 100
    ):
        raise NotDrawn(word)
    shaded = [255 - intensity * (255 - c) if intensity <= 1 else c / intensity for c in channels]
    # With no name, only the opacity is meant, and the plot keeps its own colour.
    return ("#" + bytes(map(round, shaded)).hex() if name else "") + f"{round(2.55 * opacity):02x}"


def _scale(names: Mapping[str, float], points: float, relative: float) -> Callable[[str], float]:
    """A reader of sizes as multiples of the usual one, which is so many points or relative units."""

    def read(word: str) -> float:
        number = readers.to_number(word.lstrip("*").removesuffix("pt").removesuffix("rs"))
        value = names.get(
            word, number / (1 if word[:1] == "*" else points if word.endswith("pt") else relative)
        )
        if not 0 <= value <= 20:
            raise NotDrawn(word)
        return value

    return read


text_scale, marker_scale, line_scale = (
    _scale(TEXT_SCALES, 9, 3.5),
    _scale(MARKER_SCALES, 5, 1.5),
    _scale(LINE_SCALES, 1.1, 0.3),
)


def pattern(word: str) -> Pattern:
    return _known(PATTERNS, word, word)


def shape(word: str) -> Shape:
    name = word.removesuffix("_hollow")
    is_hollow = name != word or (len(word) == 2 and word[1] == "h")
    name = name[0] if len(word) == 2 and is_hollow else name
    scale = (
        0.3 if name in ("p", "point") else 0.7 if name.startswith("sm") or name in "odstx" else 1
    )
    return Shape(_known(SYMBOLS, name.removeprefix("sm").lower(), word), is_hollow, scale)


def clock(word: str) -> int:
    return _known({**COMPASS, **DIRECTIONS, **{str(hour): hour for hour in range(13)}}, word, word)


def angle(word: str) -> float:
    named = {"0": 0.0, "30": 30.0, "45": 45.0, "60": 60.0, "90": 90.0, "forty_five": 45.0}
    return (
        0
        if "horizontal".startswith(word)
        else 90
        if "vertical".startswith(word)
        else _known(named, word, word)
    )


def _known(styles: Mapping[str, T], name: str, word: str) -> T:
    if name not in styles:
        raise NotDrawn(word)
    return styles[name]
