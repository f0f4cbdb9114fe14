"""Stata's text tags, such as {it:p}, {sup:2} and {&tau}. They apply only to text that a script gives."""

import re
from dataclasses import replace
from html.entities import html5

from metacli.figures.model import Run, Text

_MARK = re.compile(
    r"\{&(\w+)\}|\{c (-\(|\)-|\d{2,3})\}|\{(it|bf|sf|sup\w*|sub\w*|st\w+|fontface [^:{}]*)(:|\})|\}"
)
_SYMBOLS = {
    "degree": "°",
    "plusminus": "±",
    "infinity": "∞",
    "endash": "–",
    "emdash": "—",
    "function": "ƒ",
}


def tagged(*lines: str) -> Text:
    """Read the tags in these lines. Whatever is not understood stays as typed."""
    return Text(tuple(_runs(line) for line in lines if line))


def _runs(line: str) -> tuple[Run, ...]:
    runs: list[Run] = []
    styles, position = [Run("")], 0

    def add(text: str) -> None:
        if runs and replace(runs[-1], text="") == styles[-1]:
            text = runs.pop().text + text
        if text:
            runs.append(replace(styles[-1], text=text))

    for mark in _MARK.finditer(line):
        add(line[position : mark.start()])
        position, (symbol, character, style, ending) = mark.end(), mark.groups()
        if symbol:
            add(_SYMBOLS.get(symbol) or html5.get(f"{symbol};", mark[0]))
        elif character:
            add({"-(": "{", ")-": "}"}.get(character) or chr(int(character)))
        elif style:
            new = _styled(styles[-1], style)
            styles[len(styles) - (ending == "}") :] = [new]
        elif len(styles) > 1:
            styles.pop()
        else:
            add("}")
    add(line[position:])
    return tuple(runs)


def _styled(run: Run, tag: str) -> Run:
    return replace(
        run,
        italic=tag == "it" or (run.italic and tag != "sf"),
        bold=tag == "bf" or (run.bold and tag != "sf"),
        shift={"sup": 1, "sub": -1}.get(tag[:3], run.shift),
    )
