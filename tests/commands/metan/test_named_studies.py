"""The errors of the metan family name the study at fault, and not only its row. The data are made up."""

import pytest


@pytest.mark.parametrize(
    "command",
    [
        "metan bad n e n, label(namevar=name) nograph",
        "metan e n e n, wgt(bad) study(name) nograph",
        "metaprop big n, label(namevar=name) nograph",
        "rename name study\nmetan bad n e n, nograph",
        "rename name study\nmetabias bad n e n, harbord",
        "rename name study\nlabbe bad n e n",
        "rename name study\nmetaan big n, prp fe",
        "rename name study\nforestplot big e n",
    ],
)
def test_an_error_names_its_study(stata, command):
    stata.load(
        name=["Ames", "Bell", "Cole"], e=[1, 2, 3], n=[9, 9, 9], bad=[1, -2, 3], big=[1, 20, 3]
    )
    *before, last = command.splitlines()
    stata("\n".join(before))
    stata.refuses(last, 459, "observation 2 (Bell)")
