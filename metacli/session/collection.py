"""The results that the collect prefix and etable have gathered."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from metacli.analysis.fits.estimates import Estimates
from metacli.data.formats import Format
from metacli.session.results import Results

if TYPE_CHECKING:
    from metacli.analysis.summaries import Analysis
    from metacli.render.tables.model import Table


@dataclass(frozen=True)
class Collected:
    name: str
    result: "Estimates | Analysis | Results | Table"
    labels: Mapping[str, str] = field(default_factory=dict)
    """The words for the names of variables and results, as they were when it was collected."""


@dataclass(frozen=True)
class Collection:
    entries: tuple[Collected, ...] = ()
    statistics: Mapping[str, Format | None] = field(
        default_factory=lambda: {"_r_b": None, "_r_se": None}
    )
    """The statistics that are shown for each coefficient."""
    summaries: Mapping[str, tuple[str, Format | None]] | None = None
    """The results of e() below the coefficients, with their labels; None for the usual ones."""
    format: Format | None = None
    stars: Mapping[float, str] = field(default_factory=dict)
    explains_stars: bool = True
    keep: tuple[str, ...] = ()
    exponentiated: bool = False
    title: str = ""
    notes: tuple[str, ...] = ()
