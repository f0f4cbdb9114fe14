"""The seven examples of Stata's manual entry for meta regress, to the last printed digit."""

import pytest

from tests.harness import assert_shows

RESIDUAL_Q = "Test of residual homogeneity: Q_res = chi2(11) = 30.73 Prob > Q_res = 0.0012"


def test_example_1_column_for_column(bcg):
    assert (
        bcg("meta regress latitude_c")
        == """
  Effect-size label: Log risk-ratio
        Effect size: _meta_es
          Std. err.: _meta_se

Random-effects meta-regression                      Number of obs  =        13
Method: REML                                        Residual heterogeneity:
                                                                tau2 =  .07635
                                                              I2 (%) =   68.39
                                                                  H2 =    3.16
                                                       R-squared (%) =   75.63
                                                    Wald chi2(1)   =     16.36
                                                    Prob > chi2    =    0.0001
------------------------------------------------------------------------------
    _meta_es | Coefficient  Std. err.      z    P>|z|     [95% conf. interval]
-------------+----------------------------------------------------------------
  latitude_c |  -.0291017   .0071953    -4.04   0.000    -.0432043   -.0149991
       _cons |  -.7223204   .1076535    -6.71   0.000    -.9333174   -.5113234
------------------------------------------------------------------------------
Test of residual homogeneity: Q_res = chi2(11) = 30.73   Prob > Q_res = 0.0012
"""
    )


EXAMPLES = {
    "latitude_c, random(sjonkman)": f"""
        Method: Sidik–Jonkman Residual heterogeneity:
        tau2 = .2318
        I2 (%) = 86.79
        H2 = 7.57
        R-squared (%) = 32.90
        Wald chi2(1) = 6.50
        Prob > chi2 = 0.0108
        latitude_c | -.0280714 .0110142 -2.55 0.011 -.0496589 -.0064838
        _cons | -.7410395 .1602117 -4.63 0.000 -1.055049 -.4270304
        {RESIDUAL_Q}""",
    "latitude_c, se(khartung, truncated)": f"""
        SE adjustment: Truncated Knapp–Hartung tau2 = .07635
        R-squared (%) = 75.63
        Model F(1,11) = 12.59
        Prob > F = 0.0046
        _meta_es | Coefficient Std. err. t P>|t| [95% conf. interval]
        latitude_c | -.0291017 .0082014 -3.55 0.005 -.0471529 -.0110505
        _cons | -.7223204 .1227061 -5.89 0.000 -.9923946 -.4522462
        {RESIDUAL_Q}""",
    "latitude_c, i2(90)": """
        Method: User-specified I2 Residual heterogeneity:
        tau2 = .3176
        I2 (%) = 90.00
        H2 = 10.00
        Wald chi2(1) = 4.89
        Prob > chi2 = 0.0269
        latitude_c | -.0277589 .0125474 -2.21 0.027 -.0523514 -.0031664
        _cons | -.7443082 .1812664 -4.11 0.000 -1.099584 -.3890326""",
    "latitude_c, tau2(0.01)": """
        Method: User-specified tau2 Residual heterogeneity:
        tau2 = .01
        I2 (%) = 22.08
        H2 = 1.28
        Wald chi2(1) = 57.62
        latitude_c | -.0295601 .0038942 -7.59 0.000 -.0371926 -.0219277
        _cons | -.6767043 .0617892 -10.95 0.000 -.7978089 -.5555998""",
    "latitude_c, fixed": """
        Fixed-effects meta-regression Number of obs = 13
        Method: Inverse-variance Wald chi2(1) = 121.50
        latitude_c | -.0292369 .0026524 -11.02 0.000 -.0344356 -.0240383
        _cons | -.6347482 .0445446 -14.25 0.000 -.7220541 -.5474423""",
    "latitude_c, fixed multiplicative": f"""
        Error: Multiplicative Dispersion phi = 2.79
        Method: Inverse-variance Wald chi2(1) = 43.49
        latitude_c | -.0292369 .0044335 -6.59 0.000 -.0379265 -.0205474
        _cons | -.6347482 .0744564 -8.53 0.000 -.7806801 -.4888163
        {RESIDUAL_Q}""",
    "_cons": """
        tau2 = .3132
        I2 (%) = 92.22
        H2 = 12.86
        Wald chi2(0) = .
        Prob > chi2 = .
        _cons | -.7145323 .1797815 -3.97 0.000 -1.066898 -.362167
        Test of residual homogeneity: Q_res = chi2(12) = 152.23 Prob > Q_res = 0.0000""",
}


@pytest.mark.parametrize("arguments", EXAMPLES)
def test_examples_2_to_7(bcg, arguments):
    assert_shows(bcg(f"meta regress {arguments}"), EXAMPLES[arguments])


def test_example_7_equals_meta_summarize(bcg):
    expected = """
        Method: REML tau2 = 0.3132
        theta | -.7145323 .1797815 -3.97 0.000 -1.066898 -.362167
        Test of homogeneity: Q = chi2(12) = 152.23 Prob > Q = 0.0000"""
    assert_shows(bcg("meta summarize, nostudies"), expected)
