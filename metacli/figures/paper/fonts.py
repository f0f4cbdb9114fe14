"""Which of the installed fonts a graph is drawn in."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import cache

from matplotlib import font_manager

LOOKALIKES = {
    "sans-serif": ("Arial", "Helvetica", "Liberation Sans", "Arimo", "FreeSans", "DejaVu Sans"),
    "serif": ("Times New Roman", "Times", "Liberation Serif", "Tinos", "FreeSerif", "DejaVu Serif"),
    "monospace": ("Courier New", "Courier", "Liberation Mono", "Cousine", "DejaVu Sans Mono"),
}
"""Fonts that stand in for one another, the best first. The last comes with matplotlib."""
FOR_OTHER_LETTERS = (
    "DejaVu Sans",
    "Noto Sans CJK SC",
    "Noto Sans CJK JP",
    "PingFang SC",
    "Microsoft YaHei",
    "Arial Unicode MS",
)
_wanted = ContextVar("font", default="")


@contextmanager
def writing_in(name: str) -> Iterator[None]:
    """Measure and write all text in this font, or without a name in the usual one."""
    token = _wanted.set(name)
    try:
        yield
    finally:
        _wanted.reset(token)


def in_use() -> tuple[str, ...]:
    return families(_wanted.get())


@cache
def families(name: str) -> tuple[str, ...]:
    """The font that is used for this name, and then those that supply the letters which it lacks.

    The kind of font comes second, so that an SVG file names lookalikes for a reader without the first.
    """
    key = name.casefold()
    if key and key not in (*_installed(), *LOOKALIKES):
        _find_new_fonts()
    installed = _installed()
    kinds = (kind for kind, fonts in LOOKALIKES.items() if key in map(str.casefold, (kind, *fonts)))
    kind = next(kinds, "sans-serif")
    first, *_ = (
        installed[k] for k in map(str.casefold, (name, *LOOKALIKES[kind])) if k in installed
    )
    others = (other for other in FOR_OTHER_LETTERS if other.casefold() in installed)
    return tuple(dict.fromkeys([first, kind, *others]))


def is_truetype() -> bool:
    """Whether the font in use is TrueType, the only kind that matplotlib can embed as it is."""
    name = in_use()[0]
    files = (font.fname for font in font_manager.fontManager.ttflist if font.name == name)
    return not any(file.lower().endswith(".otf") for file in files)


def substitute(name: str) -> str | None:
    """The font that takes the place of this one, if it is not installed."""
    used, key = families(name)[0], name.casefold()
    return used if key and key not in (used.casefold(), *LOOKALIKES) else None


def _installed() -> dict[str, str]:
    return {font.name.casefold(): font.name for font in font_manager.fontManager.ttflist}


def _find_new_fonts() -> None:
    """matplotlib lists the fonts when it is first used, and so misses those installed since."""
    known = {font.fname for font in font_manager.fontManager.ttflist}
    for path in sorted(set(font_manager.findSystemFonts()) - known):
        with suppress(OSError, RuntimeError, ValueError):
            font_manager.fontManager.addfont(path)
