"""What the last meta summarize pooled, kept for the diagnostics that may follow it."""

from dataclasses import dataclass

from metacli.analysis.fits.estimates import Estimates
from metacli.analysis.meta_analysis import Request
from metacli.data.dataset import Variable


@dataclass(frozen=True)
class LastPooling:
    command: str
    request: Request
    variables: tuple[Variable, ...]
    """The effect sizes and their standard errors, as they then were."""
    earlier_fit: Estimates | None
    """The fit that was active at the time."""
