"""The common directives of Stata's markup, as a plain-text log shows them."""

import re

_TAG = re.compile(r"\{(\w+|\*)(?: +([^{}:]*))?(?::([^{}]*))?\}")
_STYLES = {"txt", "text", "res", "result", "err", "error", "inp", "input", "bf", "it", "sf", "ul"}
_STYLES |= {"cmd", "hi", "hilite", "title", "smcl", "p_end", "pstd", "phang", "p", "reset", "bind"}
_CHARACTERS = {"|": "|", "-": "-", "-(": "{", ")-": "}", "S|": "$", "'g": "`"}
_JUNCTIONS = {"+", "TT", "BT", "LT", "RT", "TLC", "TRC", "BLC", "BRC"}
_WIDEST = 255


def plain(text: str, column: int, line_size: int) -> str:
    """Turn SMCL into plain text. Whatever is not understood stays as typed, as in Stata."""
    done, position = "", 0
    for tag in _TAG.finditer(text):
        done += text[position : tag.start()]
        done += _rendered(tag, column + len(done), line_size)
        position = tag.end()
    return done + text[position:]


def _rendered(tag: re.Match[str], column: int, line_size: int) -> str:
    name, argument, inner = tag[1], (tag[2] or "").strip(), tag[3] or ""
    number = min(int(argument[:9]), _WIDEST) if argument.isdecimal() else None
    if name in _STYLES:
        return inner
    if name == "hline":
        return "-" * (line_size - column if number is None else number)
    if name in ("c", "char"):
        return "+" if argument in _JUNCTIONS else _CHARACTERS.get(argument, tag[0])
    if name == "break":
        return "\n"
    if number is None:
        return "" if name == "*" else tag[0]
    return {
        "col": " " * (number - 1 - column),
        "space": " " * number,
        "dup": inner[:_WIDEST] * number,
        "lalign": inner.ljust(number),
        "ralign": inner.rjust(number),
        "center": inner.center(number),
    }.get(name, tag[0])


def escaped(text: str) -> str:
    return text.translate({ord("{"): "{c -(}", ord("}"): "{c )-}"})
