"""--compare, on made-up logs in the forms that Stata writes. Their numbers are the manual's."""

import re
import textwrap
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from metacli.cli import main

SCRIPT = """\
capture log close
webuse bcgset, clear
* The main model
meta regress latitude_c, /// a comment that is long enough to be wrapped in the log, and then some
    nometashow
foreach v in year latitude {
    // One line for each.
    quietly summarize `v'
    display "`v': " r(max)
}
quietly {
    count
}
if r(N) > 5 {
    display r(N)
    display .
}
else {
    display 0
}
program define twice
    display 2*`1'
end
twice 21
display "Finished on " c(current_date) " at " c(current_time) " in " c(pwd)
"""

STATA_16 = r"""
-------------------------------------------------------------------------------
      name:  <unnamed>
       log:  C:\Users\a\review 2019\analysis.log
  log type:  text
 opened on:   3 Mar 2020, 09:15:42

. do "C:\Users\a\AppData\Local\Temp\STD1a2c_000000.tmp"

. webuse bcgset, clear
(Efficacy of BCG vaccine against tuberculosis; set with -meta esize-)

. * The main model
. meta regress latitude_c, /// a comment that is long enough to be wrapped in t
> he log, and then some
>     nometashow

Iteration 0:   tau2 =  .06330050
Iteration 1:   tau2 =  .07635

Random-effects meta-regression                      Number of obs  =        13
Method: REML                                        Residual heterogeneity:
                                                                tau2 =  .07635
                                                              I2 (%) =   68.39
                                                                  H2 =    3.16
                                                       R-squared (%) =   75.63
                                                    Wald chi2(1)   =     16.36
                                                    Prob > chi2    =    0.0001
------------------------------------------------------------------------------
    _meta_es |      Coef.   Std. Err.      z    P>|z|     [95% Conf. Interval]
-------------+----------------------------------------------------------------
  latitude_c |  -.0291017   .0071953    -4.04   0.000    -.0432043   -.0149991
       _cons |  -.7223204   .1076535    -6.71   0.000    -.9333174   -.5113234
------------------------------------------------------------------------------
Test of residual homogeneity: Q_res = chi2(11) = 30.73   Prob > Q_res = 0.0012

. foreach v in year latitude {
  2.     // One line for each.
.     quietly summarize `v'
  3.     display "`v': " r(max)
  4. }
year: 1980
latitude: 55

. quietly {

. if r(N) > 5 {
.     display r(N)
13
.     display .
.
. }

. else {
.     display 0
. }

. program define twice
  1.     display 2*`1'
  2. end

. twice 21
42

. display "Finished on " c(current_date) " at " c(current_time) " in " c(pwd)
Finished on  3 Mar 2020 at 09:15:44 in C:\Users\a\review 2019\part 2

. 
end of do-file

. log close
      name:  <unnamed>
 closed on:   3 Mar 2020, 09:15:44
"""  # noqa: W291
STATA_17 = STATA_16.replace("      Coef.   Std. Err.", " Coefficient  Std. err.").replace(
    "Conf. Interval", "conf. interval"
)
ALL_AGREE = "compare: 28 of 28 numbers agree\n"

SMCL = """\
{smcl}
{txt}{sf}{ul off}{.-}
      name:  {res}<unnamed>
 {txt}opened on:  {res} 3 Mar 2023, 09:15:42
{txt}
{com}. webuse bcgset, clear
{txt}(Efficacy of BCG vaccine against tuberculosis; set with -meta esize-)

{com}. meta regress latitude_c, ///
>     nometashow
{res}
{txt}Random-effects meta-regression{col 53}Number of obs{col 68}= {res}       13
{txt}{col 65}{help meta_regress##tau:tau2} = {...}
{res}{ralign 7:{bf:.07635}}
{txt}{hline 13}{c TT}{hline 11}{hline 11}{hline 9}{hline 8}{hline 13}{hline 12}
{space 2}latitude_c {c |}{col 14}{res}{space 2}-.0291017{col 26}{space 2} .0071953{col 37}{space 1}   -4.04{...}
{col 46}{space 3}0.000{col 54}{space 4}-.0432043{col 67}{space 3}-.0149991
{txt}{hline 13}{c BT}{hline 11}

{com}. foreach v in year latitude {c -(}
{txt}  2{com}.     quietly summarize `v'
{txt}  3{com}.     display "`v': " r(max)
{txt}  4{com}. {c )-}
year: 1980
latitude: 55
{txt}
"""


