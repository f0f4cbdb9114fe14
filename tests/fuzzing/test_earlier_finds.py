"""Faults that fresh runs of the fuzzer have found, and the refusals that large input meets."""

import warnings

import pytest

from metacli import limits
from metacli.interpreter import overflow
from tests.fuzzing.trial import survives

ODD_DATA = "webuse bcgset\ngenerate double huge = 1e300 * (-1)^_n"
NETWORK = "webuse smoking\nnetwork setup d n, studyvar(study) trtvar(trt) alpha"
PROPORTIONS = "webuse bcg\ngenerate n = nposc + nnegc\nmeta esize nposc n, esize(logitprop)"
MANY = "set obs 50001\ngenerate y = sin(_n)\ngenerate se = 1\nmeta set y se"


@pytest.mark.parametrize(
    "script",
    [
        "replace _meta_es = 1\nmeta regress latitude, fixed multiplicative\nestat influence",
        "meta regress year\nestat influence, saving(a)",
        "twoway lfitci huge latitude",
        "display rbinomial(1e300, .5), rpoisson(1e300), nchi2(1e300, 1e18, 1e300), ibetatail(1e300, 1e300, .5)",
    ],
)
def test_no_fault(sandbox, script):
    survives(sandbox, f"{ODD_DATA}\n{script}")


@pytest.mark.parametrize(
    ("setting", "command", "rc", "phrase"),
    [
        ("webuse bcgset\nmeta glmm\ndrop npost", "predict mean, mu", 111, "npost not found"),
        (f"{NETWORK}\ntostring dD, replace", "network convert pairs", 109, "dA and dD"),
        (ODD_DATA + "\ngenerate double tiny = year / 1e300", "meta regress tiny", 459, "too small"),
        ("webuse bcgset\nreplace _meta_se = 1e-300", "meta selection, positive", 459, "1e-22"),
        (
            "webuse bcgset\nmeta regress year\nestimates store a",
            "estimates restore _all",
            198,
            "one fit",
        ),
        ("webuse bcg\nscatter year latitude", "graph export a.pdf, width(1e18)", 498, "too large"),
        ("webuse bcgset\nreplace _meta_es = 1e20", "meta regress latitude", 459, "rounding"),
        ("", "heterogi 0 1e300, ncchi2", 459, "too large"),
        (
            f"{PROPORTIONS}\nreplace n = 1 in 2",
            "meta summarize, proportion citype(wilson)",
            459,
            "changed after",
        ),
        (MANY, "meta forestplot, leaveoneout", 498, "2,000 studies"),
        ("webuse telomerase\nexpand 11", "metandi tp fp fn tn, nip(100)", 498, "110 studies"),
        ("set obs 2000", 'generate s = "a" * (900000 + _n)', 130, "in all"),
    ],
    ids=lambda value: str(value)[-24:],
)
def test_a_clear_refusal(stata, setting, command, rc, phrase):
    stata(setting)
    stata.refuses(command, rc, phrase)


def test_joined_strings_count_together_too(stata, monkeypatch):
    monkeypatch.setattr(limits, "COLUMN_TEXT", 100)
    stata("set obs 10\ngenerate s = string(_n - 1) * 5\ngenerate twice = s + s")
    stata.refuses("generate more = twice + s", 130, "in all")


def test_a_network_model_that_would_fill_the_memory(stata, monkeypatch):
    stata(f"{NETWORK} format(standard)")
    monkeypatch.setattr(limits, "CELLS", 24 * 4 * 9)
    stata.refuses(
        "network meta inconsistency", 908, "24 trials of 4 treatments, with 10 coefficients"
    )


def test_a_label_that_the_dta_format_cannot_hold_goes_to_no_other_value(stata):
    stata("webuse bcg\ngenerate double group = cond(_n < 7, 1, 3e9)")
    stata("metan npost nnegt nposc nnegc, by(group) nograph saving(results)\nuse results, clear")
    assert stata.data.labels_of(stata.data["_BY"]) == {1: "1"}
    assert 3e9 in stata.column("_BY")


def test_limits_that_are_infinite_once_exponentiated(sandbox):
    fit = f"{NETWORK}\nreplace _y_D = 1e9 if _y_D < .\nnetwork meta consistency"
    assert survives(sandbox, f"{fit}\nintervalplot, eform predictions")


def test_the_current_fit_is_listed_beside_stored_ones(bcg):
    bcg("meta regress year\nestimates store first\nestimates dir . first")
    assert bcg["r(names)"] == ". first"


def test_each_command_that_overflows_warns_in_plain_words(bcg):
    bcg("meta regress year\nrecast double year\nreplace year = 1e300")
    with warnings.catch_warnings():
        warnings.resetwarnings()
        assert bcg.executor.guarded(lambda: bcg("predict a, stdp\npredict b, stdp"))
    assert bcg.notes.count(overflow.WARNING) == 2
    assert bcg.column("a") == [None] * 13
