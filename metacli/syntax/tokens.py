"""The words of a macro, as gettoken, tokenize and the list functions see them.

The caller chooses the characters that part them, and any text has words, balanced or not; so no
grammar describes them.
"""

import re
from collections.abc import Iterator

from metacli.syntax.span import unquoted

_COMPOUND_MARK = re.compile(r"`\"|\"'")
_PAIRS = ("==", "!=", "~=", "<=", ">=")


def words(text: str, separators: str = " ", *, quotes: bool = False) -> list[str]:
    """Split a text into words. With `quotes`, a quoted word keeps its quotes."""
    if separators == " " and '"' not in text:
        return text.split()
    found = (text[start:end] for start, end in places(text, separators))
    return [word if quotes else unquoted(word) for word in found]


def places(text: str, separators: str = " ", *, bind: bool = False) -> Iterator[tuple[int, int]]:
    """Where each word starts and ends. With `bind`, brackets hold a word together."""
    start = 0
    while True:
        while start < len(text) and text[start].isspace():
            start += 1
        if start == len(text):
            return
        end = _word_end(text, start, separators, bind)
        yield start, start + len(text[start:end].rstrip())
        start = end


def bracket_end(text: str, start: int) -> int | None:
    """The position just after the bracket that closes the one at `start`, or None if none does."""
    depth, position = 0, start
    while position < len(text):
        depth += (text[position] in "([") - (text[position] in ")]")
        position = _quote_end(text, position) or position + 1
        if not depth:
            return position
    return None


def closed(text: str) -> str:
    """An unfinished text, with the quote and the brackets that it leaves open closed."""
    closers, position = "", 0
    while position < len(text):
        character, end = text[position], _quote_end(text, position)
        if character == '"' and end is None:
            return f'{text}"{closers}'
        if character in "([":
            closers = {"(": ")", "[": "]"}[character] + closers
        elif character in ")]":
            closers = closers[1:]
        position = end or position + 1
    return text + closers


def _word_end(text: str, start: int, separators: str, bind: bool) -> int:
    if end := _quote_end(text, start):
        return end
    if text[start] in separators and not (bind and text[start] in "(["):
        return start + 1 + (text[start : start + 2] in _PAIRS and "=" in separators)
    position = start
    while position < len(text):
        character = " " if text[position].isspace() else text[position]
        if bind and character in "([":
            position = bracket_end(text, position) or len(text)
        elif character in separators:
            break
        else:
            position = _quote_end(text, position) or position + 1
    return position


def _quote_end(text: str, start: int) -> int | None:
    if text[start] == '"':
        return text.find('"', start + 1) + 1 or None
    if text.startswith('`"', start):
        depth = 0
        for mark in _COMPOUND_MARK.finditer(text, start):
            depth += 1 if mark[0] == '`"' else -1
            if not depth:
                return mark.end()
        return len(text)
    return None
