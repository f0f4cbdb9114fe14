"""Damaged input gives a result or one of our errors. METACLI_FUZZ=20000 runs so many fresh examples of each."""

import io
import os
import re
from contextlib import contextmanager
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from metacli import resources
from metacli.commands import registry
from metacli.data.expressions import functions
from metacli.data.files import download, paths
from metacli.data.files.dta import writer
from metacli.errors import Error
from metacli.figures import terminal
from metacli.session.programs import Exit
from metacli.syntax.options import NestedReader
from metacli.syntax.readers import Keyword, nothing
from metacli.syntax.varlist import varlist
from tests.harness import Stata

EXAMPLES = int(os.environ.get("METACLI_FUZZ", 0))
fuzzed = settings(max_examples=EXAMPLES or 150, derandomize=not EXAMPLES, report_multiple_bugs=True)
UNSAFE = re.compile(
    r"\b(mkdir|rmdir|erase|rm|copy|cd|chdir|log|sleep|while|do|ru|run|include|export|ls|dir|ty\w*)\b|://|[/\\]\w+[/\\]|~"
)
SCRIPTS = [
    [line for line in example.splitlines() if not UNSAFE.search(line)]
    for page in sorted(resources.folder("help").glob("*.md"))
    for example in re.findall(r"```stata\n(.*?)```", page.read_text(encoding="utf-8"), re.S)
]
WORDS = sorted(
    {word for script in SCRIPTS for line in script for word in re.findall(r"\w+|\S", line)}
)
COMMANDS = [command for command in registry.everything() if not UNSAFE.search(command.name)]
AWKWARD = [
    "0",
    "-1",
    ".",
    ".a",
    "1e308",
    "1e-320",
    "0.5",
    "2",
    '""',
    '"a b"',
    "é",
    "_all",
    "*",
    "`x'",
    "$",
    "in 1",
    "if 0",
]
AWKWARD += [
    "year",
    "author",
    "alloc",
    "i.alloc",
    "_meta_es",
    "blank",
    "one",
    "huge",
    "e(b)",
    "1/3",
    "%9.2f",
    "%td",
    "%5s",
]
VARIABLES = ["year", "author", "alloc", "_meta_es", "_meta_se", "blank", "one", "huge", "latitude"]
NUMBERS = ["0", "-1", "1", "2", "3", ".5", "90", "1e300", "1e-300", ".", "1 2", "1/3"]
STATES = [
    "",
    "",
    "keep in 1/3",
    "keep in 1",
    "replace _meta_es = 1",
    "replace _meta_se = 1e-12 in 1",
]
FITS = [
    "",
    *(
        f"capture meta regress {model}"
        for model in ("year", "_cons", "i.alloc, vce(robust)", "year, fixed")
    ),
]
ODD_DATA = "generate blank = .\ngenerate one = 1\ngenerate double huge = 1e300 * (-1)^_n"
words = st.sampled_from(AWKWARD) | st.sampled_from(AWKWARD) | st.sampled_from(WORDS)
phrases = st.lists(words, max_size=3).map(" ".join)


@pytest.fixture(autouse=True)
def nothing_is_written_or_fetched(monkeypatch):
    @contextmanager
    def discarding(_target):
        yield io.BytesIO()

    monkeypatch.setattr(paths.Target, "writing", discarding)
    monkeypatch.setattr(download, "download", lambda url, _: pytest.fail(f"tried to fetch {url}"))


def survives(script):
    if UNSAFE.search(script):
        return
    stata = Stata()
    try:
        shown = stata(script)
        for graph in stata.session.graphs.values():
            list(terminal.lines(graph, 80))
    except (Error, Exit):
        return
    assert not re.search(r"(?<![\w\"-])-?(nan|inf)\b", shown), shown


@fuzzed
@given(st.sampled_from(SCRIPTS), st.data())
def test_damaged_examples(lines, data):
    pieces = re.findall(r"\w+|\W", "\n".join(lines)) or [""]
    for _ in range(data.draw(st.integers(1, 3))):
        pieces[data.draw(st.integers(0, len(pieces) - 1))] = data.draw(phrases)
    survives("".join(pieces))


