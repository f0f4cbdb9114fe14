"""The pages of the manual, whole and cut into the passages that a search weighs and quotes."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from enum import Enum, auto

from metacli import resources

CONTENTS = "contents"
_SENTENCE_END = re.compile(r"(?<=[a-z)`*%]{2}[.?])\s+(?=[A-Z`*])")
_CELL_END = re.compile(r"(?<!\\)\|")


class Role(Enum):
    """The part that a passage plays in its page."""

    TITLE = auto()
    PURPOSE = auto()
    """A sentence of the first paragraph, which says what the page is for."""
    HEADING = auto()
    TEXT = auto()
    """Any other sentence, or a row of a table."""
    CODE = auto()


@dataclass(frozen=True)
class Passage:
    role: Role
    text: str
    section: str
    """The heading above it, or nothing before the first."""


def names() -> list[str]:
    return sorted(path.stem for path in resources.folder("help").glob("*.md"))


def text_of(name: str) -> str:
    return (resources.folder("help") / f"{name}.md").read_text(encoding="utf-8")


def parts_of_contents() -> list[set[str]]:
    """The pages that the contents name under each of their headings."""
    parts = text_of(CONTENTS).split("\n## ")[1:]
    cells = (" ".join(re.findall(r"^\|([^|]*)", part, re.M)) for part in parts)
    return [{name.replace(" ", "_") for name in re.findall("`(.*?)`", each)} for each in cells]


def passages(markdown: str) -> Iterator[Passage]:
    section, prose = "", Role.PURPOSE
    for block in re.findall(r"```.*?```|(?:[^\n]+\n?)+", markdown, re.S):
        if block.startswith("# "):
            yield Passage(Role.TITLE, block[2:].strip(), "")
            continue
        if block.startswith("#"):
            section = block.strip("#\n ")
            yield Passage(Role.HEADING, section, section)
        elif block.startswith(("```", "    ")):
            lines = (line.strip() for line in block.splitlines() if not line.startswith("```"))
            yield from (Passage(Role.CODE, line, section) for line in lines)
        elif block.startswith("|"):
            yield from (Passage(Role.TEXT, _row(line), section) for line in block.splitlines()[2:])
        else:
            for item in re.split(r"^- ", block, flags=re.M):
                sentences = _SENTENCE_END.split(" ".join(item.split()))
                yield from (Passage(prose, each, section) for each in sentences if each)
        prose = Role.TEXT


def _row(line: str) -> str:
    first, *others = (cell.strip().replace("\\|", "|") for cell in _CELL_END.split(line)[1:])
    return f"{first}: {'; '.join(filter(None, others))}"
