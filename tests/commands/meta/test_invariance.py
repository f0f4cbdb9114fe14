"""No univariate analysis may depend on the order of the rows, or on the units of the data.

The data are coarse on purpose, so that they hold ties, zeros and empty cells.
"""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from metacli.errors import Error
from tests.harness import Stata

METHODS = ["reml", "mle", "ebayes", "dlaird", "sjonkman", "hedges", "hschmidt"]
MODELS = st.sampled_from(["fixed", *(f"random({name})" for name in METHODS)])
POOLED = "r(N) r(theta)/u r(se)/u r(p) r(Q) r(df_Q) r(I2)/100"
FIT = "quietly meta regress x i.g, {model}\n"
# Each analysis, with results that have no unit once the unit of the effects, u, is divided out.
ANALYSES = {
    "meta summarize, {model}": POOLED,
    "meta summarize, se(khartung) predinterval": "r(se)/u r(pi_lb)/u r(pi_ub)/u",
    "meta summarize, {model} subgroup(g)": "r(Q_b) r(df_Q_b) r(esgroup)[1,1]/u r(hetgroup)[1,2]",
    "meta summarize, {model} leaveoneout sort(id)": "r(leaveoneout)[1,1]/u",
    "meta bias, egger {model}": "r(beta1) r(p)",
    "meta bias, egger traditional": "r(beta1) r(p)",
    "meta bias, begg": "r(score) r(se_score)",
    "meta trimfill, {model}": "r(K_imputed) r(table)[2,1]/u r(table)[2,2]/u",
    "meta trimfill, fixed left": "r(K_imputed) r(table)[2,1]/u r(table)[2,2]/u",
    "meta trimfill, fixed right estimator(run)": "r(K_imputed) r(table)[2,1]/u",
    "meta trimfill, fixed left estimator(quadratic)": "r(K_imputed) r(table)[2,1]/u",
    "meta funnelplot, {model}": "r(theta)/u",
    "meta regress x i.g, {model}": "e(rank) e(p) e(Q_res) _b[x]*w/u _se[x]*w/u",
    "meta regress c.x##i.g, se(khartung)": "e(rank) e(p) _b[_cons]/u",
    "meta regress x, vce(cluster g)": "e(p) _se[x]*w/u",
    FIT + "estat heterogeneity": "r(I2_lb)/100 r(I2_ub)/100 r(Q_model) r(p_chibar2) r(empty)",
    FIT + "estat influence, nograph": "r(N_influential) r(N_outlying)",
    FIT + "estat sensitivity": "r(N_changed) r(table)[11,1]*w/u",
    "quietly meta regress x\nestat profile, nograph n(5)": "r(tau2_ub)^.5/u",
    "quietly meta regress x if id < 5, {model}\nestat permute": "r(p) r(reps)",
}
OF_TABLES = {
    "meta summarize, {model}": POOLED,
    "meta summarize, fixed(mhaenszel)": POOLED,
    "meta summarize, fixed(mhaenszel) subgroup(g)": "r(Q_b) r(df_Q_b) r(esgroup)[1,1]",
    "meta summarize, fixed(mhaenszel) leaveoneout sort(id)": "r(leaveoneout)[1,1]",
    "meta bias, harbord {model}": "r(beta1) r(p)",
    "meta bias, peters {model}": "r(p)",
    "meta bias, begg": "r(score) r(se_score)",
    "meta trimfill, fixed": "r(K_imputed) r(table)[2,1]",
}


def rows_of(*cells):
    rows = st.lists(st.tuples(*map(st.sampled_from, cells)), min_size=6, max_size=10)
    return rows.flatmap(lambda rows: st.tuples(st.just(rows), st.permutations(range(len(rows)))))


def outcome(stata, script, results):
    """The results, or the return code of a refusal."""
    try:
        stata(script)
    except Error as error:
        assert error.rc in (321, 459, 2000, 2001), error
        return [-error.rc]
    return [stata[result] for result in results.split()]


def loaded(names, rows, order, u=1, w=1):
    columns = dict(zip(names, np.array(rows, dtype=float).T, strict=True))
    units = {"y": u, "se": u, "x": w}
    stata = Stata().load(
        id=order, **{name: values[order] * units.get(name, 1) for name, values in columns.items()}
    )
    stata(f"scalar u = {u}\nscalar w = {w}")
    return stata


def assert_same(first, second):
    """Stata's iteration stops within a thousandth of tau2, at a point that depends on the units."""
    assert first == pytest.approx(second, rel=5e-3, abs=2e-3, nan_ok=True)


@pytest.mark.parametrize("script", ANALYSES)
@settings(max_examples=15)
@given(
    data=rows_of([0, 0, 0.1, 0.3, 0.3, -0.1, 0.7], [0.1, 0.1, 0.2, 0.3], [0, 1, 2, 7], [1, 2, 3]),
    model=MODELS,
    u=st.sampled_from([1, 1e-4, 3, 1e5]),
    w=st.sampled_from([1, 1e-3, 7e4]),
)
def test_declared_effects(script, data, model, u, w):
    rows, order = data
    names, typed = ["y", "se", "x", "g"], "meta set y se\n" + script.format(model=model)
    assert_same(
        outcome(loaded(names, rows, list(range(len(rows)))), typed, ANALYSES[script]),
        outcome(loaded(names, rows, order, u, w), typed, ANALYSES[script]),
    )


@pytest.mark.parametrize("script", OF_TABLES)
@settings(max_examples=15)
@given(
    data=rows_of([0, 0, 1, 3], [0, 7, 9], [0, 1, 3], [7, 9, 21], [1, 2, 3]),
    model=MODELS,
    kind=st.sampled_from(["lnor) zerocells(none", "lnor", "lnrr) zerocells(none", "rdiff"]),
)
def test_tables(script, data, model, kind):
    rows, order = data
    if "harbord" in script or "peters" in script:
        kind = kind.replace("lnrr", "lnor").replace("rdiff", "lnor")
    typed = f"meta esize a b c d, esize({kind})\n" + script.format(model=model)
    assert_same(
        outcome(loaded("abcdg", rows, list(range(len(rows)))), typed, OF_TABLES[script]),
        outcome(loaded("abcdg", rows, order), typed, OF_TABLES[script]),
    )
