"""Formats 104 to 111, from R's write.dta and from files that are put together here."""

import contextlib
import struct
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from metacli.data.files.dta import reader
from metacli.data.files.paths import Source
from metacli.errors import Error

FROM_R = Path(__file__).with_name("written_by_r")
FORMATS = [104, 105, 108, 110, 111]
COLUMNS = {
    "b": [1, 126, None],
    "i": [-300, 32766, None],
    "l": [70000, 2147483646, None],
    "f": [0.5, -2, None],
    "d": [0.1, 1e50, None],
    "s": ["é", "abc", ""],
}


def old_file(number, order="<", *, value_labels=True):
    """COLUMNS as a file, sorted by b, which has a value label and, where the format allows, a note."""

    def packed(layout, *values):
        return struct.pack(order + layout, *values)

    def fields(width, *texts):
        return b"".join(text.encode().ljust(width, b"\0") for text in texts)

    name, label = 9 if number < 110 else 33, 32 if number < 108 else 81
    content = packed("4BHI", number, 1 if order == ">" else 2, 1, 0, 6, 3)
    content += fields(label, "Made up") + (fields(18, "01 Jan 1999 12:00") if number > 104 else b"")
    content += b"bilfd\x82" if number < 111 else bytes([251, 252, 253, 254, 255, 3])
    content += fields(name, *COLUMNS) + packed("7H", 1, *[0] * 6)
    content += fields(7 if number == 104 else 12, "%8.0g", "%d", "%12.0g", "%9.2f", "%10.0g", "%3s")
    content += fields(name, "arm", *[""] * 5) + fields(label, "Arm", *[""] * 4, "Study")
    if number > 104:
        head = "BH" if number < 110 else "BI"
        for key, text in (("note0", b"1\0"), ("note1", b"A note\0")):
            content += packed(head, 1, 2 * name + len(text)) + fields(name, "b", key) + text
        content += packed(head, 0, 0)
    content += packed("bhifd3s", 1, -300, 70000, 0.5, 0.1, b"\xe9")
    content += packed("bhifd3s", 126, 32766, 2147483646, -2, 1e50, b"abc")
    no_double = 2.0 ** (333 if number < 108 else 1023)
    content += packed("bhifd3s", 127, 32767, 2147483647, 2.0**127, no_double, b"")
    if not value_labels:
        return content
    if number < 108:
        return content + packed("H10s2h", 2, b"arm", 1, 126) + fields(8, "Low", "Eight ch")
    table = packed("6i", 2, 13, 0, 4, 1, 126) + b"Low\0Eight ch\0"
    return content + packed("i", len(table)) + fields(name + 3, "arm") + table


@pytest.mark.parametrize("version", [6, 7, 8, 10])
def test_we_read_what_r_writes(stata, version):
    stata(f'use "{FROM_R}/version{version}"\ndecode dose, generate(text)')
    assert stata.column("es") == [0.5, None, -1.25, 1e200]
    assert stata.column("n") == [1, None, 2e9, -5]
    assert stata.column("blinded") == [1, None, 0, 1]
    assert stata.column("study") == ["Trial A", "Trial B 1999", "C", "Trial D"]
    assert stata.column("text") == ["low", "rather high", "", "low"]
    assert (stata.data.label, stata.data["n"].label) == ("Made-up trials", "Participants")
    # For Stata 6, R writes no characteristics.
    assert ("Made up" in stata("notes")) == (version > 6)


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("number", FORMATS)
def test_an_old_file_is_read_whole_and_can_be_saved(stata, number, order):
    Path("old.dta").write_bytes(old_file(number, order))
    for script in ("use old", "save new\nuse new"):
        stata(script)
        data = stata.data
        assert {name: stata.column(name) for name in COLUMNS} == COLUMNS
        assert stata("count if b == . & i == . & l == . & f == . & d == .").split() == ["1"]
        assert [data[name].storage for name in "bilfd"] == [
            "int",
            "long",
            "double",
            "float",
            "double",
        ]
        assert (data.label, data["s"].label, data["f"].format) == ("Made up", "Study", "%9.2f")
        assert data.shown(data["b"], data["b"].values[:2]) == ["Low", "Eight ch"]
        assert data.shown(data["i"], data["i"].values[:1]) == ["07mar1959"]
        assert data.sorted_by == ("b",) and ("A note" in stata("notes")) == (number > 104)


@pytest.mark.skipif(pd.__version__ < "3", reason="pandas 2 misreads the old missing values")
@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("number", FORMATS)
def test_pandas_finds_the_same_in_the_files_made_here(number, order):
    Path("old.dta").write_bytes(old_file(number, order))
    with pd.read_stata(
        "old.dta", iterator=True, convert_dates=False, convert_categoricals=False
    ) as file:
        frame = file.read().astype(object)
        assert frame.where(frame.notna(), None).to_dict("list") == COLUMNS
        assert file.value_labels() == {"arm": {1: "Low", 126: "Eight ch"}}
        assert (file.data_label, file.variable_labels()["s"]) == ("Made up", "Study")


@pytest.mark.parametrize("number", FORMATS)
def test_an_old_file_that_is_cut_off_is_refused(number):
    """Nothing marks its end, so one that stops where the value labels would start is whole."""
    whole, unlabelled = old_file(number), old_file(number, value_labels=False)
    assert reader.read(Source("a.dta", unlabelled)).count == 3
    for length in set(range(3, len(whole))) - {len(unlabelled)}:
        with pytest.raises(Error, match=r"cut\.dta is cut off"):
            reader.read(Source("cut.dta", whole[:length]))


@pytest.mark.parametrize(
    ("sound", "damaged", "phrase"),
    [
        (b"n\2\1", b"g\2\1", "format is not one of Stata 4 to 19"),
        (b"bilfd", b"bilfx", "120 is no storage type"),
        (b"A note\0\0\0", b"A note\0\0\7", "characteristics do not end"),
        (struct.pack("<3i", 13, 0, 4), struct.pack("<3i", 13, 0, 99), "value label arm"),
    ],
)
def test_damage_is_named(stata, sound, damaged, phrase):
    Path("bad.dta").write_bytes(old_file(110).replace(sound, damaged))
    stata.refuses("use bad", 610, "bad.dta", phrase)


@given(st.sampled_from(FORMATS), st.lists(st.tuples(st.integers(0), st.integers(0, 255))))
def test_a_damaged_file_raises_no_error_but_ours(number, changes):
    content = bytearray(old_file(number))
    for position, byte in changes:
        content[position % len(content)] = byte
    with contextlib.suppress(Error):
        data = reader.read(Source("bad.dta", bytes(content)))
        assert all(len(variable.values) == data.count for variable in data.variables.values())
