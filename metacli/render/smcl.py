"""The common directives of Stata's markup, as a plain-text log shows them."""

import re

# The text of a directive may hold others, two deep.
_INNER = r"(?:[^{}]|\{(?:[^{}]|\{[^{}]*\})*\})*"
_TAG = re.compile(r'\{(\w+|\*|\.-)(?: +((?:"[^"{}]*"|[^{}:"])*))?(?::(' + _INNER + r"))?\}")
_STYLES = {"txt", "text", "res", "result", "err", "error", "inp", "input", "bf", "it", "sf", "ul"}
_STYLES |= {"cmd", "hi", "hilite", "title", "smcl", "p_end", "pstd", "phang", "p", "reset", "bind"}
_STYLES |= {"com", "pmore", "psee", "pin", "asis", "s6hlp", "marker", "rcenter", "right", "opt"}
_LINKS = {"help", "helpb", "manhelp", "search", "browse", "view", "stata", "net", "dialog"}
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
    name, argument = tag[1], (tag[2] or "").strip()
    inner = plain(tag[3] or "", column, line_size)
    number = min(int(argument[:9]), _WIDEST) if argument.isdecimal() else None
    if name in _STYLES:
        return inner
    if name in _LINKS:
        return inner or argument.strip('"')
    if name == "tab":
        return " " * (8 - column % 8)
    if name == "center" and number is None:
        return inner.center(line_size).rstrip()
    if name in ("hline", ".-"):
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


def plain_log(text: str, line_size: int = 79) -> list[str]:
    """The plain text of each line of an SMCL log. A line that ends in {...} is joined by the next.

    The joined lines are left empty, so that the others keep their numbers.
    """
    lines: list[str] = []
    open_line = None
    for line in re.split(r"\r\n|\r|\n", text):
        at = len(lines) if open_line is None else open_line
        lines.append("")
        lines[at] += plain(line.removesuffix("{...}"), len(lines[at]), line_size)
        open_line = at if line.endswith("{...}") else None
    return lines


def escaped(text: str) -> str:
    return text.translate({ord("{"): "{c -(}", ord("}"): "{c )-}"})
