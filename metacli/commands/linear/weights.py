"""The weights and clusters that Stata's general estimators take."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from metacli.analysis.fits.estimates import Estimates
from metacli.arrays import Floats, Integers
from metacli.commands.call import Body, Call
from metacli.commands.estimation import sample
from metacli.data.dataset import Dataset
from metacli.data.study_names import StudyNames
from metacli.engine.least_squares.ordinary import RowWeights
from metacli.errors import Code, Error
from metacli.render.text import Line, Result
from metacli.syntax import readers, shape
from metacli.syntax.span import Span
from metacli.syntax.varlist import Varlist, varlist
from metacli.wording import counted

LARGEST = 1e45


@dataclass(frozen=True)
class WeightedSample:
    rows: Integers
    weights: RowWeights
    kind: str
    """aweight, fweight, iweight or pweight; empty if no weight was given."""
    formula: str

    @classmethod
    def of(cls, call: Call[Body], allowed: str, variables: Sequence[str]) -> "WeightedSample":
        """The selected rows that have a weight and all the variables. The others get a note."""
        weighted = call.weighted_rows(allowed)
        weightless = np.setdiff1d(call.rows(), weighted.rows)
        if len(weightless):
            call.session.output.note(
                f"note: {counted(len(weightless), 'row')} left out because the weight is 0 or "
                f"missing: {StudyNames(call.data)(weightless)}"
            )
        rows = sample.complete_rows(call.session, weighted.rows, variables)
        values = weighted.weights[np.isin(weighted.rows, rows)]
        formula = call.clause("weight")
        _check_magnitudes(call.data, rows, variables, values)
        return cls(
            rows,
            RowWeights(values, are_counts=weighted.kind in ("f", "i")),
            weighted.kind and f"{weighted.kind}weight",
            f"= {formula}" if formula else "",
        )

    @property
    def stored(self) -> dict[str, str]:
        return {"wtype": self.kind, "wexp": self.formula}


def _check_magnitudes(data: Dataset, rows: Integers, used: Sequence[str], weights: Floats) -> None:
    """Refuse numbers whose squares and products would overflow or vanish."""
    columns = {name: data[name].values[rows] for name in used if not data[name].is_string}
    for name, values in (*columns.items(), ("the weight", weights)):
        largest = np.abs(values).max()
        if largest > LARGEST or 0 < largest < 1 / LARGEST:
            message = (
                f"the values of {name} are too {'large' if largest > 1 else 'small'}; rescale them"
            )
            raise Error(message, Code.INVALID_DATA)


@dataclass(frozen=True)
class VceChoice:
    """What vce() names: a kind of standard error, and for clusters their variable."""

    kind: str
    cluster: Varlist = ()

    @classmethod
    def read(cls, kinds: readers.Keyword[str], span: Span) -> "VceChoice":
        word, rest = shape.head(span)
        if (kind := kinds(word)) != "cluster":
            readers.nothing(rest)
        elif not rest:
            raise Error("cluster needs a variable", Code.REQUIRED)
        return cls(kind, varlist(rest))


def cluster_line(estimates: Estimates, width: int) -> list[Line]:
    """What stands above a table of clustered results."""
    if "N_clust" not in estimates.e:
        return []
    count, rest = f"{estimates.e['N_clust']:,.0f}", f" clusters in {estimates.e['clustvar']})"
    return [("(Std. err. adjusted for ".rjust(width - len(count + rest)), Result(count), rest)]
