"""Taking the numbers out of a cell as people type it, such as 30.3 (14.5) or 0·82 (0·70–0·96).

Nothing is guessed: a cell is read in every way that its commas, blanks and dashes allow, and the
caller is given all the readings.
"""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice, product
from typing import TypeAlias

from metacli.data.files import numbers
from metacli.data.files.numbers import Mark

Numbers: TypeAlias = tuple[float, ...]
"""The numbers of a cell in order. NaN keeps the place of one that is marked as not reported."""

USUAL_LEVEL = "95"
_MOST_READINGS = 64
_PLAIN = str.maketrans("−–—‐‑‒﹣－\u00a0\t\n\r（）［］，／", "--------    ()[],/")
_PLUS_OR_MINUS = re.compile(r"\+\s*/?\s*-(?!\s*$)")
_INTERVAL = (
    r"(?:C\.?I\.?|CrI|CL|UI|IC|KI|confidence(?: intervals?| limits?)?|credible intervals?)(?![a-z])"
)
_LEVEL = re.compile(
    rf"(?<![\d.])(?P<before>[89]\d(?:[.,]\d+)?)(?:\s*%[\s-]*)?{_INTERVAL}"
    rf"|(?<=[(\[,;])\s*(?P<apart>95) {_INTERVAL}"
    rf"|(?<![a-z]){_INTERVAL}\s*(?P<after>[89]\d(?:[.,]\d+)?\s*%(?!\s*(?:-|to|[,;]))|(?<=[a-z])95\b)",
    re.I,
)
_NOT_PLAIN_NUMBERS = re.compile(
    r"[<>≤≥⩽⩾¼-¾⅐-⅞^]|(?![0-9])\d|\d\s*[x×*]\s*10|^\d{4}-\d\d-\d\d\b"
    r"|(?<![a-z])(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)(?![a-z])",
    re.I,
)
"""Bounds, powers, fractions, digits of other scripts, and the dates that a spreadsheet makes of 3/14."""
_LABELS = r"(?:to|sd|sem?|ci|iqr|n|[hor]r|s?md|mean|median|range)"
_DIGITS = r"(?:[0-9]|[.,'’\u2009\u202f](?=[0-9]))*"
_TOKEN = re.compile(
    r"(?P<absent>(?<![a-z])(?:n[/.]?[ar]\b\.?|n[ed]\b|not (?:reported|reached|estimable|available)|inf\b)"
    r"|[?∞]|^[-.](?=\s*[(\[/±]))"
    rf"|(?P<word>{_LABELS}(?=[0-9.])|[^\W\d_]+(?:[0-9](?![0-9]|[.,][0-9])[^\W\d_]*)?)"
    rf"|(?P<number>(?:[1-9][0-9]{{0,2}}(?: [0-9]{{3}})+(?![0-9])|\.?[0-9]){_DIGITS}(?:e[+-]?[0-9]+)?)",
    re.I,
)
_PLAIN_WORDS = frozenset(
    ("to", "and", "of", "out", "ci", "sd", "s", "d", "mean", "n", "hr", "or", "rr", "md", "smd")
)


@dataclass(frozen=True)
class Cell:
    readings: tuple[Numbers, ...]
    """There is none if the cell has digits that are no plain number, as in <0.001."""
    words: frozenset[str] = frozenset()
    """What else the cell says that may change the meaning of its numbers, such as SE or a unit."""
    level: str = USUAL_LEVEL
    """The confidence level that it names."""
    has_decimal_commas: bool = False


@dataclass(frozen=True)
class _Piece:
    """A run of digits and marks, which is empty for a number not reported, and the text before it."""

    gap: str
    digits: str


def read(typed: str, decimal: Mark | None = None) -> Cell:
    """Read a cell. Without a decimal mark, a comma between digits may be one."""
    text = numbers.RAISED_POINT.sub(".", typed.translate(_PLAIN)).strip()
    named = _LEVEL.search(text)
    level = named[named.lastgroup or 0].rstrip("% ") if named else USUAL_LEVEL
    text = _PLUS_OR_MINUS.sub("±", _LEVEL.sub(" CI ", text))
    if not re.search(r"\d", text):
        return Cell(((),))
    if _NOT_PLAIN_NUMBERS.search(text):
        return Cell(())
    pieces, words = _pieces(text)
    has_commas = any("," in piece.digits for piece in pieces)
    marks = [decimal] if decimal else list(Mark) if has_commas else [Mark.POINT]
    found = {mark: list(islice(_readings(pieces, mark), _MOST_READINGS)) for mark in marks}
    readings = tuple(dict.fromkeys(each for own in found.values() for each in own))
    return Cell(readings, words, level, has_commas and not (decimal or found[Mark.POINT]))


