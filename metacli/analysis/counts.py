"""Counts as the exact likelihoods take them, and the words for what they cannot tell."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from metacli import limits
from metacli.analysis.notes import Note, not_converged, warning
from metacli.analysis.summaries import Analysis
from metacli.arrays import Floats, Mask
from metacli.engine.effects.effect_sizes import Tables
from metacli.engine.glmm import identification
from metacli.engine.glmm.binomial import Binomial
from metacli.engine.glmm.hypergeometric import Hypergeometric
from metacli.engine.glmm.likelihood import Counts
from metacli.errors import Code, Error
from metacli.wording import counted, some_of

Naming = Callable[[Mask], str]
"""It names some of the studies for a message."""


def checked(columns: Sequence[Floats], named: Naming) -> Counts:
    """The counts of two columns, the events and the totals, or of the four cells of tables."""
    cells = np.array(columns if len(columns) == 4 else [columns[0], columns[1] - columns[0]])
    whole = (
        "Give the counts as they were observed, with nothing added; round() mends computed ones."
    )
    for invalid, problem, hint in (
        (cells < 0, "a count is negative, or the events exceed their total,", ""),
        (
            cells % 1 != 0,
            "the exact likelihood needs whole numbers, but there are fractions",
            whole,
        ),
        (cells > limits.EXACT_COUNT, f"a count exceeds {limits.EXACT_COUNT:,}", ""),
    ):
        if invalid.any():
            raise Error(
                f"{problem} in {named(invalid.sum(axis=0) > 0)}", Code.INVALID_DATA, hint=hint
            )
    if len(columns) == 4:
        return Hypergeometric(Tables(*columns))
    return Binomial(columns[0][:, None], columns[1][:, None])


def note_of_uninformative(counts: Counts, named: Naming) -> list[Note]:
    """A note that names the studies whose likelihood is 1 whatever the effect."""
    idle = ~identification.is_informative(counts)
    if not idle.any():
        return []
    count = int(idle.sum())
    studies, verb = counted(count, "study", "studies"), "adds" if count == 1 else "add"
    reason = why_uninformative(counts.take(np.flatnonzero(idle)))
    return [Note(f"note: {studies} with {reason} {verb} nothing to the likelihood: {named(idle)}")]


def cautions(analysis: Analysis, counts: Counts, named: Naming) -> Iterator[Note]:
    """What is unusual about an analysis that pooled these counts, or subsets of them."""
    yield from note_of_uninformative(counts, named)
    lacking, unbounded, converged = [], [], True
    for name, summary, members in analysis.subsets():
        pooled, own = summary.pooled, counts.take(members)
        converged &= bool(pooled.converged[0])
        if np.isnan(pooled.theta[0]):
            lacking.append(name)
        elif pooled.likelihood_ratio[0] >= 0 and _all_have_zeros(own):
            unbounded.append(name)
    if lacking:
        yield warning(
            f"warning: zero cells in all the studies leave no estimate for {some_of(lacking)}"
        )
    if unbounded:
        yield warning(
            f"warning: zero cells in all the studies leave tau2 in doubt for {some_of(unbounded)}"
        )
    if not converged:
        yield not_converged(None)


def _all_have_zeros(counts: Counts) -> bool:
    return bool((np.minimum(*counts.room) == 0).all())


def why_uninformative(counts: Counts) -> str:
    """What these studies have, none of which could have had other counts."""
    if isinstance(counts, Binomial):
        return "no participants"
    t = counts.tables
    has_arms = t.n1 * t.n2 > 0
    reasons = {
        "no events": has_arms & (t.a + t.c == 0),
        "only events": has_arms & (t.b + t.d == 0),
        "an empty arm": ~has_arms,
    }
    return " or ".join(reason for reason, holds in reasons.items() if holds.any())


def why_one_sided(counts: Counts) -> str:
    """What these studies have, each of whose counts is as low or as high as it could be."""
    if isinstance(counts, Binomial):
        reasons = {"no events": counts.events == 0, "only events": counts.events == counts.sizes}
    else:
        t = counts.tables
        reasons = {
            "no events in the treated arm": t.a == 0,
            "no events in the control arm": t.c == 0,
            "only events in the treated arm": (t.b == 0) & (t.c > 0),
            "only events in the control arm": (t.d == 0) & (t.a > 0),
        }
    return " or ".join(reason for reason, holds in reasons.items() if holds.any())


def no_estimate(
    counts: Counts, *, of_tau2: bool = False, has_moderators: bool = False, are_all: bool = True
) -> Error:
    """The refusal of counts that give no finite coefficients, or else no finite tau2.

    `are_all` says whether the studies that add nothing to the likelihood are still among them.
    """
    used = np.flatnonzero(identification.is_informative(counts))
    if not len(used):
        message = f"every study has {why_uninformative(counts)}, so the counts identify no effect"
        return Error(message, Code.INVALID_DATA)
    studies = "every study" + " that adds to the likelihood" * (
        len(used) < len(counts) or not are_all
    )
    counts = counts.take(used)
    cause, sides = f"{studies} has {why_one_sided(counts)}", identification.sides(counts)
    if of_tau2:
        hint = "Ever larger values of tau2 fit at least as well. A common effect can be estimated."
        return Error(f"the counts do not identify tau2: {cause}", Code.INVALID_DATA, hint=hint)
    if has_moderators:
        hint = "The moderators predict that perfectly, with coefficients that are infinite."
        message = f"the counts do not identify the coefficients: {cause}"
    elif isinstance(counts, Binomial):
        hint = f"The likeliest proportion is {int(sides[0] > 0)}. For an exact limit, give the sums to cii proportions."
        message = f"the counts do not identify the log odds: {cause}"
    else:
        hint = (
            f"The likeliest odds ratio is {'infinite' if sides[0] > 0 else 0}. "
            "Report the counts, or pool their risk differences."
        )
        message = f"the counts do not identify the log odds ratio: {cause}"
    return Error(message, Code.INVALID_DATA, hint=hint)


def no_pooled_effect(counts: Counts) -> Error:
    """The refusal of a model without moderators. Counts at both extremes leave only tau2 open."""
    sides = identification.sides(counts)
    return no_estimate(counts, of_tau2=bool((sides < 0).any() and (sides > 0).any()))
