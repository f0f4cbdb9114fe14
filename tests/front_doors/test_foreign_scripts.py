"""--root and --keep-going."""

import json
from pathlib import Path

import pytest

from metacli.cli import main

DRAW_A, DRAW_B = "sc year year, name(a)\n", "\nsc year year, name(b)"


@pytest.fixture
def run(capsys):
    def run(script, *flags):
        Path("a.do").write_text(script)
        status = main([*flags, "a.do"])
        return status, *capsys.readouterr()

    return run


@pytest.mark.parametrize(
    ("start", "folder", "expected"),
    [
        ("code", "C:/me/review", "code"),
        ("code", "C:/me/review/data", "data"),
        ("code", "C:/me/Project", "project"),
        ("data", "C:/me/review", "project"),
    ],
)
def test_a_cd_that_matches_nothing_stays_beside_the_script(monkeypatch, start, folder, expected):
    root = Path("project").resolve()
    for name in ("code", "data"):
        (root / name).mkdir(parents=True)
    (root / "code/a.do").write_text(f'cd "{folder}"\nmkdir here')
    monkeypatch.chdir(root / start)
    assert main(["--root", str(root), "../code/a.do"]) == 0
    assert [path.parent.name for path in root.rglob("here")] == [expected]


def test_root_maps_the_paths_of_another_computer(run):
    Path("project/Data").mkdir(parents=True)
    Path("project/Data/t.csv").write_text("x\n7\n")
    Path("project/t.csv").write_text("x\n1\n")
    script = r"""
        use "C:\Users\me\review\data\t.csv"
        use "C:\Users\me\review\data\t.csv"
        assert x == 7
        save "/Users/me/review/data/clean"
        save "$undefined/top"
        cd "D:\elsewhere\..\..\unknown"
        use top
    """
    status, _, errors = run(script, "--root", "project")
    assert status == 0 and errors.count(r"t.csv is taken to be") == 1
    assert Path("project/Data/clean.dta").exists() and Path("project/top.dta").exists()
    assert "--root" in run(script)[2]


@pytest.mark.parametrize(
    ("failing", "later"),
    [
        ("quietly meta regress nothing", "display _b[latitude_c]"),
        ("meta regress `=1+'", "test latitude_c"),
        ("logit _meta_es year", "predict p"),
        ("program fit\nconfirm variable nothing\nmeta regress year\nend\nfit", "predict p"),
        ("meta set nothing _meta_se", "meta summarize"),
        ("meta update, random(nothing)", "meta regress year"),
        ("use nothing, clear", "meta set _meta_es _meta_se"),
        ("merge 1:1 trial using nothing", "save merged"),
        ("meta funnelplot\nmeta forestplot, nothing", "graph export forest.svg"),
        ("meta funnelplot\nextfunnel _meta_es _meta_se", "graph export funnel.svg"),
        ("sc year year, name(a)\nsc x y, name(a, replace)\nmeta funnelplot", "graph combine a"),
        ("use nothing, clear", "outsheet using stale.txt"),
        ("use nothing, clear", "scatter year latitude"),
        ("use nothing, clear", "summarize year"),
        ("if 1 use nothing, clear", "save stale"),
        ("if 0 display 1\nelse version 17: quietly use nothing, clear", "save stale"),
        ("frame copy default f\nframe f: use nothing, clear\nsave fresh", "frame f: save stale"),
        ("bysort alloc: meta set _meta_es _meta_se", "meta summarize"),
        (f'{DRAW_A}sc x y, title("Drug name(s)") name(a, replace){DRAW_B}', "graph combine a"),
        (f'{DRAW_A}sc x y, title("Drug name(b)"){DRAW_B}', "graph combine Graph"),
        (f"{DRAW_A}twoway (sc x y, name(a, replace)){DRAW_B}", "graph combine a"),
        (f"{DRAW_A}meta trimfill, nothing funnel(name(a, replace)){DRAW_B}", "graph combine a"),
        (f"{DRAW_A}extfunnel x y, name(a, replace){DRAW_B}", "graph combine a"),
        (f'{DRAW_A}sc x y, title("open) name(a, replace){DRAW_B}', "graph combine a"),
        (f"{DRAW_A}graph copy nothing a, replace{DRAW_B}", "graph combine a"),
        (f"{DRAW_A}program p\nerror 9\nsc x y, name(a)\nend\np{DRAW_B}", "graph combine a"),
        (f"{DRAW_A}sc x y, name(a, replace){DRAW_B}\ngraph drop b", "graph export a.svg"),
        ("sc year year, saving(a)\nsc x y, saving(a, replace)", "graph combine a.gph"),
    ],
)
def test_nothing_rests_on_what_a_failed_command_should_have_replaced(run, failing, later):
    status, shown, errors = run(
        f"webuse bcgset\nmeta regress latitude_c\n{failing}\n{later}\ndisplay 6 * 7", "-k"
    )
    assert status == 1 and "\n42\n" in shown
    assert "2 commands failed:" in errors and later in errors.splitlines()[-1]


def test_a_title_does_not_bar_the_graph_that_it_seems_to_name(run):
    script = f'webuse bcgset\n{DRAW_A}sc x y, title("Drug name(a)")\ngraph save a kept'
    assert "1 command failed:" in run(script, "-k")[2] and Path("kept.gph").exists()


def test_a_loop_goes_on_and_capture_still_catches(run):
    script = """
        webuse bcgset
        foreach v in nothing _meta_es {
            meta set `v' _meta_se
            meta summarize
        }
        capture {
            error 459
            display "unreached"
        }
    """
    status, shown, _ = run(script, "-k", "--json")
    assert status == 1
    assert [json.loads(line)["rc"] for line in shown.splitlines()] == [0, 111, 119, 0, 0]


def test_exit_with_a_code_stops_the_run(run):
    status, shown, _ = run("exit 9\ndisplay 6 * 7", "-k")
    assert status == 1 and "42" not in shown


def test_the_doubt_belongs_to_the_data_that_it_is_about(run):
    script = """
        webuse bcgset
        preserve
        collapse nothing
        restore
        meta summarize
        meta set nothing _meta_se
        preserve
        webuse bcgset, clear
        restore
        meta summarize
    """
    assert [json.loads(line)["rc"] for line in run(script, "-k", "--json")[1].splitlines()] == [
        0,
        0,
        111,
        0,
        0,
        111,
        0,
        0,
        0,
        119,
    ]
