import io
import json
import os
import subprocess
import sys
from pathlib import Path

import pytest
from pytest import approx

from metacli import __version__, resources
from metacli.cli import main
from tests.data import made_up_workbooks

TRIALS = "es,se,dose\n0.1,0.1,1\n0.3,0.1,2\n0.5,0.1,3\n0.2,0.1,NA\n"
COMMANDS = ["meta set es se", "meta regress dose, fixed"]


def pipe_in(monkeypatch, text):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(text.encode())))


def python(*arguments, **environment):
    variables = {**os.environ, "PYTHONPATH": str(resources.PACKAGE.parent), **environment}
    return subprocess.Popen(
        [sys.executable, *arguments], env=variables, stdout=subprocess.PIPE, stderr=subprocess.PIPE
    )


def test_json_of_a_one_liner_on_standard_input(capsys, monkeypatch):
    pipe_in(monkeypatch, TRIALS)
    assert main(["--json", "-", *COMMANDS, "meta regress nothing"]) == 1
    declared, fitted, failed = map(json.loads, capsys.readouterr().out.splitlines())
    assert declared == {"command": COMMANDS[0], "rc": 0, "r": {}, "notes": [], "error": None}
    assert fitted["e"]["b"] == {
        "rows": ["y1"],
        "columns": ["dose", "_cons"],
        "values": [approx([0.2, -0.1])],
    }
    assert fitted["r"]["table"]["values"][6] == [None, None]
    assert "observation 4" in fitted["notes"][0]
    assert (failed["rc"], failed["error"]) == (111, "variable nothing not found")


def test_an_error_shows_its_place_and_stops_the_script(capsys):
    Path("a.do").write_text("webuse bcgset\n\nmeta regress year, random(dliard)\ndisplay 77\n")
    assert main(["a.do"]) == 1
    out, err = capsys.readouterr()
    assert "77" not in out
    assert err.splitlines()[:3] == [
        "a.do, line 3",
        ". meta regress year, random(dliard)",
        " " * 28 + "^^^^^^",
    ]
    assert err.endswith("r(198);\n")


def test_a_do_file_is_echoed_and_gets_its_arguments(capsys):
    Path("a.do").write_text("display \"`2'\" ///\n  `1'")
    assert main(["a.do", "5", "two words"]) == 0
    assert capsys.readouterr().out == ". display \"`2'\" ///\n>   `1'\ntwo words5\n\n"


def test_batch_mode_writes_a_log(capsys):
    assert main(["-b", "do", str(resources.folder("fixtures") / "example")]) == 0
    assert "Risk ratio at the mean latitude: 0.486" in Path("example.log").read_text(
        encoding="utf-8"
    )
    assert capsys.readouterr() == ("", "")


def test_standard_input_is_the_script(capsys, monkeypatch):
    pipe_in(monkeypatch, "display 6 * 7\nexit\ndisplay 0")
    assert main([]) == 0
    assert capsys.readouterr().out == ". display 6 * 7\n42\n\n. exit\n"


@pytest.mark.parametrize(
    ("arguments", "status"), [(["--bogus"], 2), (["-b"], 2), (["--version"], 0)]
)
def test_usage(capsys, arguments, status):
    with pytest.raises(SystemExit) as caught:
        main(arguments)
    assert caught.value.code == status
    assert status or __version__ in capsys.readouterr().out


def test_a_one_liner_imports_nothing_heavy():
    Path("t.csv").write_text(TRIALS)
    code = f"import sys; from metacli.cli import main; main({['t.csv', *COMMANDS]}); print(*sys.modules)"
    loaded = set(python("-c", code).communicate()[0].decode().split())
    assert "metacli.engine.univariate.regression" in loaded
    assert not loaded & {f"metacli.{name}" for name in ("figures", "engine.glmm", "engine.newton")}
    assert not loaded & {"pandas", "scipy", "matplotlib", "prompt_toolkit"}


def test_output_is_utf8_in_an_ascii_locale():
    ascii_only = {"LC_ALL": "C", "PYTHONCOERCECLOCALE": "0", "PYTHONUTF8": "0"}
    assert (
        python("-m", "metacli", 'display "τ²"', **ascii_only).communicate()[0].strip()
        == "τ²".encode()
    )


@pytest.mark.parametrize("backend", ["module://matplotlib_inline.backend_inline", "none such"])
def test_graphs_need_no_backend(backend):
    commands = ["webuse bcgset", "scatter year year", "graph export a.png"]
    with python("-m", "metacli", *commands, MPLBACKEND=backend) as process:
        process.communicate()
    assert process.returncode == 0 and Path("a.png").read_bytes().startswith(b"\x89PNG")


def test_single_quotes_from_cmd_exe_draw_a_hint(capsys):
    assert main(["'webuse", "bcgset'"]) == 1
    assert "double quotes" in capsys.readouterr().err


@pytest.mark.parametrize("name", ["trials.ods", "trials.xlsb"])
def test_a_workbook_of_any_format_is_a_data_argument(capsys, name):
    made_up_workbooks.write(name, {"Data": [["es"], [0.5], [1.5]]})
    assert main([name, "display es[2]"]) == 0 and "1.5" in capsys.readouterr().out


@pytest.mark.parametrize("option", ["", "replace", "append"])
def test_a_script_may_open_the_log_of_batch_mode(option):
    Path("an.log").write_text("earlier\n")
    Path("an.do").write_text(f"log using an.log, {option}\ndisplay 6*7\nlog close\nuse nothing")
    assert main(["-b", "do", "an.do"]) == 1
    log = Path("an.log").read_text(encoding="utf-8")
    assert log.count("\n42\n") == 1 and log.rstrip().endswith("r(601);")
    assert log.startswith("earlier") == (option == "append")


def test_a_closed_pipe_ends_quietly():
    with python("-m", "metacli", "set obs 99999", "generate x = _n", "list") as process:
        process.stdout.readline()
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 1)
