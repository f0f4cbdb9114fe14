"""The shape that every page of the manual has, so that a newcomer can start at its top."""

import re

import pytest

from metacli.manual import pages

WITHOUT_EXAMPLE = {"differences", "limits", "validation"}
"""These describe no command."""
FRONT_DOORS = {"notebook", "running"}
"""Their examples are typed in a shell or a notebook, and their own tests run the like."""
GUIDES = {"guide", "workbook"}
"""Their first example stands under the heading of the first step."""


def faults(markdown, *, example="```(stata|python)\n"):
    title, purpose, *rest = markdown.split("\n\n")
    prose = re.sub(r"`[^`]*`|\(.*?\)", "", purpose, flags=re.S)
    checks = {
        "no title": re.fullmatch(r"# .+", title),
        "no paragraph first": not re.match(r"\s|#|\||- |```", purpose),
        "no whole sentence": len(prose.split()) >= 8 and purpose.rstrip().endswith((".", ":", "?")),
        "a long opening": len(purpose.split()) <= 100,
        "a formula in the opening": not re.search(r"[=^*√Σ]|\bsqrt\b", prose),
        "no example next": re.match(example, "\n\n".join(rest)),
    }
    return [fault for fault, passed in checks.items() if not passed]


@pytest.mark.parametrize("name", pages.names())
def test_a_page_opens_with_its_purpose_in_words_and_then_an_example(name):
    """test_declared.py runs the examples."""
    if name in WITHOUT_EXAMPLE:
        assert faults(pages.text_of(name), example="") == []
    elif name in FRONT_DOORS:
        assert faults(pages.text_of(name), example="    ") == []
    elif name in GUIDES:
        assert faults(pages.text_of(name), example="## .*\n\n```stata\n") == []
    else:
        assert faults(pages.text_of(name)) == []


@pytest.mark.parametrize(
    ("opening", "fault"),
    [
        ("    sort varlist [in] [, stable]", "no paragraph first"),
        ("Sorts.", "no whole sentence"),
        ("This gives the effect, which is g = J d for each study.", "a formula in the opening"),
        ("This puts the rows of the data in rising order.\n\n    sort x", "no example next"),
    ],
)
def test_a_page_of_another_shape_is_caught(opening, fault):
    assert fault in faults(f"# sort\n\n{opening}\n\n```stata\nsort x\n```\n")