@pytest.fixture
def compared(capsys):
    def compared(log, script=SCRIPT, *flags):
        Path("a.do").write_text(script, encoding="utf-8")
        Path("old.log").write_text(log, encoding="utf-8", newline="")
        status = main([*flags, "--compare", "old.log", "a.do"])
        return status, capsys.readouterr().err

    return compared


def wrapped(log, width):
    def pieces(line):
        rest = textwrap.wrap(line[width:], width - 2, drop_whitespace=False)
        return [line[:width], *(f"> {piece}" for piece in rest)]

    return "\n".join(piece for line in log.splitlines() for piece in pieces(line))


@pytest.mark.parametrize("log", [STATA_16, STATA_17, STATA_17.replace("\n", "\r\n")])
def test_it_is_quiet_about_all_that_is_no_result(compared, log):
    assert compared(log) == (0, ALL_AGREE)


def test_lines_may_be_wrapped_inside_a_number(compared):
    log = STATA_17.replace("in t\n> he", "in the")
    assert "-.014\n> 9991" in wrapped(log, 74)
    assert compared(wrapped(log, 74)) == (0, ALL_AGREE)


@given(st.data())
def test_any_changed_digit_of_a_result_is_found(compared, data):
    start, stop = STATA_17.index("Random-effects meta"), STATA_17.index(". foreach")
    numbers = re.finditer(r"(?<![\w\[])\d+(?!%)", STATA_17[start:stop])
    at = start + data.draw(st.sampled_from([i for n in numbers for i in range(*n.span())]))
    digit = str((int(STATA_17[at]) + data.draw(st.integers(1, 9))) % 10)
    status, said = compared(STATA_17[:at] + digit + STATA_17[at + 1 :])
    assert status == 1
    assert "difference at a.do, line 4: meta regress" in said
    assert f"old.log, line {STATA_17[:at].count(chr(10)) + 1}:" in said
    assert said.endswith("compare: 27 of 28 numbers agree\n")


@pytest.mark.parametrize(
    ("old", "new", "told"),
    [
        ("latitude: 55", "latitude: 56", "56 in the log, 55 here"),
        ("\n.\n", "\n1\n", "1 in the log, . here"),
        ("-4.04", " 4.04", "4.04 in the log, -4.04 here"),
        ("\n42\n", "\n42\n43\n", "43 in the log, nothing here"),
    ],
)
def test_a_difference_names_both_numbers(compared, old, new, told):
    status, said = compared(STATA_17.replace(old, new))
    assert status == 1
    assert told in said


def test_numbers_are_compared_at_the_digits_of_the_log(compared):
    assert compared(STATA_17.replace("-.0291017", "   -.0291"))[0] == 0
    assert compared(STATA_17.replace("-.0291017", "   -.0292"))[0] == 1


def test_an_smcl_log_is_read_as_its_text(compared):
    status, said = compared(SMCL)
    assert (status, said.splitlines()[-1]) == (0, "compare: 10 of 10 numbers agree")
    status, said = compared(SMCL.replace(".07635", ".07636"))
    assert status == 1
    assert "old.log, line 13: .07636 in the log, .07635 here" in said


def test_commands_that_only_one_side_ran_are_listed(compared):
    status, said = compared(STATA_17.replace(". twice 21", ". twice 22"))
    assert status == 0
    assert "only in this run, a.do, line 24: twice 21" in said
    assert re.search(r"only in the log, old.log, line \d+: twice 22", said)
    assert "1 number of the log could not be compared" in said


def test_nothing_to_compare_is_a_failure(compared):
    status, said = compared("This is no log.\n")
    assert status == 1
    assert "nothing to compare" in said


@pytest.mark.parametrize("kind", ["text", "smcl"])
def test_a_run_reproduces_its_own_log_and_leaves_it_alone(compared, kind):
    script = f"log using old.log, replace {kind}\n{SCRIPT}".replace("capture log close\n", "")
    script += "replace year = . in 1\nmeta regress year\nlist in 1/3\ndescribe\nlog close\n"
    Path("a.do").write_text(script, encoding="utf-8")
    assert main(["a.do"]) == 0
    log = Path("old.log").read_text(encoding="utf-8")
    status, said = compared(log, script)
    assert (status, "only in" in said) == (0, False)
    assert Path("old.log").read_text(encoding="utf-8") == log


def test_a_missing_log_or_one_that_batch_mode_would_replace_is_wrong_usage():
    Path("a.log").write_text(STATA_17, encoding="utf-8")
    for flags in (["--compare", "none.log"], ["-b", "--compare", "a.log"]):
        with pytest.raises(SystemExit) as caught:
            main([*flags, "a.do"])
        assert caught.value.code == 2
