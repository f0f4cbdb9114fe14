"""Lark parsers, built on first use, and their failures in Stata's words."""

import os
import sys
from collections.abc import Sequence
from functools import cached_property, lru_cache
from itertools import accumulate
from pathlib import Path
from typing import Any

from lark import Lark, Token, Transformer, UnexpectedCharacters, UnexpectedInput, UnexpectedToken

from metacli import limits, resources
from metacli.errors import Code, Error
from metacli.syntax.span import Span

CACHED_LENGTH = 500


class Grammar:
    """One file of `grammar/`, with the transformer that turns its rules into tree nodes."""

    def __init__(self, name: str, starts: Sequence[str], builder: Transformer[Token, Any]) -> None:
        self.name = name
        self.starts = list(starts)
        self.builder = builder
        # Loops run the same text again and again, and the trees are immutable.
        self._remembered = lru_cache(maxsize=1024)(self._parse)

    def parse(self, start: str, span: Span) -> Any:
        parse = self._remembered if span.end < CACHED_LENGTH else self._parse
        return parse(start, span)

    @cached_property
    def lark(self) -> Lark:
        return Lark.open(
            str(resources.folder("grammar") / f"{self.name}.lark"),
            parser="lalr",
            start=self.starts,
            transformer=self.builder,
            cache=_cache_file(self.name),
        )

    def _parse(self, start: str, span: Span) -> Any:
        _check_nesting(span)
        try:
            # The padding makes every token's position a position in the whole command.
            return self.lark.parse(" " * span.start + span.text, start=start)
        except UnexpectedInput as failure:
            raise _refusal(failure, span) from None


def _cache_file(name: str) -> str | bool:
    """Building the tables takes a fifth of a one-liner's time, so Lark keeps them beside the bytecode.

    It builds them anew if the grammar, Lark or Python has changed, or the file is damaged.
    """
    folder = Path(__file__).with_name("__pycache__")
    path = folder / f"{name}.{sys.implementation.cache_tag}.lark"
    return str(path) if path.exists() or os.access(folder, os.W_OK) else False


def _check_nesting(span: Span) -> None:
    if span.text.count("(") > limits.EXPRESSION_DEPTH:
        depths = accumulate((character == "(") - (character == ")") for character in span.text)
        if max(depths) > limits.EXPRESSION_DEPTH:
            raise Error(
                f"parentheses are nested more than {limits.EXPRESSION_DEPTH} deep", Code.TOO_LONG
            )


def span_of(token: Token) -> Span:
    return Span(str(token), token.start_pos or 0)


def _refusal(failure: UnexpectedInput, span: Span) -> Error:
    if isinstance(failure, UnexpectedCharacters):
        found = Span(failure.char, failure.pos_in_stream or 0)
    elif isinstance(failure, UnexpectedToken) and failure.token.type != "$END":
        found = span_of(failure.token)
    else:
        return _cut_short(span)
    if found.text.startswith(('"', '`"')) and span.text.count('"') % 2:
        return Error("too few quotes", Code.UNBALANCED, place=(found.start, span.end))
    place = (found.start, found.start + 1)
    if found.text[0] in ")]" and _unclosed(span.text) < 0:
        return Error(f"too many '{found.text[0]}'", Code.UNBALANCED, place=place)
    word = found.text.split()[0]
    hint = "Two equals signs compare: ==." if word[0] == "=" and word[:2] != "==" else ""
    return Error(f"invalid '{word}'", hint=hint, place=(found.start, found.start + len(word)))


def _cut_short(span: Span) -> Error:
    place = (span.end, span.end + 1)
    if _unclosed(span.text) > 0:
        message = "parentheses do not balance: too few ')' or ']'"
        return Error(message, Code.UNBALANCED, place=place)
    return Error("invalid syntax: something more was expected here", place=place)


def _unclosed(text: str) -> int:
    return text.count("(") + text.count("[") - text.count(")") - text.count("]")
