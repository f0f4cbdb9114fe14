"""Finding what is possible in a study's summary data, but most likely a slip in copying them.

The thresholds trade missed slips against false alarms; the benchmark `slips` measures both.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from metacli.arrays import Floats, Integers, Mask
from metacli.data import groups

TIMES_SMALLER = 3
"""A standard error is this much smaller than the SD if a group has nine patients."""
COINCIDENCES = 0.25
"""Equal counts are put down to chance if so many equal pairs are to be expected."""


def not_whole(values: Floats) -> Mask:
    return np.abs(values - np.round(values)) > 1e-4


@dataclass(frozen=True)
class SmallSds:
    found: Mask
    usual: float
    """The SD of a typical study."""


def small_sds(sizes: Floats, means: Floats, sds: Floats, *, same_units: bool) -> SmallSds:
    """Find the SDs of one arm that are so small that they may be standard errors.

    If the studies may differ in their units, an SD is not small if its mean is small in proportion.
    Groups of a few patients are passed over: their SDs vary that much by chance.
    """
    is_known = (sds > 0) & ~np.isnan(means)
    if not is_known.any():
        return SmallSds(is_known, np.nan)
    # Of two middle values the higher is taken, so that one slip among two studies is found.
    usual = float(np.quantile(sds[is_known], 0.5, method="higher"))
    usual_mean = np.median(np.abs(means[is_known]))
    unit = 1 if same_units or not usual_mean else np.minimum(np.abs(means) / usual_mean, 1)
    is_small = (sds * TIMES_SMALLER < usual * unit) & (sizes >= TIMES_SMALLER**2)
    return SmallSds(is_known & is_small, usual)


def repeated_values(columns: Sequence[Floats]) -> list[Integers]:
    """The sets of studies that agree in all of these, such as the size, mean and SD of one arm."""
    is_complete = ~np.isnan(sum(columns))
    positions = np.flatnonzero(is_complete)
    codes = groups.group_codes([column[positions] for column in columns], len(positions))
    is_shared = np.bincount(codes, minlength=1)[codes] > 1
    sets = groups.members(groups.ranks(codes[is_shared].astype(float)))
    return sorted((positions[is_shared][each] for each in sets), key=lambda each: each[0])


def repeated_counts(
    events: Floats, totals: Floats, labels: Callable[[Integers], list[str]]
) -> list[Integers]:
    """The sets of studies that have the same events and total in one arm, beyond chance.

    Small trials often agree by chance. Two totals near n agree about once in n pairs, and then their
    events once in sqrt(4 pi variance). The arms of one trial stand on neighbouring rows, of which
    there are far fewer pairs, or have one label.
    """

    def is_surprising(same: Integers) -> bool:
        named = list(filter(None, labels(same)))
        e, n, count = events[same[0]], totals[same[0]], len(events)
        pairs = count - 1 if (np.diff(same) == 1).any() else count * (count - 1) / 2
        variance = e * (1 - e / n) if e <= n else e
        chance = pairs / (n * np.sqrt(1 + 4 * np.pi * variance))
        return len(set(named)) < len(named) or chance < COINCIDENCES

    candidates = repeated_values([events, np.where(totals > 0, totals, np.nan)])
    return list(filter(is_surprising, candidates))