def numbers_in(typed: str) -> int:
    """The fewest numbers that a cell can be read as. It is 0 unless one, or its label, comes first."""
    readings = read(typed).readings if re.match(rf"\W*{_LABELS}?\W*\d", typed, re.I) else ()
    return min(map(len, readings), default=0)


def _pieces(text: str) -> tuple[list[_Piece], frozenset[str]]:
    pieces, words, end = [], {"%"} & set(text), 0
    for token in _TOKEN.finditer(text):
        if token["word"]:
            words.add(token["word"].lower())
        else:
            pieces.append(_Piece(text[end : token.start()], token["number"] or ""))
            end = token.end()
    while pieces and not pieces[-1].digits:
        pieces.pop()
    return pieces, frozenset(words - _PLAIN_WORDS)


def _readings(pieces: list[_Piece], mark: Mark) -> Iterator[Numbers]:
    last = len(pieces) - 1
    choices = [
        _magnitudes(piece, mark, may_be_limits=0 < position == last)
        for position, piece in enumerate(pieces)
    ]
    for chosen in product(*choices):
        yield from _signed(pieces, chosen)


def _magnitudes(piece: _Piece, mark: Mark, *, may_be_limits: bool) -> list[Numbers]:
    """What a run of digits can be: one number, or several with commas or blanks between them."""
    if not piece.digits:
        return [(math.nan,)]
    if _is_inside_a_word(piece.gap):
        return []
    whole = numbers.readings(piece.digits)
    found: list[Numbers] = [(whole[mark],)] if mark in whole else []
    follows_its_partner = re.search(r"(/|±|^\s*-+|to|of)\s*$", piece.gap)
    is_list = mark is Mark.POINT and (not whole or (may_be_limits and not follows_its_partner))
    parts = [numbers.readings(p) for p in re.split("[ ,]" if is_list else " ", piece.digits)]
    if len(parts) > 1 and all(mark in part for part in parts):
        found.append(tuple(part[mark] for part in parts))
    return found


def _is_inside_a_word(gap: str) -> bool:
    """Whether digits follow letters that are no label, so that they may be a name like SF36."""
    word = re.search(r"[^\W\d_]+$", gap)
    return word is not None and not re.fullmatch(_LABELS, word[0], re.I)


def _signed(pieces: list[_Piece], magnitudes: tuple[Numbers, ...]) -> list[Numbers]:
    readings: list[Numbers] = [()]
    for piece, (first, *rest) in zip(pieces, magnitudes, strict=True):
        is_last = piece is pieces[-1] and not rest
        readings = [
            (*before, sign * first + 0.0 if piece.digits else math.nan, *rest)
            for before in readings[:_MOST_READINGS]
            for sign in _signs(piece.gap, before[-1] if before else None, is_last=is_last)
        ]
    return readings


def _signs(gap: str, previous: float | None, *, is_last: bool) -> tuple[int, ...]:
    """The signs that a number can have, given the text between it and the number before it."""
    lead = gap.rstrip("- ")
    dashes = gap[len(lead) :]
    if "-" not in dashes:
        return (1,)
    either, touches = (1, -1), dashes.endswith("-")
    if re.search(r"(^|\W)(to|and)$", lead, re.I):
        return (-1,)
    is_unit = re.fullmatch(r"[\w\s%/*†‡]*", lead) and not re.search(rf"\b{_LABELS}$", lead, re.I)
    if previous is None or not is_unit:
        # After a label, the dash of SD-14.5 or SD - 14.5 may stand for a colon.
        is_clear = not lead[-1:].isalpha() or (touches and dashes.startswith(" "))
        return (-1,) if is_clear and dashes.count("-") == 1 else either
    # Limits rise, so a negative upper limit follows only a negative lower one.
    if dashes.count("-") > 1:
        return either if previous >= 0 else (-1,)
    looks_like_a_sign = touches and dashes.startswith(" ")
    return either if looks_like_a_sign and not (is_last and previous >= 0) else (1,)
