"""What was written against a release keeps working. `record.py` says how each was recorded."""

import csv
import json
import lzma
import math
from itertools import zip_longest
from pathlib import Path

import pytest

from metacli.commands import registry
from tests.releases import record

RELEASES = {
    path.name.removesuffix(".json.xz"): json.loads(lzma.decompress(path.read_bytes()))
    for path in sorted(Path(__file__).parent.glob("*.json.xz"))
}
PAGES = [(release, page) for release, kept in RELEASES.items() for page in kept["pages"]]
CORRECTED = {
    # estat summarize ignored the weights of the fit, which Stata uses. Its option noweights does so still.
    ("1.0", "estimates"): {"7 estat.r.stats"},
}
"""The results that were wrong in a release, and so must differ."""


def differences(then, now, place=""):
    """Each place at which something of then is gone or has changed. Additions do not count."""
    if isinstance(then, dict) and isinstance(now, dict):
        for key, value in then.items():
            yield from differences(value, now.get(key, "nothing"), f"{place}.{key}")
    elif isinstance(then, list) and isinstance(now, list) and len(then) == len(now):
        for number, pair in enumerate(zip(then, now, strict=True)):
            yield from differences(*pair, f"{place}[{number}]")
    elif isinstance(then, int | float) and isinstance(now, int | float):
        if not math.isclose(then, now, rel_tol=1e-6, abs_tol=1e-8):
            yield f"{place}: {then} is now {now}"
    elif then != now:
        yield f"{place}: {then!r} is now {now!r}"


def columns(text):
    def value(cell):
        try:
            return float(cell)
        except ValueError:
            return cell

    rows = csv.reader(text.splitlines())
    return {name: list(map(value, cells)) for name, *cells in zip_longest(*rows, fillvalue="")}


def as_cells(value):
    """Matrices by the number and name of each row and column, so that more may follow at the end."""
    if not isinstance(value, dict):
        return value
    if "values" not in value:
        return {name: as_cells(inner) for name, inner in value.items()}
    return {
        (i, row): dict(zip(enumerate(value["columns"]), cells, strict=True))
        for i, (row, cells) in enumerate(zip(value["rows"], value["values"], strict=True))
    }


def comparable(outcome):
    records = map(as_cells, outcome["records"])
    return {
        "status": outcome["status"],
        "records": {f"{number} {each['command']}": each for number, each in enumerate(records)},
        "files": dict.fromkeys(outcome["files"], True),
        "data": {
            name: columns(text) for name, text in outcome["left"].items() if name.endswith(".csv")
        },
    }


@pytest.mark.parametrize(("release", "page"), PAGES)
def test_the_examples_of_a_release_give_its_results(release, page):
    then = RELEASES[release]["pages"][page]
    assert then["status"] == 0
    found = differences(comparable(then), comparable(record.run(then["examples"])))
    changed = {each.removeprefix(".records.").partition(".(")[0] for each in found}
    assert changed == CORRECTED.get((release, page), set())


@pytest.mark.parametrize("release", RELEASES)
def test_the_graphs_that_a_release_saved_still_draw(stata, release):
    left = (page["left"].items() for page in RELEASES[release]["pages"].values())
    saved = {text for own in left for name, text in own if name.endswith(".gph")}
    assert len(saved) > 10
    for text in sorted(saved):
        Path("old.gph").write_text(text, encoding="utf-8")
        stata("graph use old\ngraph export old.svg, replace")
        assert Path("old.svg").read_text(encoding="utf-8").count("<path") > 3


@pytest.mark.parametrize("release", RELEASES)
def test_no_new_name_has_taken_the_abbreviation_of_an_old_one(release):
    lost, commands = [], registry.everything()
    for typed, then in RELEASES[release]["commands"].items():
        words = [*typed.split(), ""][:2]
        matched = max(each.words_matched(*words) for each in commands)
        now = [each for each in commands if matched and each.words_matched(*words) == matched]
        if not any(then["name"] in map(str.lower, each.spellings) for each in now):
            lost.append(typed)
        for short, name in then["options"].items():
            found = (each.options.find(short) for each in now if each.options)
            if not any(option and option.accepts(name) for option in found):
                lost.append(f"{typed}, {short}")
    assert lost == []


def test_a_changed_or_lost_result_is_noticed():
    then = {"e": {"b": [1.0, 2.0], "cmd": "a", "N": 3}}
    now = {"e": {"b": [1.0, 2.00001], "cmd": "a", "new": 1}}
    assert [each.partition(":")[0] for each in differences(then, now)] == [".e.b[1]", ".e.N"]
