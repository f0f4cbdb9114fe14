"""The option vce()."""

from dataclasses import dataclass

from metacli.analysis.fits.clusters import Clusters
from metacli.analysis.fits.estimates import Estimates
from metacli.arrays import Integers
from metacli.data import names
from metacli.data.dataset import Dataset
from metacli.errors import Code, Error
from metacli.render.text import Line, Result
from metacli.session.results import Results, results
from metacli.syntax import readers, shape
from metacli.syntax.span import Span
from metacli.syntax.varlist import Varlist, varlist

KINDS = readers.one_of("type", "Robust", "CLuster")


@dataclass(frozen=True)
class Vce:
    cluster: Varlist
    """The variable of the clusters, which vce(robust) leaves empty."""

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

    def clusters(self, data: Dataset, rows: Integers, top: str = "") -> Clusters:
        """The rows' clusters. Without a variable, they are the groups of `top`, or else the rows."""
        (name,) = self.variables(data) or [top]
        return Clusters.of(data, rows, name, top)


def stored(option: Vce | None, clusters: Clusters | None) -> Results:
    """The entries of e() that describe robust standard errors, if the fit has them."""
    if option is None or clusters is None:
        return {}
    kind = "cluster" if option.cluster else "robust"
    return results(
        {"vce": kind, "vcetype": "Robust", "clustvar": clusters.variable, "N_clust": clusters.count}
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