def argument(random, read):
    """Mostly of the kind that the reader wants, so that the command gets to its work."""
    if isinstance(read, NestedReader):
        return argument(random, read.read) + random.choice(
            ["", f", {options(random, read.suboptions)}"]
        )
    if isinstance(read, Keyword):
        return random.choice(read.words)
    return random.choice(
        VARIABLES if read is varlist else NUMBERS + random.choice([[], VARIABLES, AWKWARD])
    )


def options(random, group):
    declared = list(group.declared().values()) if group else []
    chosen = random.sample(declared, min(len(declared), random.randint(0, 2))) + [
        o for o in declared if o.required
    ]
    return " ".join(
        each.name + (f"({argument(random, each.read)})" if each.read else "") for each in chosen
    )


@fuzzed
@given(
    st.sampled_from(COMMANDS),
    st.sampled_from(STATES),
    st.sampled_from(FITS),
    st.randoms(use_true_random=True),
)
def test_any_command_with_any_of_its_options(command, state, fit, random):
    body = (
        ""
        if command.body is nothing
        else random.choice(
            ["new", "new = year", " ".join(random.sample(VARIABLES, random.randint(0, 2)))]
        )
    )
    survives(
        f"webuse bcgset\n{ODD_DATA}\n{state}\n{fit}\n{command.name} {body}, {options(random, command.options)}"
    )


@pytest.mark.parametrize(
    "script",
    [
        "replace _meta_es = 1\nmeta regress latitude, fixed multiplicative\nestat influence",
        "meta regress year\nestat influence, saving(a)",
        "twoway lfitci huge latitude",
        "display rbinomial(1e300, .5), rpoisson(1e300), nchi2(1e300, 1e18, 1e300), ibetatail(1e300, 1e300, .5)",
    ],
)
def test_earlier_finds(script):
    survives(f"webuse bcgset\n{ODD_DATA}\n{script}")


@fuzzed
@given(st.data())
def test_any_function_of_any_values(data):
    function = data.draw(st.sampled_from(list(functions.everything())))
    kinds = {
        "n": ["0", "-1", "3", ".5", ".", ".z", "1e300", "-1e300"],
        "s": ['""', '"a 1"', '"DMY"', '"%9.2f"', '"1/2/2003"', '"("'],
        "m": ["I(2)", "(1, .)", "J(2, 2, 1e300)"],
    }
    letters = re.sub(r"\W", "", function.takes)[
        : data.draw(st.integers(len(function.takes.partition("|")[0]), 9))
    ]
    values = (
        data.draw(st.sampled_from(kinds.get(letter, kinds["n"] + kinds["s"]))) for letter in letters
    )
    survives(f"display {function.names[0]}({', '.join(values)})")


@fuzzed
@given(
    st.text("`'\"${}\\()[]=:+-/*#;,. \nax1", max_size=30),
    st.sampled_from(["display ", "local a ", "local a : ", "matrix A = ", ""]),
)
def test_any_punctuation(text, start):
    survives(f"local x 1\nglobal a `x'\n{start}{text}")


@fuzzed
@given(
    st.text('ab1.,;\t"\r\n -e\ufeff\0', max_size=60),
    st.sampled_from(["utf-8", "utf-16"]),
    st.sampled_from(["use", "import delimited"]),
)
def test_any_delimited_text(text, encoding, command):
    Path("a.csv").write_bytes(text.encode(encoding))
    survives(f"{command} a.csv\nlist\ndescribe")


@fuzzed
@given(
    st.lists(
        st.tuples(st.floats(0, 1, exclude_max=True), st.integers(0, 255)), min_size=1, max_size=4
    )
)
def test_any_damage_to_a_dta_file(changes):
    stata = Stata().load(x=[1, None], s=["a", "b" * 3000])
    stata(
        "generate byte k = 1\nlabel define k 1 one\nlabel values k k\nsort k\nnotes: n\nreplace s = substr(s, 1, 3)"
    )
    content = bytearray(b"".join(writer.contents(stata.data)))
    filled = [position for position, byte in enumerate(content) if byte or content[position - 1]]
    for share, byte in changes:
        content[filled[int(share * len(filled))]] = byte
    Path("a.dta").write_bytes(content)
    survives("use a\nlist\ndescribe\nlabel list\nnotes\ncodebook\nsave b")
