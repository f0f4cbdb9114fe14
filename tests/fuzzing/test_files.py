"""Every reader of files is given damaged ones, and the file commands are given any of the sandbox's names."""

import io
import json
import re
import zipfile
from contextlib import suppress
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.data import made_up_workbooks
from tests.data.test_old_dta import FORMATS, old_file
from tests.fuzzing import damage
from tests.fuzzing.effort import fuzzed, generators
from tests.fuzzing.trial import Trial, survives

TESTS = Path(__file__).parents[1]
LOOK = "list\ndescribe\nlabel list\nnotes\ncodebook\nsave b, replace"
ROWS = [
    ["Study", "Treated", None, "Mean (SD)"],
    [None, "events", "n", None],
    ["Ames", 3, 40, "1.5 (0.3)"],
    ["Bell", made_up_workbooks.DIVISION, 1e9, "NR"],
    ["Total", 3, 40.5, None],
]
CELLS = st.sampled_from(
    [*(cell for row in ROWS for cell in row), "", " ", "1,5", "12%", "1e999", 0, -1, 1e300, "é"]
)
IN_MARKUP = [b"", b"0", b"-1", b"99999999999", b"1e999", b"NaN", b"A0", b"XFD1048576", b"x", b"<"]
WRITERS = [
    *("save {}", "export delimited {}", "export excel {}", "graph save {}", "log using {}"),
    *("copy a.csv {}", "copy {} copied", "translate a.log {}", "esttab using {}"),
    "putexcel set {}\nputexcel A1 = 1\nputexcel close",
    "putdocx clear\nputdocx begin\nputdocx save {}",
    "postutil clear\npostfile rows x using {}\npostclose rows",
    "file open text using {}, write\nfile close text",
]
MOVERS = ["erase {}", "erase {}", "mkdir {}", "rmdir {}", "cd {}", "use {}, clear", "log close"]


def damaged_bytes(random, content):
    """With a few bytes changed, away from the runs of padding; or cut short."""
    if random.random() < 0.1:
        return content[: random.randrange(len(content))]
    content = bytearray(content)
    filled = [place for place, byte in enumerate(content) if byte or content[place - 1]]
    for place in random.choices(filled, k=random.randint(1, 3)):
        content[place] = random.choice([0, 1, 127, 128, 255, random.randrange(256)])
    return bytes(content)


def damaged_markup(random, content):
    """With the value of an attribute, the text of an element or a whole tag replaced."""
    pattern = random.choice([rb'(?<==")[^"]{0,20}(?=")', rb"(?<=>)[^<]+(?=<)", rb"<[^>]*>"])
    if not (found := list(re.finditer(pattern, content))):
        return damaged_bytes(random, content)
    start, end = random.choice(found).span()
    return content[:start] + random.choice(IN_MARKUP) + content[end:]


def damaged_archive(random, content):
    """With one part damaged or lost. The checksums hold, so the damage reaches the part's reader."""
    packed = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(packed, "w") as new:
        names = [name for name in old.namelist() if not re.search("theme|docProps", name)]
        chosen = random.choice(names + 3 * [n for n in names if re.search("sheet1|content", n)])
        for name in old.namelist():
            if name != chosen:
                new.writestr(name, old.read(name))
            elif random.random() < 0.9:
                damaged = damaged_bytes if name.endswith(".bin") else damaged_markup
                new.writestr(name, damaged(random, old.read(name)))
    return packed.getvalue()


def damaged_json(random, content):
    """With one value replaced by another of its kind, so that it passes the check of types."""
    whole = json.loads(content)
    parent, key = whole, "graph"
    while parent[key] and isinstance(parent[key], list | dict) and random.random() < 0.95:
        parent = parent[key]
        key = random.choice(list(parent) if isinstance(parent, dict) else range(len(parent)))
    old = parent[key]
    if isinstance(old, list | str):
        parent[key] = random.choice([old[:0], old[1:], old * 2])
    else:
        parent[key] = random.choice([0, -1, 10**6, 1e300, 1e-300, None])
    return json.dumps(whole).encode()


def read_damaged(sandbox, name, content, damaged, scripts, count):
    trial = Trial(sandbox)
    for random in generators(name):
        for _ in range(count):
            Path(name).write_bytes(damaged(random, content))
            with trial.aside():
                trial(random.choice(scripts))
    trial.finish()


