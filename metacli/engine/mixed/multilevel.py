"""Multilevel meta-regression: one effect size per row, in nested groups."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from metacli.arrays import Floats, Integers
from metacli.engine.inference import robust
from metacli.engine.least_squares.basis import orthonormalise
from metacli.engine.least_squares.wls import Studies
from metacli.engine.mixed.climbing import Stopping
from metacli.engine.mixed.fit import MixedFit, maximise
from metacli.engine.mixed.likelihood import Level, Problem
from metacli.engine.mixed.structures import Structure
from metacli.engine.univariate.model import Fits, Model, check_magnitudes


@dataclass(frozen=True)
class Grouping:
    codes: Integers
    """Each row's group, numbered from 0 so that the groups of one parent are consecutive."""
    z: Floats
    structure: Structure


@dataclass(frozen=True)
class Multilevel:
    """A fitted multilevel model. Its arrays are in the caller's order of rows."""

    effects: Floats
    variances: Floats
    design: Floats
    groupings: tuple[Grouping, ...]
    fit: MixedFit
    without_random_effects: Fits

    def higgins_thompson_i2(self) -> Floats:
        """Each level's share of the total variance, in percent, for models of random intercepts."""
        tau2 = np.array([component.covariance[0, 0] for component in self.fit.components])
        return 100 * tau2 / (tau2.sum() + self.without_random_effects.typical_variance[0])

    def covariances(self, rows: Integers) -> Floats:
        """The fitted covariance matrix of each row of observations."""
        total = robust.independent(self.variances)(rows)
        for grouping, component in zip(self.groupings, self.fit.components, strict=True):
            z, codes = grouping.z[rows], grouping.codes[rows]
            total += (codes[:, :, None] == codes[:, None, :]) * (z @ component.covariance @ z.mT)
        return total


def fit_multilevel(
    effects: Floats,
    variances: Floats,
    design: Floats,
    groupings: Sequence[Grouping],
    *,
    restricted: bool,
    stop: Stopping,
) -> Multilevel:
    """Fit a multilevel model, whose groupings go from the outermost inwards.

    The design and each Z must have full rank.
    """
    check_magnitudes(effects, variances)
    order = np.argsort(groupings[-1].codes, kind="stable")
    se = np.sqrt(variances[order])

    def whitened(columns: Floats) -> Floats:
        return np.ascontiguousarray(columns[order].T / se)

    levels = tuple(
        Level(np.bincount(grouping.codes), whitened(grouping.z)) for grouping in groupings
    )
    problem = Problem(
        whitened(effects), whitened(design), levels, float(np.log(variances).sum()), restricted
    )
    studies = Studies(effects[None], variances[None], orthonormalise(design))
    spread = studies.unweighted.rss[0] / studies.df_residual[0] + np.median(variances)
    largest_covariances = [
        spread * len(effects) * _inverse_gram(grouping.z) for grouping in groupings
    ]
    fit = maximise(
        problem, [grouping.structure for grouping in groupings], largest_covariances, stop
    )
    return Multilevel(effects, variances, design, tuple(groupings), fit, Fits(studies, Model(None)))


def _inverse_gram(columns: Floats) -> Floats:
    root = orthonormalise(columns).to_design
    return root @ root.T
