"""The scripts that are damaged: the examples of the manual, and those of more_examples.do."""

import re
from pathlib import Path

from metacli.interpreter.executor import echoed
from metacli.manual import pages
from metacli.syntax import script


def _steps(text):
    """The statements of a script, each with its block."""
    statements = script.statements(text.splitlines(), "", print)
    return [
        each.text if each.block is None else "\n".join(line[2:] for line in echoed(each))
        for each in statements
        if each.text and not each.text.startswith("*") and "://" not in each.text
    ]


def _scripts():
    for name in pages.names():
        if examples := re.findall(r"```stata\n(.*?)```", pages.text_of(name), re.S):
            yield name, _steps("".join(examples))
    more = Path(__file__).with_name("more_examples.do").read_text(encoding="utf-8")
    for name, text in re.findall(r"^\*\* (\w+)\n(.*?)(?=^\*\* |\Z)", more, re.S | re.M):
        yield f"more_{name}", _steps(text)


SCRIPTS = dict(_scripts())
STEPS = [step for steps in SCRIPTS.values() for step in steps]