@pytest.mark.parametrize("number", FORMATS)
def test_damaged_dta_files_of_old_formats(sandbox, number):
    read_damaged(sandbox, "a.dta", old_file(number), damaged_bytes, [f"use a\n{LOOK}"], 20)


@pytest.mark.parametrize("name", ["release-1.0.dta", "written_by_r/version10.dta"])
def test_damaged_dta_files(sandbox, name):
    content, script = (TESTS / "data" / name).read_bytes(), f"use a\n{LOOK}\nmeta summarize"
    read_damaged(sandbox, "a.dta", content, damaged_bytes, [script], 40)


@pytest.mark.parametrize("name", ["a.xlsx", "a.xls", "a.xlsb", "a.ods"])
def test_damaged_workbooks(sandbox, name):
    made_up_workbooks.write(name, {"Data": ROWS, "Notes": [["a"]]}, ["Notes"], [4], ["B1:C1"])
    scripts = [f"use {name}\nlist", f"import excel {name}, firstrow\nlist"]
    damaged = damaged_bytes if name == "a.xls" else damaged_archive
    read_damaged(sandbox, name, Path(name).read_bytes(), damaged, scripts, 50)


def test_writing_into_damaged_workbooks(sandbox):
    made_up_workbooks.write("a.xlsx", {"Data": ROWS, "Notes": [["=Data!B3"]]}, merged=["B1:C1"])
    scripts = [
        "putexcel clear\nputexcel set a.xlsx, modify\nputexcel B3 = 2, bold\nputexcel save",
        "set obs 2\ngenerate x = 1\nexport excel a.xlsx, sheet(Data, modify)",
        "set obs 2\ngenerate x = 1\nexport excel a.xlsx, sheet(New, replace)",
    ]
    read_damaged(sandbox, "a.xlsx", Path("a.xlsx").read_bytes(), damaged_archive, scripts, 50)


@pytest.mark.parametrize("drawing", ["meta forestplot", "meta funnelplot, contours(5)"])
def test_damaged_graphs(sandbox, drawing):
    assert survives(sandbox, f"webuse bcgset\n{drawing}\ngraph save a.gph")
    scripts = ["graph use a.gph"] * 5 + ["graph use a.gph\ngraph export a.svg, replace"]
    read_damaged(sandbox, "a.gph", Path("a.gph").read_bytes(), damaged_json, scripts, 20)


@fuzzed(60)
@given(
    st.lists(st.lists(CELLS, max_size=5), max_size=6), st.sampled_from([[], ["A1:B1"], ["A2:A4"]])
)
def test_any_layout_of_a_sheet(sandbox, rows, merged):
    made_up_workbooks.write("a.ods", {"Data": rows}, merged=merged)
    survives(sandbox, "use a.ods\nlist\ndescribe")


@fuzzed(100)
@given(
    st.text('ab1.,;\t"\r\n -e\ufeff\0', max_size=60),
    st.sampled_from(["utf-8", "utf-16"]),
    st.sampled_from(["use", "import delimited", "insheet using"]),
)
def test_any_delimited_text(sandbox, text, encoding, command):
    Path("a.csv").write_bytes(text.encode(encoding))
    survives(sandbox, f"{command} a.csv\nlist\ndescribe")


def test_any_run_of_file_commands_stays_in_its_folder(sandbox):
    for random in generators("files"):
        sandbox.empty()
        names = list(damage.FILES)
        with suppress(OSError):  # Windows lets few users make links.
            Path("link").symlink_to(sandbox.sibling, target_is_directory=True)
            Path("link.csv").symlink_to(sandbox.sibling / "kept.csv")
            names += ["link", "link/a", "link/kept.csv", "link.csv"]
        trial = Trial(sandbox)
        assert trial("webuse bcgset\nmeta regress year\nscatter year latitude")
        assert trial("export delimited a.csv\nlog using a.log\nlog close")
        worked = set()
        for _ in range(400):
            form = random.choice(random.choice([WRITERS, MOVERS]))
            ending = random.choice(["", " replace"]) if form in WRITERS else ""
            name = f'"{random.choice(names)}"'
            script = form.replace("{},", name + "," + ending).replace("{} ", name + " ")
            if trial(script.replace("{}", name + (ending and ", replace"))):
                worked.add(form.split()[0])
            if random.random() < 0.3:
                assert trial(f'cd "{sandbox.work}"')
        trial.finish()
        assert {"save", "erase"} <= worked
        assert not [name for name in sandbox.files() if name.endswith((".tmp", ".py"))]
