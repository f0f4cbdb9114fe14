import re

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import metacli
from metacli import resources


@pytest.fixture
def frame():
    return pd.DataFrame(
        {
            "es": [0.1, 0.5, np.nan, 0.2, 0.9],
            "se": [0.1, 0.2, 0.1, 0.3, 0.2],
            "n": [10, 20, 30, 40, 50],
            "risk": pd.Categorical(
                ["low", "high", None, "low", "high"], ["low", "unclear", "high"]
            ),
            "dose": pd.Categorical([10, 20, 10, 20, 10]),
            "study": ["a", None, "c", "d", "e"],
            "day": pd.to_datetime(
                ["2020-01-31", None, "1950-05-05", "2001-01-01", "2002-02-02"]
            ).astype("datetime64[ms]"),
        }
    )


def test_the_names_offered():
    assert metacli.__all__ == ["Error", "Result", "Session"] and not hasattr(metacli, "Executor")


def test_a_fit():
    session = metacli.Session()
    session.run("webuse bcgset")
    fit = session.run("meta regress latitude_c")
    assert list(fit.table.columns) == ["b", "se", "z", "pvalue", "ll", "ul"]
    assert fit.table.loc["latitude_c", ["b", "se"]].tolist() == pytest.approx(
        [-0.0291017, 0.0071953], abs=1e-7
    )
    assert (
        fit.e["tau2"] == pytest.approx(0.07635, abs=1e-5)
        and fit.e["V"].shape == (2, 2)
        and fit.r["level"] == 95
    )
    assert "Number of obs" in fit.text == repr(fit) and fit.figure is None
    assert session.run("display 1").table is None


def test_a_frame_comes_back_as_it_went_in(frame):
    session = metacli.Session(frame)
    pd.testing.assert_frame_equal(session.data, frame)
    frame.loc[0, "es"] = 9
    copy = session.data
    copy.loc[1, "es"] = 9
    assert session.data["es"][:2].tolist() == [0.1, 0.5]


def test_a_categorical_is_a_labelled_factor_and_a_dropped_row_is_a_warning(frame):
    session = metacli.Session(frame)
    with pytest.warns(UserWarning, match="1 row left out"):
        fit = session.run("meta set es se\nmeta regress i.risk, fixed")
    assert (
        fit.table.loc["3.risk", "b"] == pytest.approx(0.7 - 0.11)
        and "high" in fit.text
        and "left out" in fit.notes[-1]
    )


def test_other_kinds_of_column():
    frame = pd.DataFrame(
        {"Effect size": pd.array([1, None], "Int64"), "ok": [True, False]},
        pd.Index(["a", "b"], name="id"),
    )
    found = metacli.Session(frame).data
    assert found.fillna(-1).to_dict("list") == {
        "id": ["a", "b"],
        "Effectsize": [1, -1],
        "ok": [1, 0],
    }
    with pytest.raises(metacli.Error, match="holds inf in row 1"):
        metacli.Session(pd.DataFrame({"x": [1, np.inf]}))


def test_a_failure_has_its_code_and_sessions_share_nothing(frame, tmp_path):
    frame[["es", "se"]].to_csv("t.csv", index=False)
    first, second = metacli.Session(tmp_path / "t.csv"), metacli.Session()
    first.run(
        "global g 1\nscalar s = 2\nset level 90\nmkdir inner\ncd inner\nprogram p\nend\ndisplay runiform()"
    )
    shown = second.run('display "[$g]", c(level), c(N), fileexists("t.csv"), runiform()').text
    assert shown == "[] 95 0 1 .3488717\n"
    with pytest.raises(metacli.Error) as caught:
        second.run("p")
    assert caught.value.rc == 199


def test_a_notebook_gets_the_text_and_the_graph():
    with metacli.Session() as session:
        result = session.run('webuse bcgset\ndisplay "<b>"\nmeta forestplot')
    assert isinstance(result.figure, Figure) and "Aronson, 1948" in [
        text.get_text() for text in result.figure.texts
    ]
    assert "&lt;b&gt;" in result._repr_html_() and "data:image/svg+xml" in result._repr_html_()


def test_the_example_in_the_help_runs():
    page = (resources.folder("help") / "python.md").read_text(encoding="utf-8")
    names = {}
    exec(re.search(r"```python\n(.*?)```", page, re.S)[1], names)
    assert list(names["fit"].table.index) == ["dose", "_cons"]


def test_labelled_values_keep_their_numbers_through_a_frame():
    session = metacli.Session()
    session.run(
        'set obs 3\ngen blind = _n > 1\nlabel define yn 0 "no" 1 "yes"\nlabel values blind yn'
    )
    session.data = session.data.assign(extra=1).query("extra == 1")
    assert session.run("summarize blind").r["sum"] == 2
    frame = session.data
    frame["blind"] = frame["blind"].cat.reorder_categories(["yes", "no"])
    assert metacli.Session(frame).run("summarize blind").r["sum"] == 2 + 1 + 1


@pytest.mark.parametrize(
    "misuse",
    [
        lambda: metacli.Session({"es": [1]}),
        lambda: metacli.Session().run(["describe"]),
        lambda: setattr(metacli.Session(), "data", "trials.csv"),
    ],
)
def test_an_argument_of_the_wrong_type_is_named(misuse):
    with pytest.raises(TypeError, match="must be"):
        misuse()
