"""The parsers of text: expressions, macros, typed cells, searches, Stata's logs and the prompt."""

import re
from contextlib import suppress
from pathlib import Path

from hypothesis import given
from hypothesis import strategies as st

from metacli.compare.stata_log import read_log
from metacli.compare.verdict import compare
from metacli.data.expressions import functions
from metacli.errors import Error
from tests.compare.test_compare import SCRIPT, STATA_16
from tests.fuzzing import damage
from tests.fuzzing.effort import fuzzed, generators
from tests.fuzzing.trial import Trial, survives

VALUES = {
    "n": ["0", "-1", "3", ".5", ".", ".z", "1e9", "1e300", "-1e300", "1e-300"],
    "s": ['""', '"a 1"', '"DMY"', '"%9.2f"', '"1/2/2003"', '"("'],
    "m": ["I(2)", "(1, .)", "J(2, 2, 1e300)"],
}
IN_CELLS = [*"0123,.·-–−+±/()[]%<× e;", "95% CI", " to ", " of ", "NR", "000", "9" * 400, "²", "٣"]
IN_LOGS = [
    *".>-+|{}\n",
    "\n. ",
    "\n> ",
    "\n  2. ",
    "r(198);",
    "{txt}",
    "{hline 1e9}",
    "1e999",
    "-.",
]


def joined(pieces, most):
    return st.lists(st.sampled_from(pieces), max_size=most).map("".join)


def test_every_function_of_any_values(sandbox):
    trial = Trial(sandbox)
    for random in generators("functions"):
        for function in [*functions.everything()] * 3:
            count = random.randint(len(function.takes.partition("|")[0]), 9)
            letters = re.sub(r"\W", "", function.takes)[:count]
            values = (random.choice(VALUES.get(k, VALUES["n"] + VALUES["s"])) for k in letters)
            with trial.aside():
                trial(f"display {function.names[0]}({', '.join(values)})")
    trial.finish()


@fuzzed(150)
@given(
    st.text("`'\"${}\\()[]=:+-/*#;,. \nax1", max_size=30),
    st.sampled_from(["display ", "local a ", "local a : ", "matrix A = ", ""]),
)
def test_any_punctuation(sandbox, text, start):
    survives(sandbox, f"local x 1\nglobal a `x'\n{start}{text}")


@fuzzed(100)
@given(
    st.lists(joined(IN_CELLS, 12), min_size=1, max_size=4),
    st.sampled_from(["", "decimal(point)", "decimal(comma)", "level(level)"]),
)
def test_any_typed_cells(sandbox, cells, option):
    trial = Trial(sandbox)
    trial.stata.load(cell=cells)
    trial(f"meta parse cell, generate(a b c) {option}\nlist")
    trial("destring cell, generate(number) force percent\nlist")
    trial.finish()


@fuzzed(30)
@given(
    joined([*"\"'()*+?[\\^ é_.1", "meta ", "tau2", "the "], 6), st.sampled_from(["help", "search"])
)
def test_any_search(sandbox, text, command):
    survives(sandbox, f"{command} {text}")


def test_damaged_logs(sandbox):
    trial = Trial(sandbox)
    transcript = trial.stata.executor.transcript = []
    assert trial(SCRIPT)
    for random in generators("logs"):
        for _ in range(60):
            pieces = re.findall(r"[\w.]+|\W", STATA_16)
            for place in random.sample(range(len(pieces)), random.randint(1, 30)):
                pieces[place] = random.choice(random.choice([IN_LOGS, damage.NUMBERS, [""]]))
            Path("a.log").write_text("".join(pieces), encoding="utf-8")
            trial("translate a.log b.txt, translator(smcl2txt) replace")
            with suppress(Error):
                assert list(compare(read_log("".join(pieces), "a.log"), transcript).lines())
    trial.finish()
