"""The random-effects equations of meta meregress, and the groups that they make."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from metacli.analysis.fits.clusters import Clusters
from metacli.analysis.fits.mixed import ALL_ROWS
from metacli.analysis.fits.multilevel import RandomLevel
from metacli.arrays import Integers
from metacli.commands.estimation import sample
from metacli.commands.estimation.vce import Vce
from metacli.commands.mixed.options import Covariance, custom
from metacli.data import groups, names, terms
from metacli.data.dataset import Dataset
from metacli.data.terms import Term
from metacli.engine.mixed.multilevel import Grouping
from metacli.errors import Error
from metacli.session.state import Session
from metacli.syntax import shape
from metacli.syntax.options import Options, flag, option
from metacli.syntax.shape import Segment
from metacli.syntax.span import Span
from metacli.syntax.varlist import varlist

INDEPENDENT = Covariance("independent")


class EquationOptions(Options):
    covariance = option("COVariance", Covariance.read, default=INDEPENDENT)
    noconstant = flag("NOCONStant")


@dataclass(frozen=True)
class RandomEquation:
    group: str
    slopes: Sequence[Term] = ()
    constant: bool = True
    covariance: Covariance = INDEPENDENT
    sd: float = np.nan
    """Fixes the standard deviation of a random intercept, unless it is NaN."""
    factor: str = ""
    """The variable after R., each of whose values has a random intercept within the group."""

    @property
    def group_variables(self) -> list[str]:
        return [name for name in (self.group, self.factor) if name not in ("", ALL_ROWS)]

    @classmethod
    def read(cls, data: Dataset, segment: Segment) -> "RandomEquation":
        if ":" not in segment.body.text:
            raise Error(
                "a random-effects equation is a group variable and a colon, as in || study:",
                place=segment.body.place,
            )
        group, effects = shape.at_colon(segment.body)
        options = EquationOptions(segment.options)
        name = ALL_ROWS if group.text == ALL_ROWS else names.single(data, varlist(group)).name
        if factor := _factor(data, effects):
            if options.covariance.kind not in ("independent", "identity") and (
                not options.covariance.matrix
            ):
                options.refuse(
                    ["covariance"],
                    f"may not be {options.covariance.kind} with R.{factor}",
                    "Its effects have one variance, and no correlation.",
                )
            return cls(name, covariance=options.covariance, factor=factor)
        if name == ALL_ROWS:
            raise Error(
                "_all: must be followed by R. and a variable",
                hint="As in: || _all: R.species",
                place=segment.body.place,
            )
        slopes = terms.resolve(data, varlist(effects))
        return cls(name, slopes, not options.noconstant, options.covariance)


def _factor(data: Dataset, effects: Span) -> str:
    """The variable of an equation R.varname. It is empty for any other equation."""
    pieces = shape.pieces(effects)
    if not any(piece.text.startswith(("R.", "r.")) for piece in pieces):
        return ""
    variable = effects.between(effects.start + len("R."))
    if len(pieces) > 1 or not variable.text.replace("~", "_").isidentifier():
        raise Error(
            "R. takes one variable, and an equation of its own",
            hint="As in: || _all: R.species || _all: R.site. To combine variables, use egen's group().",
            place=effects.place,
        )
    return names.single(data, varlist(variable)).name


def top_level(equations: Sequence[RandomEquation]) -> str:
    """The variable of the outermost nested level. It is empty if all equations are crossed."""
    return next((each.group for each in equations if each.group != ALL_ROWS), "")


def levels(
    session: Session, equations: Sequence[RandomEquation], rows: Integers
) -> Iterator[RandomLevel]:
    """The level of each equation. Unless it is of _all, it is nested in the group variables before it."""
    path: list[str] = []
    for equation in equations:
        if equation.group == ALL_ROWS:
            yield _level(session, equation, [equation.factor], rows)
        else:
            yield _level(session, equation, [*path, *equation.group_variables], rows)
            path.append(equation.group)


def _level(
    session: Session, equation: RandomEquation, keys: list[str], rows: Integers
) -> RandomLevel:
    codes = groups.group_codes([session.data[name].values[rows] for name in keys], len(rows))
    design, z = sample.estimable_design(session, equation.slopes, rows, constant=equation.constant)
    structure, label = equation.covariance.structure(session, z.shape[1])
    if not np.isnan(equation.sd):
        structure = custom(np.array([[equation.sd]]))
    if z.shape[1] == 1 and not equation.covariance.matrix:
        label = "Identity"
    grouping = Grouping(codes, z, structure)
    return RandomLevel(equation.group, tuple(keys), design, grouping, label, equation.factor)


def clusters(
    data: Dataset, vce: Vce, equations: Sequence[RandomEquation], rows: Integers
) -> Clusters:
    """The clusters of vce(), which no level may cut across."""
    crossed = [each.factor for each in equations if each.group == ALL_ROWS]
    found = vce.clusters(data, rows, top_level(equations) or crossed[0])
    for factor in crossed:
        try:
            Clusters.of(data, rows, found.variable, factor)
        except Error as error:
            error.message = f"option vce() not allowed: {error.message}"
            error.hint = (
                f"Robust errors need independent clusters, and R.{factor} links them. Leave vce() out, or\n"
                f"give vce(cluster) a variable within whose groups all the levels lie."
            )
            raise
    return found
