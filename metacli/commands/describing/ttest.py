"""ttest and ttesti, which test one mean, or compare two."""

from collections.abc import Mapping

import numpy as np

from metacli.arrays import Floats
from metacli.commands.call import Call
from metacli.commands.describing.ci import CiOptions
from metacli.commands.registry import Shown, Takes, Uses, command
from metacli.data import groups, missing, names
from metacli.engine.descriptive import t_tests
from metacli.engine.descriptive.descriptives import Sample
from metacli.engine.descriptive.t_tests import Group, Mean, Variances
from metacli.errors import Code, Error
from metacli.render import t_tests as render
from metacli.render.t_tests import Hypothesis
from metacli.session.results import results
from metacli.session.state import Session
from metacli.syntax import readers, tokens
from metacli.syntax.options import flag, option
from metacli.syntax.span import Span
from metacli.syntax.varlist import varlist

NOT_TWO_GROUPS = 420
DF_TITLES = {
    Variances.EQUAL: "Degrees of freedom",
    Variances.SATTERTHWAITE: "Satterthwaite's degrees of freedom",
    Variances.WELCH: "Welch's degrees of freedom",
}


class VarianceOptions(CiOptions):
    unequal = flag("UNEqual")
    welch = flag("Welch")

    @property
    def variances(self) -> Variances:
        if self.welch:
            return Variances.WELCH
        return Variances.SATTERTHWAITE if self.unequal else Variances.EQUAL


class TtestOptions(VarianceOptions):
    by = option("by", varlist, excludes=["unpaired"])
    reverse = flag("REVerse", needs=["by"])
    unpaired = flag("UNPaired")


def _sides(span: Span) -> tuple[Span, Span | None]:
    """The variable, and what follows its one or two equals signs."""
    words = [
        span.between(span.start + a, span.start + b) for a, b in tokens.places(span.text, " =")
    ]
    if len(words) == 1:
        return words[0], None
    if len(words) == 3 and words[1].text in ("=", "=="):
        return words[0], words[2]
    raise Error("invalid syntax", hint="Type ttest y == #, ttest y == x, or ttest y, by(group).")


@command(
    "ttest",
    body=_sides,
    takes=Takes.IF_IN | Takes.EACH_GROUP,
    options=TtestOptions,
    uses=Uses.DATA,
)
def ttest(call: Call[tuple[Span, Span | None]], options: TtestOptions) -> Shown:
    session, rows, (left, right) = call.session, call.rows(), call.body
    variable = names.find(call.data, left)
    values = names.numbers(variable, left.place)[rows]
    if right is None:
        return _two_samples(session, "Group", _by_group(call, values, options), options)
    options.refuse(["by"], "may not be combined with ==")
    if not readers.is_name(right.text):
        options.refuse(["unpaired"], "needs two variables")
        null = readers.real()(right)
        return _one_sample(session, "Variable", (variable.name, _group(values)), null, options)
    other = names.find(call.data, right)
    columns = [(variable.name, values), (other.name, names.numbers(other, right.place)[rows])]
    if options.unpaired:
        return _two_samples(session, "Variable", [(n, _group(v)) for n, v in columns], options)
    return _paired(session, columns, options)


@command("ttesti", body=readers.each(readers.real()), options=VarianceOptions, page="ttest")
def ttesti(call: Call[list[float]], options: VarianceOptions) -> Shown:
    numbers = call.body
    if len(numbers) not in (4, 6):
        raise Error(
            "invalid syntax", hint="Type ttesti n mean sd #, or ttesti n mean sd n mean sd."
        )
    first = "x", Group(*numbers[:3])
    if len(numbers) == 4:
        return _one_sample(call.session, "", first, numbers[3], options)
    return _two_samples(call.session, "", [first, ("y", Group(*numbers[3:]))], options)


def _group(values: Floats) -> Group:
    sample = Sample.of(values)
    if not sample.count:
        raise Error("no observations", Code.NO_OBSERVATIONS)
    return Group(sample.count, sample.mean, sample.sd)


def _by_group(
    call: Call[tuple[Span, Span | None]], values: Floats, options: TtestOptions
) -> list[tuple[str, Group]]:
    """The two groups of by() with their labels, the lower first unless they are reversed."""
    if not options.by:
        raise Error("option by() required", Code.REQUIRED, hint="Or compare: ttest y == 0")
    variable = names.single(call.data, options.by)
    keys = variable.values[call.rows()]
    complete = ~np.isnan(values) & ~missing.is_missing(keys)
    keys, values = keys[complete], values[complete]
    parts = groups.members(groups.ranks(keys))
    if not parts:
        raise Error("no observations", Code.NO_OBSERVATIONS)
    if len(parts) != 2:
        found = "1 group" if len(parts) == 1 else f"{len(parts):,} groups"
        raise Error(f"{found} found in {variable.name}, 2 required", NOT_TWO_GROUPS)
    found_groups = [(call.data.shown(variable, keys[p[:1]])[0], _group(values[p])) for p in parts]
    return found_groups[::-1] if options.reverse else found_groups


def _one_sample(
    session: Session, corner: str, row: tuple[str, Group], null: float, options: VarianceOptions
) -> Shown:
    options.refuse(["unequal", "welch"], "needs two samples")
    (name, group), level = row, options.chosen_level(session)
    _store(session, [group], group.estimate, null, {"level": level})
    return [
        *render.means("One-sample t test", corner, [[row]], level),
        *render.test(Hypothesis("mean", f"mean({name})", null), group.estimate),
    ]


def _paired(session: Session, columns: list[tuple[str, Floats]], options: TtestOptions) -> Shown:
    options.refuse(["unequal", "welch"], "requires option unpaired")
    (first, x), (second, y) = columns
    gaps, level = _group(x - y), options.chosen_level(session)
    rows = [(name, _group(values[~np.isnan(x - y)])) for name, values in columns]
    _store(session, [group for _, group in rows], gaps.estimate, 0, {"level": level})
    return [
        *render.means("Paired t test", "Variable", [rows, [("diff", gaps)]], level),
        *render.test(Hypothesis("mean(diff)", f"mean({first} - {second})"), gaps.estimate),
    ]


def _two_samples(
    session: Session, corner: str, rows: list[tuple[str, Group]], options: VarianceOptions
) -> Shown:
    (first, a), (second, b) = rows
    variances, level = options.variances, options.chosen_level(session)
    gap, whole = t_tests.difference(a, b, variances), t_tests.combined(a, b)
    _store(session, [a, b], gap, 0, {"sd": whole.sd, "level": level})
    title = f"Two-sample t test with {'' if variances is Variances.EQUAL else 'un'}equal variances"
    hypothesis = Hypothesis("diff", f"mean({first}) - mean({second})", 0, DF_TITLES[variances])
    return [
        *render.means(title, corner, [rows, [("Combined", whole)], [("diff", gap)]], level),
        *render.test(hypothesis, gap),
    ]


def _store(
    session: Session, samples: list[Group], mean: Mean, null: float, more: Mapping[str, float]
) -> None:
    stored = {"t": mean.t(null), "df_t": mean.df, "se": mean.se}
    stored |= dict(zip(("p_l", "p", "p_u"), mean.tails(null), strict=True))
    for number, group in enumerate(samples, 1):
        stored |= {f"N_{number}": group.size, f"mu_{number}": group.mean, f"sd_{number}": group.sd}
    session.r = results({**stored, **more})
