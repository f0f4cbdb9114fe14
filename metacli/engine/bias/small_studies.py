"""Tests of whether small studies report other effects than large ones."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from metacli.arrays import Floats
from metacli.engine import ties
from metacli.engine.distributions import two_sided_p
from metacli.engine.effects import effect_sizes
from metacli.engine.effects.effect_sizes import Tables
from metacli.engine.failures import Inestimable
from metacli.engine.least_squares.wls import chunks
from metacli.progress import tracked


@dataclass(frozen=True)
class Asymmetry:
    """The data of a regression test of funnel asymmetry, which tests the slope on `predictor`."""

    effects: Floats
    variances: Floats
    predictor: Floats


def egger(effects: Floats, variances: Floats) -> Asymmetry:
    """Set up the regression of effects on their standard errors (Egger, Davey Smith, Schneider and
    Minder 1997).
    """
    return Asymmetry(effects, variances, np.sqrt(variances))


def harbord(t: Tables, *, risk_ratio: bool) -> Asymmetry:
    """Set up Egger's test for Z/V, with the efficient score Z and its variance V (Harbord et al. 2006)."""
    if not risk_ratio:
        return egger(*effect_sizes.log_peto_odds_ratio(t))
    score = (t.a * t.n - (t.a + t.c) * t.n1) / (t.b + t.d)
    information = t.n1 * t.n2 * (t.a + t.c) / (t.n * (t.b + t.d))
    return egger(score / information, 1 / information)


def peters(effects: Floats, t: Tables, variances: Floats | None = None) -> Asymmetry:
    """Set up the regression of effects on 1/n, by default with the weights of Peters et al. (2006)."""
    published = 1 / (t.a + t.c) + 1 / (t.b + t.d)
    return Asymmetry(effects, published if variances is None else variances, 1 / t.n)


@dataclass(frozen=True)
class RankTest:
    score: float
    se: float
    tau_a: float
    tau_b: float
    has_ties: bool = False

    @property
    def plain_z(self) -> float:
        """The z statistic without a correction for continuity."""
        return self.score / self.se

    @property
    def plain_p(self) -> float:
        return float(two_sided_p(self.plain_z))

    @property
    def absolute_z(self) -> float:
        """The size of the score, less 1 for continuity, in standard errors."""
        return max(abs(self.score) - 1, 0) / self.se

    @property
    def z(self) -> float:
        """The z statistic, corrected for continuity.

        Stata subtracts 1 even from a negative score, so this may disagree with `p`.
        """
        return (self.score - 1) / self.se

    @property
    def p(self) -> float:
        return float(two_sided_p(self.absolute_z))


def begg(effects: Floats, variances: Floats) -> RankTest:
    """Kendall's score of the standardised effects and their variances (Begg and Mazumdar 1994)."""
    weights, count = 1 / variances, len(effects)
    centred = effects - np.average(effects, weights=weights)
    others = weights.sum() - weights
    # Beside a weight that dwarfs the rest, that difference would be 0.
    others[weights.argmax()] = np.delete(weights, weights.argmax()).sum()
    spread = np.sqrt(variances * others / weights.sum())
    first = ties.classes(
        centred / spread, ties.DOUBLE_NOISE * ties.magnitude(effects, variances) / spread
    )
    second = ties.classes(variances, ties.DOUBLE_NOISE * variances)
    score = sum(
        (np.sign(first[rows, None] - first) * np.sign(second[rows, None] - second)).sum() / 2
        for rows in tracked(chunks(count, count), "Comparing pairs")
    )
    t, u = (np.bincount(classes).astype(float) for classes in (first, second))
    pairs, triples = count * (count - 1.0), count * (count - 1.0) * (count - 2)
    tied_pairs = [(n * (n - 1)).sum() for n in (t, u)]
    if max(tied_pairs) == pairs:
        raise Inestimable("Begg's test needs effect sizes and standard errors that vary")
    variance = (
        pairs * (2 * count + 5) - sum((n * (n - 1) * (2 * n + 5)).sum() for n in (t, u))
    ) / 18
    variance += math.prod((n * (n - 1) * (n - 2)).sum() for n in (t, u)) / (9 * triples or 1)
    variance += math.prod(tied_pairs) / (2 * pairs)
    untied = math.sqrt(math.prod(pairs - tied for tied in tied_pairs))
    return RankTest(
        score, math.sqrt(variance), 2 * score / pairs, 2 * score / untied, any(tied_pairs)
    )


def over_strata(tests: Sequence[RankTest]) -> RankTest:
    """Begg's test within strata: their scores add up, and so do the variances. It has no tau."""
    score, se = sum(test.score for test in tests), math.hypot(*(test.se for test in tests))
    return RankTest(score, se, math.nan, math.nan, any(test.has_ties for test in tests))
