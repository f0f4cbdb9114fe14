"""Regular expressions."""

import re
import unicodedata
import warnings
from functools import lru_cache

import numpy as np

from metacli.arrays import Floats, Values
from metacli.data import storage
from metacli.data.expressions.functions.signature import Function, rowwise
from metacli.data.expressions.scope import Scope
from metacli.errors import Error

_CLASSES = {
    "[:alpha:]": "a-zA-Z",
    "[:digit:]": "0-9",
    "[:alnum:]": "a-zA-Z0-9",
    "[:upper:]": "A-Z",
    "[:lower:]": "a-z",
    "[:space:]": r"\s",
    "[:punct:]": r"!-/:-@\[-`{-~",
}


@lru_cache(maxsize=64)
def _compiled(pattern: str, any_case: float = 0) -> re.Pattern[str]:
    spelt = _with_categories(pattern)
    for name, members in _CLASSES.items():
        spelt = spelt.replace(name, members)
    try:
        with warnings.catch_warnings(action="ignore"):
            return re.compile(spelt, re.IGNORECASE if any_case else 0)
    except (re.error, OverflowError) as failure:
        raise Error(f"invalid regular expression {pattern}: {failure}") from None


def _with_categories(pattern: str) -> str:
    r"""Spell out \p{L} and the other Unicode categories, which Python's patterns lack."""
    in_class = False

    def spelt(found: re.Match[str]) -> str:
        nonlocal in_class
        if not found[2]:
            in_class = found[0] == "[" or (in_class and found[0] != "]")
            return found[0]
        characters = map(chr, range(0x10000))
        members = (
            c
            for c in characters
            if unicodedata.category(c).startswith(found[2]) == (found[1] == "p")
        )
        listed = re.escape("".join(members))
        return listed if in_class else f"[{listed}]"

    return re.sub(r"\\([pP])\{([A-Z][a-z]?)\}|\\.|\[:\w+:\]|[\[\]]", spelt, pattern)


def _match(scope: Scope, *arguments: Values) -> Floats:
    """Whether the text of each row matches its pattern. The match is kept for regexs()."""
    rows, texts, *patterns = (a.tolist() for a in np.broadcast_arrays(scope.rows, *arguments))
    found = [
        _compiled(*pattern).search(text) for text, *pattern in zip(texts, *patterns, strict=True)
    ]
    scope.environment.matches.update(zip(rows, found, strict=True))
    return np.array([match is not None for match in found], dtype=float)


def _group(scope: Scope, number: Floats) -> Values:
    matches = scope.environment.matches
    texts = []
    for row, index in zip(
        *(a.tolist() for a in np.broadcast_arrays(scope.rows, number)), strict=True
    ):
        # A match made outside any row, as by the if command, serves every row.
        match = matches.get(row, matches.get(0))
        texts.append(match[int(index)] or "" if match and 0 <= index <= match.re.groups else "")
    return storage.strings(texts)


def _replaced(count: int, text: str, pattern: str, new: str, any_case: float = 0) -> str:
    """Replace the matches of a pattern. In the new text, $1 stands for the first group."""

    def filled(match: re.Match[str]) -> str:
        groups = [match[0], *match.groups(""), *[""] * 9]
        return re.sub(r"\\(.)|\$(\d)", lambda mark: mark[1] or groups[int(mark[2])], new)

    return _compiled(pattern, any_case).sub(filled, text, count=count)


FUNCTIONS = [
    Function("regexm regexmatch regex", "ss", _match, scoped=True),
    Function("ustrregexm", "ss|n", _match, scoped=True),
    Function("regexs ustrregexs regexcapture", "n", _group, scoped=True),
    rowwise("regexr", "sss", "s", lambda t, p, new: _compiled(p).sub(lambda _: new, t, count=1)),
    rowwise("ustrregexrf regexreplace", "sss|n", "s", lambda *given: _replaced(1, *given)),
    rowwise("ustrregexra regexreplaceall", "sss|n", "s", lambda *given: _replaced(0, *given)),
]
