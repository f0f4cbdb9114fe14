"""What the trials, the designs and the whole network say of each direct comparison."""

from collections.abc import Iterator
from dataclasses import dataclass
from enum import Enum

import numpy as np

from metacli.analysis.network.fit import NetworkFit
from metacli.analysis.network.model import Network
from metacli.engine.inference.wald import Intervals

SAME = 1e-4
"""Effects agree if they lie within this share of a standard error, since formats round them."""


class Source(Enum):
    STUDY = "study"
    DESIGN = "design"
    NETWORK = "network"


@dataclass(frozen=True)
class Finding:
    source: Source
    study: str
    design: str
    interval: Intervals
    """It has one entry."""


@dataclass(frozen=True)
class Comparison:
    """The second treatment against the first: each design's trials and estimate, then the network's."""

    first: int
    second: int
    findings: list[Finding]


def comparisons(
    network: Network, consistent: NetworkFit | None, inconsistent: NetworkFit | None, level: float
) -> Iterator[Comparison]:
    """Every pair that some trial compares, with the reference or else the earlier treatment first.

    The fits must be those of these trials.
    """
    pairs, codes = network.pairs, network.treatments.codes
    texts = [network.design_text(design) for design in network.designs]
    is_turned = pairs.second == network.treatments.reference
    firsts, seconds = np.where(is_turned, [pairs.second, pairs.first], [pairs.first, pairs.second])
    effects = np.where(is_turned, -pairs.effects, pairs.effects)
    studies = Intervals(effects, pairs.se, np.full(len(pairs.se), np.inf), level)
    fitted = inconsistent.network if inconsistent else network
    examples = {fitted.design_text(design): trial for trial, design in enumerate(fitted.designs)}

    def estimate(fit: NetworkFit, pair: tuple[int, int], trial: int | None = None) -> Intervals:
        first, second = (fit.network.treatments.codes.index(codes[each]) for each in pair)
        return fit.comparisons([first], [second], level, trial)

    compared = set(zip(firsts.tolist(), seconds.tolist(), strict=True))
    for pair in sorted(compared, key=lambda own: (own[0] != network.treatments.reference, own)):
        rows = np.flatnonzero((firsts == pair[0]) & (seconds == pair[1]))
        found, trials = [], pairs.trials[rows].tolist()
        for design in sorted({texts[trial] for trial in trials}):
            found += [
                Finding(Source.STUDY, network.labels[trial], design, studies[row : row + 1])
                for row, trial in zip(rows, trials, strict=True)
                if texts[trial] == design
            ]
            if inconsistent:
                pooled = estimate(inconsistent, pair, examples[design])
                found.append(Finding(Source.DESIGN, "", design, pooled))
        if consistent:
            found.append(Finding(Source.NETWORK, "", "", estimate(consistent, pair)))
        yield Comparison(*pair, found)


def is_fit_of(fit: NetworkFit, network: Network) -> bool:
    """Whether a fit was made on these trials, whatever their order, format and reference."""
    return len(fit.network.pairs.se) == len(network.pairs.se) and is_part_of(fit.network, network)


def is_part_of(part: Network, whole: Network) -> bool:
    """Whether every pair of arms of one network is in another, with the same effect and error."""
    others = _contents(whole)
    for key, own in _contents(part).items():
        gaps = np.abs(np.array(own)[:, None] - np.reshape(others.get(key, []), (-1, 2))).max(axis=2)
        if (gaps.min(axis=1, initial=np.inf) > SAME * np.array(own)[:, 1]).any():
            return False
    return True


def _contents(network: Network) -> dict[tuple[str, ...], list[tuple[float, float]]]:
    """The effect and error of every pair of arms, under its trial and treatments. Trials may share a name."""
    pairs, codes, names = network.pairs, network.treatments.codes, network.treatments.names
    found: dict[tuple[str, ...], list[tuple[float, float]]] = {}
    for row, (trial, a, b) in enumerate(zip(pairs.trials, pairs.first, pairs.second, strict=True)):
        key = network.labels[trial], codes[a], codes[b], names[a], names[b]
        found.setdefault(key, []).append((pairs.effects[row], pairs.se[row]))
    return found
