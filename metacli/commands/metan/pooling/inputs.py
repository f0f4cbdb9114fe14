"""From metan's two, three, four or six variables to what the studies report, and how it is shown."""

from dataclasses import dataclass, replace

import numpy as np

from metacli.analysis import measures
from metacli.analysis.measures import SummaryData
from metacli.analysis.review.evidence import (
    Correction,
    Evidence,
    GivenEffects,
    Sharing,
    Summarised,
)
from metacli.analysis.scales import Scale, Titles, Transform
from metacli.arrays import Floats
from metacli.commands.metan.pooling.measures import (
    EFFECTS,
    GIVEN,
    OF_COUNTS,
    OF_MEANS,
    OF_PROPORTIONS,
    Effect,
    MeasureOptions,
    ProportionOptions,
)
from metacli.commands.metan.pooling.selection import Selection
from metacli.data.dataset import Variable
from metacli.errors import Code, Error
from metacli.render.metan.pooling.words import EffectWords, head_lines

FORMS = (
    "Give effect se; effect lower upper; the events and non-events of each group; "
    "or n mean sd of each group."
)


@dataclass(frozen=True)
class Inputs:
    evidence: Evidence
    scale: Scale
    words: EffectWords
    binomial: str | None = None
    """If each study shows its own proportion: the method of its limits."""


@dataclass(frozen=True)
class Columns:
    """The variables of a command, in the rows of its studies."""

    variables: list[Variable]
    selection: Selection

    @property
    def values(self) -> list[Floats]:
        return [self.selection.numbers(variable) for variable in self.variables]

    def check_counts(self, *positions: int, whole: bool) -> None:
        """Refuse negative numbers at these positions of the list, and fractions if they must be whole."""
        for variable in (self.variables[position] for position in positions):
            values = self.selection.numbers(variable)
            self.selection.check(values < 0, f"{variable.name} may not be negative", FORMS)
            if whole:
                hint = "If these are counts, the option nointeger allows fractions."
                self.selection.check(values % 1 > 0, f"{variable.name} is not a whole number", hint)


def chosen_effect(options: MeasureOptions, count: int, version: int) -> Effect | None:
    """The effect size that the options name for so many variables, if they name one."""
    if count not in (2, 3, 4, 6):
        code = Code.TOO_MANY_VARIABLES if count > 6 else Code.TOO_FEW_VARIABLES
        raise Error(f"2, 3, 4 or 6 variables are needed, not {count}", code, hint=FORMS)
    typed = [name for name in EFFECTS if name in options.typed]
    if len(typed) > 1:
        options.refuse(typed[1:], f"may not be combined with {options.given(*typed)[0]}")
    for name in typed:
        fitting = (6,) if name in OF_MEANS else (4,) * (name in OF_COUNTS)
        if count not in fitting and (count > 3 or name in OF_MEANS or version == 3):
            message = (
                f"Invalid specifications for combining trials: option {options.given(name)[0]}"
            )
            hint = (
                "For logarithms of ratios, type eform."
                if count < 4 and name not in OF_MEANS
                else FORMS
            )
            raise Error(
                f"{message} does not go with {count} variables",
                hint=hint,
                place=options.place(name),
            )
    return EFFECTS[typed[0]] if typed else None


def of_effects(
    columns: Columns, effect: Effect | None, options: MeasureOptions, version: int
) -> Inputs:
    """The inputs of any form but proportions."""
    count = len(columns.variables)
    effect = effect or {4: OF_COUNTS["rr"], 6: OF_MEANS["cohen"]}.get(count, GIVEN)
    if count != 4:
        options.refuse(["cc", "nocc"], "needs counts")
    if options.log:
        options.refuse(["eform"], "may not be combined with log")
    if not effect.is_ratio and effect is not GIVEN:
        options.refuse(["eform", "log"], "applies only to ratios")
    evidence: Evidence
    if count < 4:
        evidence = _given(columns, version)
    else:
        evidence = _summarised(columns, effect, options.correction(version), options.nointeger)
    is_exponentiated = (effect.is_ratio or options.eform is not None) and not options.log
    words = effect.words
    if effect.is_ratio and options.log:
        title = f"log {words.title}"
        words = EffectWords(f"log {words.plural}", head_lines(title), f"log {words.short}", title)
    if typed := options.effect or options.eform:
        words = replace(words, head=head_lines(typed), title=typed)
    scale = Scale(Titles(words.title), Transform.EXP if is_exponentiated else Transform.NONE)
    return Inputs(evidence, scale, words)


