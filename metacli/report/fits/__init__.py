"""The section of a report on a fitted model. Each kind of fit has a module with a function `section`.

To add a kind, write its module from the parts in `coefficients.py`, and name it in `_SECTIONS`.
Until then it gets the section of its nearest base class, so a subclass that changes the model must
have one of its own. A fit of no listed kind gets a table of its estimates, and no R code.
"""

from collections.abc import Callable
from typing import Any

from metacli.analysis.fits.accuracy import AccuracyEstimates
from metacli.analysis.fits.bayes import BayesEstimates
from metacli.analysis.fits.estimates import Estimates
from metacli.analysis.fits.glmm import GlmmEstimates
from metacli.analysis.fits.least_squares import LeastSquaresEstimates
from metacli.analysis.fits.location_scale import ScaleEstimates
from metacli.analysis.fits.multilevel import MultilevelEstimates
from metacli.analysis.fits.multivariate import MultivariateEstimates
from metacli.analysis.fits.regression import RegressEstimates
from metacli.analysis.fits.selection import SelectionEstimates
from metacli.analysis.fits.vectors import VectorEstimates
from metacli.report.fits import (
    accuracy,
    bayes,
    glmm,
    least_squares,
    location_scale,
    multilevel,
    multivariate,
    other,
    regression,
    selection,
)
from metacli.report.model import Context, Section

_SECTIONS: dict[type, Callable[[Any, Context], Section]] = {
    RegressEstimates: regression.section,
    ScaleEstimates: location_scale.section,
    MultilevelEstimates: multilevel.section,
    MultivariateEstimates: multivariate.section,
    SelectionEstimates: selection.section,
    GlmmEstimates: glmm.section,
    BayesEstimates: bayes.section,
    LeastSquaresEstimates: least_squares.section,
    AccuracyEstimates: accuracy.section,
    Estimates: other.section,
}


def can_describe(fit: Estimates) -> bool:
    """A bare table of mvmeta or of a network would name neither the model nor the treatments."""
    return not isinstance(fit, VectorEstimates)


def section(fit: Estimates, context: Context) -> Section:
    nearest = next(kind for kind in type(fit).__mro__ if kind in _SECTIONS)
    return _SECTIONS[nearest](fit, context)
