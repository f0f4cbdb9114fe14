"""The effects that network setup computes from each arm's counts or means."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from metacli.arrays import Floats, Mask
from metacli.commands.network.sheet import refuse_where
from metacli.engine.effects import arm_values, effect_sizes
from metacli.engine.effects.arm_values import ArmValues
from metacli.syntax import readers
from metacli.syntax.options import Options, flag, option

OF_COUNTS = {
    "odds": ("Log odds ratio", effect_sizes.logit_proportion),
    "rr": ("Log risk ratio", arm_values.log_risk),
    "rd": ("Risk difference", effect_sizes.raw_proportion),
    "hr": ("Log hazard ratio", effect_sizes.log_rate),
}
STANDARDISED = "Standardised mean difference"


class MeasureOptions(Options):
    odds = flag("or", excludes=["rr", "rd", "hr"])
    rr = flag("rr", excludes=["rd", "hr"])
    rd = flag("rd", excludes=["hr"])
    hr = flag("hr")
    zeroadd = option("ZEROadd", readers.real(least=0), default=0.5)
    md = flag("md", excludes=["smd"])
    smd = flag("smd")
    sdpool = option("SDPool", readers.one_of("setting", "on", "off"))
    augment = option("AUGment", readers.real(least=1e-8, most=1e-2), default=1e-5)
    augmean = option("AUGMEAn", readers.real())
    augsd = option("AUGSd", readers.real(above=0))

    @property
    def pools_sd(self) -> bool:
        return self.smd if self.sdpool is None else self.sdpool == "on"


@dataclass(frozen=True)
class Measured:
    name: str
    arms: ArmValues
    raw: Sequence[Floats]
    """The data of the arms, with whatever was added to zero cells."""
    had_zero: Mask | None = None
    """For counts, which trials had a zero cell."""


def measure(raw: Sequence[Floats], labels: Sequence[str], options: MeasureOptions) -> Measured:
    """Each of `raw` has a trial in each row and an arm in each column."""
    refuse_where(labels, (raw[-1] <= 0).any(axis=1), "an arm's size is not positive")
    refuse_where(labels, (np.abs(raw) > 1e100).any(axis=(0, 2)), "a value is too large")
    with np.errstate(all="ignore"):
        found = (_of_counts if len(raw) == 2 else _of_means)(raw, labels, options)
    lost = np.isfinite(found.arms.values) != np.isfinite(raw[0])
    hint = "A zero cell needs a positive zeroadd(), and a standardised difference a positive SD."
    refuse_where(labels, lost.any(axis=1), "an effect cannot be computed", hint)
    return found


def _of_counts(raw: Sequence[Floats], labels: Sequence[str], options: MeasureOptions) -> Measured:
    options.refuse(["md", "smd", "sdpool", "augsd"], "needs three variables: mean, SD and size")
    events, sizes = raw
    refuse_where(labels, (events < 0).any(axis=1), "a count of events is negative")
    has_zero, risk = (events == 0).any(axis=1), options.augmean
    if risk is not None and not 0 < risk < (np.inf if options.hr else 1):
        options.refuse(["augmean"], "must be a risk between 0 and 1, or with hr a positive rate")
    if not options.hr:
        hint = "Name the events first, and then the size of the arm."
        refuse_where(
            labels, (events > sizes).any(axis=1), "an arm has more events than people", hint
        )
        has_zero |= (events == sizes).any(axis=1)
    added = options.zeroadd * has_zero[:, None]
    events, sizes = events + added, sizes + (0 if options.hr else 2 * added)
    name, value = OF_COUNTS[next((key for key in OF_COUNTS if key in options.typed), "odds")]
    arms = arm_values.of_counts(value, events, sizes, added_size=options.augment, added_risk=risk)
    return Measured(name, arms, (events, sizes), has_zero)


def _of_means(raw: Sequence[Floats], labels: Sequence[str], options: MeasureOptions) -> Measured:
    options.refuse([*OF_COUNTS, "zeroadd"], "needs two variables: events and size")
    means, sds, sizes = raw
    refuse_where(labels, (sds < 0).any(axis=1), "a standard deviation is negative")
    if not options.pools_sd:
        hint = "Such an arm would get infinite weight. Correct it, or use sdpool(on)."
        refuse_where(labels, (sds == 0).any(axis=1), "a standard deviation is 0", hint)
    too_few = (sizes < 1).any(axis=1) | (np.nansum(sizes - 1, axis=1) <= 2 * options.smd)
    refuse_where(labels, too_few, "there are too few people for a standard deviation")
    arms = arm_values.of_means(
        means,
        sds,
        sizes,
        standardised=options.smd,
        pooled=options.pools_sd,
        added_size=options.augment,
        added_mean=options.augmean,
        added_sd=options.augsd,
    )
    return Measured(STANDARDISED if options.smd else "Mean difference", arms, raw)


def remeasured(name: str, raw: Sequence[Floats]) -> list[ArmValues]:
    """The values that network setup may have given these arms, whose zero cells are filled already."""
    with np.errstate(all="ignore"):
        if len(raw) == 2:
            own = [value for title, value in OF_COUNTS.values() if title == name]
            return [
                arm_values.of_counts(value, *raw, added_size=1, added_risk=None) for value in own
            ]
        return [
            arm_values.of_means(
                *raw,
                standardised=name == STANDARDISED,
                pooled=pooled,
                added_size=1,
                added_mean=None,
                added_sd=None,
            )
            for pooled in (False, True)
        ]
