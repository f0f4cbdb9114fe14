"""Labels in exported LaTeX. The tests that compile it are skipped where LaTeX is not installed."""

import shutil
import subprocess
from pathlib import Path

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from metacli.render.tables import latex_text

LABELS = [
    "αβγδεζηθικλμνξοπρςστυφχψω",
    "ΑΒΓΔΕΖΗΘΙΚΛΜΝΞΟΠΡΣΤΥΦΧΨΩ",
    "τ² I² χ²₁ β̂ x̄ Ελλάδα 10⁻³ CO₂ 1½",
    "≥ 65 ≤ 5 ± 2 × 3 −1 µg 37 °C ℃ ‰ ≠ ≈ → †",
    "1–2 — “a” ‘b’ „c“ «d» … € £ ® ™",
    "Müller Ødegård Šťastný Łącki Þórð Çığ İş Đặng Nguyễn Ștefan Erdős naïve ß",
    "[a] *b* <c> |d| ~^_#&% \\e -- !` 5′ M\N{REPLACEMENT CHARACTER}ller",
]
FOREIGN = "中文 Иванов Trương 😀"


def export(stata, labels, options=""):
    stata.load(es=range(len(labels) * 2), se=[1] * len(labels) * 2, group=labels * 2)
    stata("meta set es se\ncollect: meta summarize, subgroup(group)")
    stata(f'collect title "τ² ≥ 0, Łącki"\ncollect notes "α = 5%"\ncollect export t.tex{options}')
    return Path("t.tex").read_text(encoding="utf-8")


def compile_log(engine, name):
    if not shutil.which(engine):
        pytest.skip(f"{engine} is not installed")
    finished = subprocess.run([engine, "-interaction=nonstopmode", name], capture_output=True)
    log = Path(name).with_suffix(".log").read_text(encoding="utf-8", errors="replace")
    assert finished.returncode == 0, log
    return log


@pytest.mark.parametrize(
    ("text", "latex"),
    [
        ("τ²", r"$\tau$\textsuperscript{2}"),
        ("Δ ≥ -5 µg", r"$\Delta$ $\geq$ $-$5 $\mu$g"),
        ("CO₂ 1½", r"CO\textsubscript{2} 1\textsuperscript{1}/\textsubscript{2}"),
        ("Mu\u0308ller Müller", r"M\"{u}ller M\"{u}ller"),
        ("β̂ ǿ", r"$\hat{\beta}$ \'{\o}"),
        ("\N{OHM SIGN}\N{THIN SPACE}a\N{ZERO WIDTH SPACE}b", r"$\Omega$ ab"),
        ("ặ", r"\d{\u{a}}"),
        ("a--b", r"a-\/-b"),
        ("й中", "й中"),
    ],
)
def test_characters_become_commands(text, latex):
    assert latex_text.escaped(text) == latex


@given(st.text() | st.text("{}$\\%αé²½\u0301\u0328\uff5b\uff04"))
def test_any_text_leaves_groups_and_mathematics_closed(text):
    latex = latex_text.escaped(text)
    for literal in (r"\{", r"\}", r"\$", r"\%"):
        latex = latex.replace(literal, "")
    assert latex.count("{") == latex.count("}") and latex.count("$") % 2 == 0 and "%" not in latex


def test_usual_labels_are_written_in_ascii(stata):
    assert export(stata, LABELS).isascii()


@pytest.mark.parametrize("engine", ["pdflatex", "lualatex", "xelatex"])
def test_a_document_compiles_whatever_its_labels(stata, engine):
    export(stata, [*LABELS, FOREIGN])
    assert "Missing character" not in compile_log(engine, "t.tex")


@pytest.mark.parametrize("engine", ["pdflatex", "lualatex", "xelatex"])
def test_a_bare_table_needs_no_package(stata, engine):
    export(stata, LABELS, ", tableonly")
    Path("paper.tex").write_text(r"\documentclass{article}\begin{document}\input{t}\end{document}")
    assert "Missing character" not in compile_log(engine, "paper.tex")


@pytest.mark.parametrize("options", ["", ", tableonly"])
def test_characters_without_a_command_draw_a_warning(stata, options):
    export(stata, LABELS, options)
    assert "LaTeX" not in stata.notes
    Path("t.tex").unlink()
    export(stata, ["τ 中文", "é"], options)
    assert "warning: LaTeX has no command for 中 and 文;" in stata.notes


def test_a_label_like_a_formula_stays_text_in_a_workbook(stata):
    export(stata, ["=1+1", "@A1"])
    stata('collect title "=A1"\ncollect notes "=B2"\ncollect export t.xlsx')
    cells = [cell for row in openpyxl.load_workbook("t.xlsx").active for cell in row]
    kinds = {cell.value: cell.data_type for cell in cells if str(cell.value)[0] in "=@"}
    assert kinds == dict.fromkeys(["=1+1", "@A1", "=A1", "=B2"], "s")
