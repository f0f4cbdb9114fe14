"""The first look at a data file, and the commands that it suggests. All data are made up."""

import io
import re
import sys
from pathlib import Path

import pytest

from metacli import repl
from metacli.cli import main
from metacli.render.text import parts
from metacli.repl.overview import overview


def first_look(stata, text):
    Path("trials.csv").write_text(text, encoding="utf-8")
    stata("use trials.csv")
    return "\n".join("".join(parts(line)) for line in overview(stata.data))


def suggested(shown):
    """The commands that are to be typed as they stand, unlike the forms with a meaning beside them."""
    return [line for line in re.findall(r"^    (meta .*)", shown, re.M) if "  " not in line]


MEANS = "A,20,5.1,1.2,21,4.0,1.1\nB,30,5.5,1.4,31,4.4,1.3\n"
COUNTS = "A,4,50,9,52\nB,7,80,12,79\n"


@pytest.mark.parametrize(
    ("table", "declaration"),
    [
        (
            "study,n1,mean1,sd1,n2,mean2,sd2\n" + MEANS,
            "meta esize n1 mean1 sd1 n2 mean2 sd2, esize(hedgesg) studylabel(study)",
        ),
        (
            "id,nc,meanc,sdc,ne,meane,sde\n" + MEANS,
            "meta esize ne meane sde nc meanc sdc, esize(hedgesg)",
        ),
        (
            "Trial,Placebo events,Placebo total,Aspirin events,Aspirin total\n" + COUNTS,
            "meta esize Aspirinevents Aspirintotal Placeboevents Placebototal,"
            " totals esize(lnrratio) studylabel(Trial)",
        ),
        (
            "study,HR,Lower CI,Upper CI\nA,0.55,0.35,0.86\nB,0.70,0.56,0.88\n",
            "meta set HR LowerCI UpperCI, ratio eslabel(Hazard ratio) studylabel(study)",
        ),
        ("logOR,SE\n-0.2,0.1\n0.1,0.3\n", "meta set logOR SE"),
    ],
)
def test_clear_columns_give_commands_that_run(stata, table, declaration):
    commands = suggested(first_look(stata, table))
    assert commands[0] == declaration
    stata("\n".join(commands[:2]))
    assert stata["r(N)"] == 2


@pytest.mark.parametrize(
    "table",
    [
        "study,events_a,n_a,events_b,n_b\n" + COUNTS,  # Neither arm is known to be the control.
        "study,n1,events1,n2,events2\n" + COUNTS,  # There are more events than patients.
        "study,mean1,n1,sd1,mean2,n2,sd2\n" + MEANS,  # The sizes are not whole.
        "study,n1,mean1,se1,n2,mean2,se2\n" + MEANS,  # Standard errors are no SDs.
        "study,hr,se\nA,0.5,0.1\nB,0.7,0.2\n",  # The error may be the ratio's or its logarithm's.
        "study,hr,lower,upper\nA,-0.5,-0.9,-0.1\nB,0.7,0.5,0.9\n",
        "es_pain,se_pain,es_mood,se_mood\n" + "0.1,0.1,0.2,0.1\n" * 2,  # There are two outcomes.
    ],
)
def test_doubtful_columns_give_only_the_forms(stata, table):
    shown = first_look(stata, table)
    assert suggested(shown) == []
    assert "meta set effect se" in shown


def test_typed_cells_and_repeated_studies_are_pointed_out(stata):
    shown = first_look(
        stata, "study,es,se,pain\nA 2001,1,1,30.3 (14.5)\nA 2001,2,1,28 (12)\nB 2004,2,1,NR\n"
    )
    assert shown.startswith("Read 3 rows and 4 columns from trials.csv.")
    assert re.search(r"pain +text +1  30.3 \(14.5\); 28 \(12\)", shown)
    assert "But A 2001 is on several rows" in shown
    stata(suggested(shown)[0])
    assert stata.column("pain_2") == [14.5, 12, None]


def test_declared_data_need_no_declaration(bcg):
    shown = "\n".join("".join(parts(line)) for line in overview(bcg.data))
    assert suggested(shown) == ["meta summarize", "meta forestplot"]


@pytest.mark.parametrize(
    ("arguments", "at_terminal", "expected"),
    [
        (["trials.csv"], True, [True]),
        (["trials.csv", "--json"], True, [False]),
        (["trials.csv", "-i", "count"], True, [False]),
        (["absent.csv"], True, [False]),
        (["trials.csv"], False, []),
    ],
)
def test_only_a_person_who_gave_no_command_sees_it(
    monkeypatch, capsys, arguments, at_terminal, expected
):
    Path("trials.csv").write_text("es,se\n0.1,0.1\n")
    asked = []
    monkeypatch.setattr(repl, "interact", lambda _, with_overview: asked.append(with_overview))
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO()))
    for stream in (sys.stdin, sys.stdout):
        monkeypatch.setattr(stream, "isatty", lambda: at_terminal)
    main(arguments)
    assert asked == expected
    assert at_terminal or capsys.readouterr().out == ""
