"""The reporting options of estimation commands, and the matrices that they store."""

from collections.abc import Sequence

import numpy as np

from metacli.analysis.fits.estimates import Estimates
from metacli.analysis.fits.linear import LinearEstimates
from metacli.analysis.fits.links import Link
from metacli.arrays import Floats
from metacli.data import formats
from metacli.data.design import Status
from metacli.data.matrix import Matrix
from metacli.engine.bayes.mixtures import CredibleIntervals
from metacli.engine.inference.wald import Coefficients, Intervals
from metacli.render.coefficients import Style
from metacli.session.results import results
from metacli.session.state import Session
from metacli.syntax import readers
from metacli.syntax.options import Options, flag, option

POSTERIOR_ROWS = ("b", "se", "ll", "ul", "p_positive")


class LevelOption(Options):
    level = option("Level", readers.confidence_level)


class FormatOptions(Options):
    cformat = option("cformat", formats.numeric_format)
    pformat = option("pformat", formats.numeric_format)
    sformat = option("sformat", formats.numeric_format)


class TableOptions(LevelOption, FormatOptions):
    coeflegend = flag("COEFLegend")
    noci = flag("noci")
    nopvalues = flag("NOPValues")
    noomitted = flag("NOOMITted")
    vsquish = flag("vsquish")
    noemptycells = flag("NOEMPTYcells")
    baselevels = flag("BASElevels")
    allbaselevels = flag("ALLBASElevels")
    nofvlabel = flag("NOFVLABel")
    fvwrap = option("fvwrap", readers.integer(least=-1), default=1)
    fvwrapon = option("fvwrapon", readers.one_of("style", "word", "width"), default="word")
    nolstretch = flag("nolstretch")

    def style(self, session: Session) -> Style:
        hidden = {Status.OMITTED: self.noomitted, Status.EMPTY: self.noemptycells}
        usual, chosen = Style(), session.settings.table_formats
        return Style(
            line_size=session.settings.line_size,
            ci=not self.noci,
            pvalues=not self.nopvalues,
            legend=self.coeflegend,
            spacers=not self.vsquish,
            stretch=not self.nolstretch,
            hidden=frozenset(status for status, hide in hidden.items() if hide),
            base_levels=self.baselevels or session.settings.base_levels == "on",
            all_base_levels=self.allbaselevels or session.settings.base_levels == "all",
            value_labels=session.settings.value_labels and not self.nofvlabel and self.fvwrap != 0,
            wrap_lines=self.fvwrap,
            wrap_on_words=self.fvwrapon == "word",
            coefficient=self.cformat or chosen.get("cformat", usual.coefficient),
            statistic=self.sformat or chosen.get("sformat", usual.statistic),
            p=self.pformat or chosen.get("pformat", usual.p),
        )


def b_and_v(coefficients: Coefficients, names: Sequence[str]) -> dict[str, Matrix]:
    return {
        "b": Matrix.of(coefficients.reported, ["y1"], names),
        "V": Matrix.of(coefficients.covariance, names, names),
    }


def by_coefficient(table: Matrix) -> Matrix:
    """An r(table) with a row for each coefficient, and the columns from b to ul or p_positive."""
    count = len(POSTERIOR_ROWS) if is_posterior(table) else 6
    return Matrix(table.values[:count].T, table.columns, table.rows[:count])


def is_posterior(table: Matrix) -> bool:
    """Whether an r(table) is that of a Bayesian fit."""
    return table.rows[: len(POSTERIOR_ROWS)] == POSTERIOR_ROWS


def statistics(found: Intervals, *, exponentiated: bool = False) -> dict[str, Floats]:
    """The estimates, standard errors, statistics, p-values and limits, under their names in r(table)."""
    estimate, se, lower, upper = (
        found.exponentials()
        if exponentiated
        else (found.estimate, found.positive_se, found.lower, found.upper)
    )
    return {
        "b": estimate,
        "se": se,
        "z" if np.isinf(found.df).all() else "t": found.statistic,
        "pvalue": found.p,
        "ll": lower,
        "ul": upper,
    }


def table_matrix(found: Intervals, names: Sequence[str], *, exponentiated: bool = False) -> Matrix:
    """The matrix r(table): a column for each coefficient, and a row for each statistic."""
    rows = statistics(found, exponentiated=exponentiated)
    eform = {"eform": np.full(len(names), float(exponentiated))}
    if isinstance(found, CredibleIntervals):
        rows["p_positive"] = found.p_positive
        rows = {name: rows[name] for name in POSTERIOR_ROWS} | (eform if exponentiated else {})
    else:
        df = np.where(np.isnan(rows["se"]), np.nan, found.df)
        rows |= {"df": df, "crit": found.critical, **eform}
    return Matrix.of(list(rows.values()), list(rows), names)


def store_table(
    session: Session, estimates: Estimates, options: LevelOption, *, exponentiated: bool = False
) -> Intervals:
    """Leave r(table) behind, at the level asked for or else at that of the fit."""
    level = options.level or estimates.level
    intervals = estimates.coefficients.intervals(level)
    table = table_matrix(intervals, estimates.names, exponentiated=exponentiated)
    session.r = results({"level": level, "table": table})
    return intervals


def store_derived(
    session: Session,
    name: str,
    names: Sequence[str],
    derived: Coefficients,
    intervals: Intervals,
    *,
    post: bool,
    exponentiated: bool = False,
    count: float | None = None,
) -> None:
    """Store functions of the last estimates in r(); with `post`, they also take the place of those."""
    earlier = session.last_estimates()
    common = {
        "N": earlier.e.get("N") if count is None else count,
        "level": intervals.level,
        **b_and_v(derived, names),
    }
    session.r = results(
        {**common, "table": table_matrix(intervals, names, exponentiated=exponentiated)}
    )
    if post:
        e = results({**common, "df_r": earlier.e.get("df_r"), "cmd": name, "properties": "b V"})
        session.post(
            Estimates(
                names=tuple(names), coefficients=derived, level=intervals.level, command=name, e=e
            ),
            session.estimation_rows(earlier),
        )


class EformOptions(Options):
    eform = flag("EForm", excludes=["odds", "rr", "hr", "irr"])
    odds = flag("or", excludes=["rr", "hr", "irr"])
    rr = flag("rr", "rrr", excludes=["hr", "irr"])
    hr = flag("hr", excludes=["irr"])
    irr = flag("IRr")

    @property
    def exponentiated(self) -> bool:
        return bool(self.given_from(EformOptions))

    def title(self, usual: str, estimates: Estimates | None = None) -> str:
        """The heading of the estimates. That of eform depends on the link of the fit."""
        link = estimates.link if isinstance(estimates, LinearEstimates) else Link.IDENTITY
        titles = {
            "eform": link.value,
            "odds": "Odds ratio",
            "rr": "Risk ratio",
            "hr": "Haz. ratio",
            "irr": "IRR",
        }
        return next((title for name, title in titles.items() if name in self.typed), usual)
