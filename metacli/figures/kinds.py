"""The kinds of layer that a chart can have, and what each is drawn with."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

Kind: TypeAlias = Literal[
    "scatter",
    "line",
    "connected",
    "dot",
    "dropline",
    "bar",
    "rarea",
    "rcap",
    "rcapsym",
    "rconnected",
    "rline",
    "rscatter",
    "rspike",
    "pcarrow",
    "pcbarrow",
    "pccapsym",
    "pcscatter",
    "pcspike",
]


@dataclass(frozen=True)
class Parts:
    coordinates: int
    """A point has 2, a range has a second y, and a pair of points has a second x too."""
    marked: int = 0
    """How many of the ends have a marker."""
    is_joined: bool = False
    """Whether a line goes from each point to the next."""
    is_spanned: bool = False
    """Whether a line goes from one end to the other."""
    is_filled: bool = False
    heads: int = 0
    """How many of the ends have an arrowhead."""


PARTS: dict[Kind, Parts] = {
    "scatter": Parts(2, marked=1),
    "line": Parts(2, is_joined=True),
    "connected": Parts(2, marked=1, is_joined=True),
    "dot": Parts(2, marked=1),
    "dropline": Parts(3, marked=1, is_spanned=True),
    "bar": Parts(3, is_filled=True),
    "rarea": Parts(3, is_filled=True),
    "rcap": Parts(3, is_spanned=True),
    "rcapsym": Parts(3, marked=2, is_spanned=True),
    "rconnected": Parts(3, marked=2, is_joined=True),
    "rline": Parts(3, is_joined=True),
    "rscatter": Parts(3, marked=2),
    "rspike": Parts(3, is_spanned=True),
    "pcarrow": Parts(4, is_spanned=True, heads=1),
    "pcbarrow": Parts(4, is_spanned=True, heads=2),
    "pccapsym": Parts(4, marked=2, is_spanned=True),
    "pcscatter": Parts(4, marked=2),
    "pcspike": Parts(4, is_spanned=True),
}
