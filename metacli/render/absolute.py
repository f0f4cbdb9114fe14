"""Absolute effects and the number needed to treat, as phrases and as the lines under meta summarize."""

import math
from collections.abc import Iterator

from metacli.analysis.absolute import AbsoluteEffect, AbsoluteEffects
from metacli.render.text import Line, settings

LABEL_WIDTH = 24


def lines(effects: AbsoluteEffects) -> Iterator[Line]:
    baseline = effects.baseline
    source = "the median of the control groups" if baseline.is_median else "as given"
    yield from ("", f"Absolute effect, from the pooled {baseline.comparison.value}")
    yield from settings([("Risk with control", f"{control_risk(effects)}, {source}")], LABEL_WIDTH)
    for effect in (*effects.groups, effects.overall):
        yield from ("", effect.name) if effects.groups else ()
        entries = [
            ("Risk with treatment", treated_risk(effects, effect)),
            ("Difference", difference(effects, effect)),
            ("Number needed to treat", number_needed(effects, effect)),
        ]
        yield from settings(entries, LABEL_WIDTH)
    yield ""
    yield "NNTB and NNTH: so many are treated for one more to benefit, or to be harmed."
    if baseline.is_desirable:
        yield "The event is taken to be good."
    else:
        yield "The event is taken to be bad; if it is good, type baseline(#, desirable)."


def sentence(effects: AbsoluteEffects) -> str:
    """The overall result in one sentence."""
    overall = effects.overall
    return (
        f"At a control risk of {control_risk(effects)}, the risk with treatment is "
        f"{treated_risk(effects, overall)}: {difference(effects, overall)}; "
        f"{number_needed(effects, overall)}"
    )


def control_risk(effects: AbsoluteEffects) -> str:
    return f"{_per_thousand(effects, effects.baseline.risk)} per 1,000"


def treated_risk(effects: AbsoluteEffects, effect: AbsoluteEffect) -> str:
    """A phrase such as `97 per 1,000 (95% CI 50 to 178)`."""
    risk, *ends = (_per_thousand(effects, v) for v in (effect.risk, effect.lower, effect.upper))
    return _with_limits(effects, effect, f"{risk} per 1,000", " to ".join(ends))


def difference(effects: AbsoluteEffects, effect: AbsoluteEffect) -> str:
    """A phrase such as `103 fewer per 1,000 (95% CI 150 fewer to 22 fewer)`."""

    def change(value: float) -> str:
        return f"{_per_thousand(effects, abs(value))} {'fewer' if value < 0 else 'more'}"

    ends = " to ".join(map(change, effect.difference_limits))
    return _with_limits(effects, effect, f"{change(effect.difference)} per 1,000", ends)


def number_needed(effects: AbsoluteEffects, effect: AbsoluteEffect) -> str:
    """A phrase such as `NNTB 9.7 (95% CI 6.7 to 45.3)`.

    An interval that includes no effect runs through infinity, as in `NNTH 31.2 to ∞ to NNTB 6.0`
    (Altman 1998).
    """

    def named(value: float) -> str:
        kind = "NNTB" if effects.is_benefit(value) else "NNTH"
        return f"{kind} {1 / abs(value):,.1f}" if value else "∞"

    if effect.includes_no_effect:
        harm, benefit = effect.difference_limits[:: 1 if effects.baseline.is_desirable else -1]
        ends = list(dict.fromkeys([named(harm), "∞", named(benefit)]))
    else:
        ends = [f"{n:,.1f}" for n in sorted(1 / abs(end) for end in effect.difference_limits)]
    return _with_limits(effects, effect, named(effect.difference), " to ".join(ends))


def _with_limits(effects: AbsoluteEffects, effect: AbsoluteEffect, value: str, ends: str) -> str:
    if math.isnan(effect.risk):
        return "not estimable"
    return value if math.isnan(effect.lower) else f"{value} ({effects.level:g}% CI {ends})"


def _per_thousand(effects: AbsoluteEffects, risk: float) -> str:
    """Whole numbers, unless the event is so rare that they would hide the effect."""
    largest = 1000 * max(effects.baseline.risk, effects.overall.risk)
    decimals = max(0, 1 - math.floor(math.log10(largest))) if largest else 0
    return f"{1000 * risk:,.{decimals}f}"
