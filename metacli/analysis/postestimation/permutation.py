"""Which meta-regressions a permutation test is valid for."""

from metacli.analysis.fits.regression import RegressEstimates
from metacli.analysis.studies import check_enough
from metacli.arrays import Mask
from metacli.engine.least_squares.basis import independent_columns
from metacli.errors import Code, Error


def permutable_moderators(estimates: RegressEstimates) -> Mask:
    """The moderators among the estimated coefficients; an error if shuffling cannot test them."""
    fit, design = estimates.fit, estimates.design
    tested = design.is_moderator[design.estimated]
    if not tested.any():
        raise Error("the model has no moderators to permute", Code.WRONG_ESTIMATES)
    check_enough(len(fit.effects), len(tested) + 1, "A permutation test")
    if estimates.clusters and not estimates.clusters.are_single:
        message = (
            "estat permute is not available with clusters: dependent effects cannot be exchanged"
        )
        raise Error(message, Code.WRONG_ESTIMATES)
    if not independent_columns(fit.design[:, tested], constant=True).all():
        raise Error(
            "these moderators add up to a constant, which no permutation changes",
            Code.WRONG_ESTIMATES,
            hint="Fit the model with its constant: the test is then of the differences.",
        )
    return tested
