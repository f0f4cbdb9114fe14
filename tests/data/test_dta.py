from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pyreadstat
import pytest
from hypothesis import given
from hypothesis import strategies as st

from metacli.data import missing, storage
from metacli.data.dataset import Dataset, Variable
from metacli.data.files.dta import reader, writer
from metacli.data.files.paths import Source
from metacli.errors import Error

KEPT = Path(__file__).with_name("release-1.0.dta")
texts = st.text(st.characters(codec="utf-8", exclude_characters="\0"), max_size=20)
absent = st.sampled_from(missing.NAMES).map(missing.BY_NAME.get)


@st.composite
def datasets(draw):
    count, variables = draw(st.integers(0, 5)), []
    for number, kind in enumerate(
        draw(st.lists(st.sampled_from([*storage.NUMERIC, "str", "strL"]), min_size=1))
    ):
        if storage.is_string(kind):
            cells = texts if kind == "str" else texts | st.sampled_from(["x" * 3000, "a\0b"])
        elif kind in storage.INTEGER_RANGES:
            cells = st.integers(*storage.INTEGER_RANGES[kind]) | absent
        else:
            cells = st.floats(-1e38, 1e38) | absent
        values = np.array(
            draw(st.lists(cells, min_size=count, max_size=count)),
            object if "str" in kind else float,
        )
        variables.append(
            replace(Variable.of(f"é{number}", values, kind, draw(texts)), value_label="l")
        )
    codes = st.integers(-5, 5).map(float) | absent.map(missing.key)
    return replace(
        Dataset.of(variables),
        label=draw(texts),
        value_labels={"l": draw(st.dictionaries(codes, texts))},
        characteristics={"_dta": {"a": draw(texts)}, "é0": {"note1": draw(texts)}},
        sorted_by=draw(st.sampled_from([(), ("é0",)])),
    )


def contents(data):
    variables = [
        (v.name, v.sortable.tolist(), v.storage, v.format, v.label, v.value_label)
        for v in data.variables.values()
    ]
    return (
        variables,
        data.count,
        data.label,
        data.value_labels,
        data.characteristics,
        data.sorted_by,
    )


@given(datasets())
def test_nothing_is_lost_on_the_way_through_a_file(data):
    assert contents(reader.read(Source("a.dta", b"".join(writer.contents(data))))) == contents(data)


def test_the_file_of_the_first_release_opens_whole(stata):
    stata(f'use "{KEPT}"\nmeta summarize')
    assert stata["r(theta)"] == pytest.approx(-0.7145, abs=5e-5)
    assert stata["dose[2] == .b & strlen(remark[1]) == 3000 & day[1] == td(2jan2020)"] == 1
    assert stata.data.shown(stata.data["dose"], stata.data["dose"].values[:2]) == [
        "Élevée",
        "Not stated",
    ]
    assert stata.data["day"].format == "%td" and stata.data["dose"].label == "Dose µg"
    assert "Kept for later releases" in stata("notes")


def test_other_programs_read_what_we_write(stata):
    stata(f'use "{KEPT}"\nsave again')
    frame, about = pyreadstat.read_dta("again.dta")
    assert frame["_meta_es"].tolist() == stata.column("_meta_es")
    assert about.column_names_to_labels["dose"] == "Dose µg"
    assert about.variable_value_labels["dose"][1] == "Élevée"
    # An older ReadStat lists the count of the notes as one of them.
    assert about.notes in (["Kept for later releases"], ["1", "Kept for later releases"])
    assert pd.read_stata("again.dta")["remark"].tolist() == stata.column("remark")


@pytest.mark.parametrize("order", ["little", "big"])
@pytest.mark.parametrize("version", [114, 117, 118, 119])
def test_we_read_what_pandas_writes(stata, version, order):
    frame = pd.DataFrame(
        {
            "s": ["é", ""],
            "x": [0.1, np.nan],
            "i": np.int16([-3, 4]),
            "c": pd.Categorical(["u", "v"]),
        }
    )
    long_strings = {"convert_strl": ["s"]} if version > 114 and order == "little" else {}
    frame.to_stata(
        "p.dta",
        version=version,
        byteorder=order,
        write_index=False,
        variable_labels={"x": "Ex"},
        **long_strings,
    )
    stata("use p\ndecode c, generate(t)")
    assert [stata.column(name) for name in "sxit"] == [["é", ""], [0.1, None], [-3, 4], ["u", "v"]]
    assert stata.data["x"].label == "Ex"


@pytest.mark.parametrize("version", [8, 10, 12, 13])
def test_we_read_what_readstat_writes(stata, version):
    pyreadstat.write_dta(
        pd.DataFrame({"x": [1.5, np.nan], "s": ["a", "b"]}), "r.dta", version=version
    )
    stata("use r")
    assert (stata.column("x"), stata.column("s")) == ([1.5, None], ["a", "b"])


def test_a_file_cut_off_anywhere_is_refused():
    whole = KEPT.read_bytes()
    for length in [*range(0, len(whole), 97), len(whole) - 1]:
        with pytest.raises(Error):
            reader.read(Source("cut.dta", whole[:length]))
