"""What metan and its kin store in r()."""

import math
from collections.abc import Mapping, Sequence

from metacli.analysis.review.results import Result, Review, Stratum
from metacli.analysis.scales import Effects
from metacli.data.expressions.scope import Stored
from metacli.data.matrix import Matrix
from metacli.render.metan.pooling import words
from metacli.render.metan.pooling.heterogeneity import has_common_weights
from metacli.render.metan.pooling.version4 import is_squared
from metacli.render.metan.pooling.view import View
from metacli.session.results import PartlyHidden, Results, results

ROWS = """eff se_eff eff_lci eff_uci npts crit z t chi2 df pvalue tausq tsq_lci tsq_uci rflci rfuci
    prop_eff prop_lci prop_uci""".split()  # noqa: SIM905
"""The rows that r(ovstats) and r(bystats) may have, in order."""


def of_version_4(view: View) -> Results:
    """Version 4's results, with those of version 3 readable but not listed."""
    review = view.review
    first, found, request = review.first, review.overall.heterogeneity, review.request
    own = (view.first or first).effects.intervals
    is_random = first.pooling.choice.is_random
    entries: dict[str, Stored | None] = {
        "k": len(review.overall.used),
        "n": review.overall.participants,
        "eff": own.estimate[0],
        "se_eff": own.se[0],
        "Q": found.q.statistic,
        "Qdf": found.q.df,
        "Q_lci": found.q_limits[0],
        "Q_uci": found.q_limits[1],
        "Isq": found.i2,
        "H": found.h,
        "HsqM": found.h**2 - 1,
        "m": len(request.poolings),
        **_event_rates(review),
        "tausq": first.tau2 if is_random else None,
        "Hstar": found.residual_h if is_random else None,
        "sigmasq": found.typical_variance if is_random else None,
        "measure": _measure(view),
        "model": " ".join(map(_model_name, review.overall.results)),
        "citype": request.binomial or ("cornfield" if request.cornfield else "normal"),
        "ovstats": _table(
            [_column(view, review.overall, each) for each in review.overall.results],
            [_model_name(each) for each in review.overall.results],
        ),
    }
    old = _old_names(view) | {"tau2": first.tau2 if is_random else found.moment_tau2}
    listed = results(entries | _of_groups(view))
    return PartlyHidden(listed, results(old))


def of_version_3(view: View) -> Results:
    old = _old_names(view)
    rates, z = _event_rates(view.review), old["z"]
    if test := view.review.overall.heterogeneity.boundary_test:
        old |= {"het": test[0], "df": 1, "p_het": test[1]}
    return results(old | rates | {"z": z and abs(z), "measure": _measure(view)})


def _measure(view: View) -> str:
    return view.words.short.replace(" ", "")


def _event_rates(review: Review) -> dict[str, float]:
    return dict(zip(("tger", "cger"), review.event_rates or (), strict=False))


def _old_names(view: View) -> dict[str, float | None]:
    review = view.review
    first, q = review.first, review.overall.heterogeneity.q
    later = [each.effects for each in (*review.overall.results[1:], view.second) if each]
    is_tested = view.first is None
    is_squared_z = is_tested and is_squared(view, first)
    return {
        **_old_estimate(review, (view.first or first).effects),
        **(_old_estimate(review, later[0], "_2") if later else {}),
        "z": first.statistic if is_tested else None,
        "p_z": first.p if is_tested else None,
        "chi2": first.statistic**2 if is_squared_z else None,
        "p_chi2": first.p if is_squared_z else None,
        "het": q.statistic,
        "df": q.df,
        "p_het": q.p,
        "i_sq": review.overall.heterogeneity.i2,
        "tau2": first.tau2,
    }


def _old_estimate(review: Review, effects: Effects, suffix: str = "") -> dict[str, float]:
    """An estimate as it is shown, except that a proportion is not multiplied."""
    scale = review.request.scale
    shown = (float(column[0]) / scale.factor for column in effects.columns)
    found = dict(zip(("ES", "ci_low", "ci_upp"), shown, strict=True))
    found["selogES" if scale.shows_ratios else "seES"] = float(effects.intervals.se[0])
    return {name + suffix: value for name, value in found.items()}


def _model_name(result: Result) -> str:
    return words.model_label(result.pooling).lower().replace("+", "_")


def _column(view: View, stratum: Stratum, result: Result) -> dict[str, float]:
    """The rows of r(ovstats) that apply to a result."""
    own, request = result.effects.intervals, view.review.request
    column = {"eff": own.estimate[0], "se_eff": result.se, "eff_lci": own.lower[0]}
    column |= {"eff_uci": own.upper[0], "crit": own.critical[0], "pvalue": result.p}
    if not math.isnan(stratum.participants):
        column["npts"] = stratum.participants
    if math.isfinite(result.df):
        column |= {"t": result.statistic, "df": result.df}
    elif is_squared(view, result):
        column["chi2"] = result.statistic**2
    else:
        column["z"] = result.statistic
    if estimator := result.pooling.choice.method.estimator:
        column["tausq"] = result.tau2
        if estimator.is_iterative:
            column["tsq_lci"], column["tsq_uci"] = result.tau2_limits
        if request.levels.prediction:
            column["rflci"], column["rfuci"] = result.prediction
    if request.binomial:
        shares = (value / request.scale.factor for value in result.shown)
        column |= dict(zip(ROWS[-3:], shares, strict=True))
    return column


def _table(columns: Sequence[Mapping[str, float]], names: Sequence[str]) -> Matrix:
    rows = [row for row in ROWS if any(row in column for column in columns)]
    return Matrix.of(
        [[column.get(row, math.nan) for column in columns] for row in rows], rows, names
    )


def _of_groups(view: View) -> dict[str, Stored | None]:
    review = view.review
    groups = [each for each in review.groups if each.results]
    if not groups:
        return {}
    names = ["_".join(each.label.replace(":", " ").split()) for each in groups]
    tables = [
        _table([_column(view, each, each.results[number]) for each in groups], names)
        for number in range(len(review.request.poolings))
    ]
    spreads = [each.heterogeneity for each in groups]
    by_q = [(each.q.statistic, each.q.df, each.q.p, *each.q_limits) for each in spreads]
    return {
        "nby": len(groups),
        "Qbet": review.between.statistic,
        "Qsum": sum(each.q.statistic for each in spreads),
        "F": review.variance_ratio.statistic if has_common_weights(review) else None,
        "bystats": tables[0],
        **{f"bystats{n}": table for n, table in enumerate(tables, 1) if len(tables) > 1},
        "byQ": Matrix.of(by_q, names, ("Q", "Qdf", "pvalue", "Q_lci", "Q_uci")).transposed(),
    }