def _given(columns: Columns, version: int) -> GivenEffects:
    selection, (effects, *others) = columns.selection, columns.values
    if len(others) == 1:
        selection.check(
            others[0] < 0, f"the standard errors in {columns.variables[1].name} may not be negative"
        )
        return GivenEffects(effects=effects, se=others[0])
    lower, upper = others
    problem = "the variables must be in the order effect, lower limit, upper limit"
    selection.check((lower > effects) | (effects > upper) | (lower > upper), problem)
    if version == 3:
        is_lacking = np.isnan(effects) & ~np.isnan(upper - lower)
        selection.check(is_lacking, f"{columns.variables[0].name} is missing between its limits")
    return GivenEffects.with_limits(effects, lower, upper)


def _summarised(
    columns: Columns, effect: Effect, correction: Correction, has_fractions: bool
) -> Summarised:
    assert effect.measure
    if effect.measure.data is SummaryData.BINARY:
        columns.check_counts(0, 1, 2, 3, whole=not has_fractions)
    else:
        columns.check_counts(0, 3, whole=not has_fractions)
        columns.check_counts(2, 5, whole=False)
    if correction.sharing is Sharing.EMPIRICAL and effect.measure is not measures.LOG_ODDS_RATIO:
        raise Error("option cc(): empirical applies only to odds ratios")
    return Summarised(
        measure=effect.measure,
        columns=columns.values,
        variants=effect.variants,
        correction=correction,
    )


def proportions(
    columns: Columns, transform: str, correction: Correction, *, whole: bool
) -> Summarised:
    """The events and totals of single groups."""
    if (count := len(columns.variables)) != 2:
        code = Code.TOO_MANY_VARIABLES if count > 2 else Code.TOO_FEW_VARIABLES
        raise Error(f"proportions need 2 variables, the events and the total, not {count}", code)
    (events, totals), (first, second) = columns.values, columns.variables
    columns.check_counts(0, 1, whole=whole)
    columns.selection.check(events > totals, f"{first.name} may not exceed {second.name}")
    measure = OF_PROPORTIONS[transform].measure
    assert measure
    return Summarised(measure=measure, columns=[events, totals], correction=correction)


def of_proportions(columns: Columns, general: MeasureOptions, own: ProportionOptions) -> Inputs:
    """The inputs of metan's option proportion."""
    general.refuse([*EFFECTS, "eform", "log"], "may not be combined with proportion")
    name = own.transform.value if own.transform else "ftukey" if own.ftt else "none"
    if general.cc:
        general.cc.options.refuse(["opposite", "empirical"], "needs two groups")
    if own.citype in ("cornfield", "woolf") or own.nopr:
        own.refuse(["citype"], "does not apply to these proportions")
    evidence = proportions(columns, name, general.correction(4), whole=not general.nointeger)
    if not evidence.measure.adjusts_zeros:
        general.refuse(["cc"], f"does not apply to the transformation {name}")
    words, factor = OF_PROPORTIONS[name].words, own.denominator or 1
    per = "Percentage" if factor == 100 else f"Events per {factor:.10g} obs."
    title = general.effect or (words.title if own.nopr else "Proportion" if factor == 1 else per)
    head = (
        ("Events", f"per {factor:.10g}", "obs.") if title.endswith(" obs.") else head_lines(title)
    )
    scale = Scale(Titles(title), Transform.NONE if own.nopr else evidence.measure.way_back, factor)
    if own.transform:
        means = own.transform.options
        means.refuse(means.typed if name != "ftukey" else (), "applies only to ftukey")
        scale = replace(scale, mean_size=means.mean)
    binomial = None if own.nopr else own.citype or "wilson"
    return Inputs(evidence, scale, replace(words, head=head, title=title), binomial)


def look_like_ratios(evidence: GivenEffects) -> bool:
    """Whether given effects lie midway between the logarithms of their limits, and not between those."""
    assert evidence.limits
    known = evidence.study_effects().usable
    effects, lower, upper = (values[known] for values in (evidence.effects, *evidence.limits))
    if not (lower > 0).all():
        return False
    plain = np.abs((effects - lower) / (upper - lower) - 0.5)
    logged = np.abs(np.log(effects / lower) / np.log(upper / lower) - 0.5)
    return bool(plain.mean() > 0.05 and logged.mean() < plain.mean() / 4)
