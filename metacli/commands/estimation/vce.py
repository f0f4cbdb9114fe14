"""The option vce()."""

from dataclasses import dataclass
from itertools import compress

import numpy as np

from metacli.arrays import Integers
from metacli.data import groups, names
from metacli.data.dataset import Dataset
from metacli.engine.inference.robust import TRUSTED_DF, Satterthwaite
from metacli.errors import Code, Error
from metacli.render.text import Line, Result
from metacli.session.results import Estimates, Results, results
from metacli.session.state import Session
from metacli.syntax import readers, shape
from metacli.syntax.span import Span
from metacli.syntax.varlist import Varlist, varlist
from metacli.wording import observations, some_of

KINDS = readers.one_of("type", "Robust", "CLuster")


@dataclass(frozen=True)
class Vce:
    cluster: Varlist
    """Empty for vce(robust)."""

    @classmethod
    def read(cls, span: Span) -> "Vce":
        word, rest = shape.head(span)
        if KINDS(word) == "robust":
            readers.nothing(rest)
        elif not rest:
            raise Error("cluster needs a variable", Code.REQUIRED)
        return cls(varlist(rest))

    def variables(self, data: Dataset) -> list[str]:
        return [names.single(data, self.cluster).name] if self.cluster else []

    def clusters(self, data: Dataset, rows: Integers, top: str = "") -> "Clusters":
        """`top` names the groups of the outermost random effects, if they span rows."""
        (name,) = self.variables(data) or [top]
        codes = groups.ranks(data[name].values[rows]) if name else np.arange(len(rows))
        if top:
            outer = groups.ranks(data[top].values[rows])
            strays = rows[codes != codes[np.unique(outer, return_index=True)[1]][outer]]
            if len(strays):
                message = f"the clusters of {name} cut across the random effects of {top}"
                hint = f"All rows of a {top} must be in one cluster; see {observations(strays)}."
                raise Error(message, Code.INVALID_DATA, hint=hint)
        firsts = rows[np.unique(codes, return_index=True)[1]]
        labels = data.shown(data[name], data[name].values[firsts]) if name else []
        return Clusters(codes, name, "cluster" if self.cluster else "robust", labels)


@dataclass(frozen=True)
class Clusters:
    codes: Integers
    variable: str
    kind: str
    labels: list[str]
    """The values of the variable, in the order of the codes."""

    @property
    def are_single(self) -> bool:
        return self.codes.max() + 1 == len(self.codes)

    @property
    def stored(self) -> Results:
        return results(
            {
                "vce": self.kind,
                "vcetype": "Robust",
                "clustvar": self.variable,
                "N_clust": self.codes.max() + 1,
            }
        )


def banner(estimates: Estimates, width: int) -> list[Line]:
    """What stands above a table of robust results."""
    e = estimates.e
    if "N_clust" not in e:
        return []
    count, units = (
        f"{e['N_clust']:,.0f}",
        f" clusters in {e['clustvar']})" if "clustvar" in e else " studies)",
    )
    start = "(CR2 standard errors and Satterthwaite df for "
    return [(start.rjust(width - len(count + units)), Result(count), units)]


def tell_doubts(session: Session, estimates: Estimates) -> None:
    coefficients = estimates.coefficients
    if not isinstance(coefficients.reference, Satterthwaite):
        return
    df = coefficients.intervals(estimates.level).df
    few = [name for name, each in zip(estimates.names, df, strict=True) if each < TRUSTED_DF]
    if few:
        session.output.note(
            f"note: df < {TRUSTED_DF} for {some_of(few)}; such a test should not be trusted"
        )
    if hidden := list(compress(estimates.names, coefficients.reference.invalid())):
        session.output.warn(
            f"warning: the robust standard error of {some_of(hidden)} is not valid: it rests on a single "
            "cluster, whose variation cannot be estimated"
        )
    if estimates.e.get("df_m") and np.isnan(float(str(estimates.e["p"]))):
        session.output.note("note: there are too few clusters to test the moderators jointly")
