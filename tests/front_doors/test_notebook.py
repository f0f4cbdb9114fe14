import base64
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import metacli

interactiveshell = pytest.importorskip("IPython.core.interactiveshell")


@pytest.fixture
def shell(tmp_path, monkeypatch):
    """An IPython shell that keeps its pictures, and marks their places among the text."""
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path / "ipython"))
    monkeypatch.setitem(sys.modules, "__main__", sys.modules["__main__"])
    shell = interactiveshell.InteractiveShell.instance()
    shell.pictures = []

    def publish(data, metadata):
        shell.pictures.append(base64.b64decode(data["image/png"]))
        print("<picture>")

    monkeypatch.setattr(shell.display_pub, "publish", publish)
    assert shell.run_cell("%load_ext metacli").success
    yield shell
    interactiveshell.InteractiveShell.clear_instance()


def test_a_cell_shows_its_tables_and_every_figure_in_order(shell, capsys):
    cell = "%%stata\nwebuse bcgset\nmeta forestplot\nmeta regress latitude_c\nestat bubbleplot"
    assert shell.run_cell(cell).success
    _, between, after = capsys.readouterr().out.split("<picture>")
    assert "-.0291017   .0071953" in between and ". estat bubbleplot" in between
    assert not after.strip()
    assert [picture[:4] for picture in shell.pictures] == [b"\x89PNG"] * 2


def test_cells_and_lines_share_data_and_macros_which_python_does_not_expand(shell, capsys):
    shell.user_ns["k"] = "from Python"
    shell.run_cell("%%stata\nwebuse bcgset\nglobal k = _N\nforvalues i = 1/2 {\ndisplay `i'\n}")
    capsys.readouterr()
    assert shell.run_cell('%stata display "$k ${k}"').success
    assert capsys.readouterr().out == "13 13\n"


def test_a_graph_that_is_not_to_be_drawn_is_not_shown(shell):
    cell = "%%stata\nwebuse bcgset\nmeta funnelplot, nodraw\nset graphics off\nmeta funnelplot"
    assert shell.run_cell(cell).success and not shell.pictures


def test_a_failure_stops_the_cell_and_shows_no_traceback(shell, capsys):
    result = shell.run_cell('%%stata\nwebuse bcgset\nmeta regress latitud_c\ndisplay "af" "ter"')
    shown = "".join(capsys.readouterr())
    assert isinstance(result.error_in_exec, metacli.Error) and result.error_in_exec.rc == 111
    assert "did you mean latitude_c?" in shown and "r(111);" in shown
    assert "after" not in shown and "Traceback" not in shown


def test_data_and_results_pass_between_python_and_the_cell(shell, capsys):
    shell.user_ns["trials"] = pd.DataFrame({"y": [1.0, 3.0, None], "se": [1.0, 1.0, 1.0]})
    cell = "%%stata -d trials -doutd out -ret r -eret e\nmeta set y se, common\nmeta summarize"
    assert shell.run_cell(cell).success
    assert shell.user_ns["r"]["theta"] == pytest.approx(2) and shell.user_ns["e"] == {}
    assert "_meta_es" in shell.user_ns["out"]
    assert "1 row left out" in capsys.readouterr().err


@pytest.mark.parametrize("line", ["webuse bcg", "-d", "-d nothing", "-x y", "-ret a -ret b"])
def test_a_wrong_first_line_is_refused_before_anything_runs(shell, capsys, line):
    result = shell.run_cell(f"%%stata {line}\ndisplay 6 * 7")
    assert result.error_in_exec.rc == 198 and "42" not in capsys.readouterr().out


def test_files_go_to_the_folder_that_the_notebook_has_moved_to(shell, monkeypatch):
    Path("later").mkdir()
    monkeypatch.chdir("later")
    assert shell.run_cell("%%stata\nwebuse bcg\nsave copy").success
    assert Path("copy.dta").is_file()


def test_importing_the_package_loads_nothing_heavy():
    code = "import sys, metacli; metacli.load_ipython_extension; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout
    assert "metacli" in loaded.split() and not {"IPython", "numpy", "pandas"} & set(loaded.split())
