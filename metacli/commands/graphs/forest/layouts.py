"""The house styles of layout(). Each is a set of defaults, which other options override."""

from dataclasses import dataclass

from metacli.figures.builders.forest import phrases
from metacli.figures.builders.forest.phrases import Phrases
from metacli.figures.model import BLACK, Colour
from metacli.syntax import readers


@dataclass(frozen=True, kw_only=True)
class Layout:
    results: str
    """The columns that follow those of the data, in their order."""
    phrases: Phrases
    square: Colour
    diamond: Colour
    prediction: Colour
    subtotal: str
    total: str
    """What the pooled rows are called; {} stands for the confidence level."""
    is_symmetric: bool
    """Whether a linear axis reaches equally far on both sides of no effect."""


REVMAN = Layout(
    results="_weight _esci _plot",
    phrases=phrases.REVMAN,
    square="#3f6fd1",
    diamond=BLACK,
    prediction="#b2182b",
    subtotal="Subtotal ({:g}% CI)",
    total="Total ({:g}% CI)",
    is_symmetric=True,
)
JOURNAL = Layout(
    results="_esci _plot _weight",
    phrases=phrases.JOURNAL,
    square="#6d8fae",
    diamond="#14365a",
    prediction="#14365a",
    subtotal="Subtotal",
    total="Total",
    is_symmetric=False,
)
LAYOUTS = readers.Keyword("layout", {"REVman": REVMAN, "JOURnal": JOURNAL})
