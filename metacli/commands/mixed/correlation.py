"""The option wcorrelation(), for effects that share patients."""

from dataclasses import dataclass

from metacli.analysis.fits.clusters import Clusters
from metacli.analysis.fits.multilevel import CorrelatedErrors
from metacli.arrays import Integers
from metacli.data import groups, names
from metacli.data.dataset import Dataset
from metacli.data.expressions.scope import Stored
from metacli.errors import Code, Error, Place
from metacli.session.results import results
from metacli.syntax import readers
from metacli.syntax.options import Nested, NestedReader, Options, option
from metacli.syntax.varlist import varlist


class GroupOption(Options):
    by = option("by", varlist)


CORRELATION = NestedReader(readers.real(above=-1, below=1), GroupOption)


@dataclass(frozen=True)
class TypedCorrelation:
    rho: float
    variables: tuple[str, ...]
    """The variables whose combinations are the groups: the top level, then that of by()."""
    place: Place | None

    @classmethod
    def of(
        cls, data: Dataset, typed: Nested[float, GroupOption], top: str, place: Place | None
    ) -> "TypedCorrelation":
        by = names.single(data, typed.options.by).name if typed.options.by else ""
        if not top and not by:
            raise Error(
                "option wcorrelation() needs by() when all the random effects are crossed",
                hint=f"Name the groups that share patients: wcorrelation({typed.value:g}, by(study))",
                place=place,
            )
        return cls(typed.value, tuple(dict.fromkeys(name for name in (top, by) if name)), place)

    def in_rows(self, data: Dataset, rows: Integers, clusters: Clusters | None) -> CorrelatedErrors:
        """The groups of these rows. Those of `clusters`, if there are any, may not divide them."""
        keys = [data[name].values[rows] for name in self.variables]
        codes = groups.group_codes(keys, len(rows))
        if (
            len(keys) == 2
            and 0 < groups.ranks(keys[1]).max() < groups.ranks(keys[0]).max() == codes.max()
        ):
            top, by = self.variables
            raise Error(
                f"option wcorrelation(): by() must name groups inside those of {top}, but {by} divides none of them",
                Code.INVALID_DATA,
                hint=f"If several values of {top} share patients, make {by} the top level. Otherwise leave by() out.",
                place=self.place,
            )
        if clusters and groups.group_codes([codes, clusters.codes], len(rows)).max() > codes.max():
            raise Error(
                f"option vce() not allowed: the clusters of {clusters.variable} divide effects that share patients",
                Code.INVALID_DATA,
                hint=f"All rows of a {self.variables[-1]} must be in one cluster.",
            )
        return CorrelatedErrors(self.rho, codes, self.variables)


def stored(errors: CorrelatedErrors | None) -> dict[str, Stored]:
    if errors is None:
        return {}
    return results({"wcorrelation": errors.rho, "wcorrvars": " ".join(errors.variables)})
