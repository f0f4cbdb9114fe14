"""The analysis behind meta summarize and meta forestplot."""

from dataclasses import dataclass, replace

import numpy as np

from metacli.arrays import Floats, Integers, Mask, Values
from metacli.commands.call import Body, Call
from metacli.commands.estimation import sample
from metacli.commands.estimation.reporting import LevelOption
from metacli.commands.meta import declaration, measures, models, selection
from metacli.commands.meta.declaration import ID, LABEL, SIZE, Declaration
from metacli.commands.meta.models import Choice, ModelOptions
from metacli.commands.meta.scales import TO_PROPORTION, Scale, ScaleOptions
from metacli.data import formats, groups, names
from metacli.data.dataset import Dataset, Variable
from metacli.engine.effects import transforms
from metacli.engine.inference.wald import Intervals
from metacli.engine.univariate import mantel_haenszel, pooling, subsets
from metacli.engine.univariate.model import Model
from metacli.engine.univariate.pooling import Pooled, Sample
from metacli.errors import Code, Error
from metacli.render.analysis import Accumulation, Analysis, Effects, Groups, Subgroups, Summaries
from metacli.render.regression import ADJUSTMENTS
from metacli.session.state import Session
from metacli.syntax import readers
from metacli.syntax.options import NestedReader, Options, flag, option
from metacli.syntax.varlist import varlist
from metacli.wording import counted, some_of

POOLERS = {
    "lnoratio": mantel_haenszel.odds_ratio,
    "lnrratio": mantel_haenszel.risk_ratio,
    "rdiff": mantel_haenszel.risk_difference,
}


class DirectionOptions(Options):
    ascending = flag("ASCending", excludes=["descending"])
    descending = flag("DESCending")


class CumulativeOptions(DirectionOptions):
    by = option("by", varlist)


class AnalysisOptions(ModelOptions, ScaleOptions, LevelOption):
    subgroup = option(
        "SUBGRoup", varlist, excludes=["cumulative", "leaveoneout", "tau2", "i2", "tdistribution"]
    )
    cumulative = option(
        "CUMULative",
        NestedReader(varlist, CumulativeOptions),
        excludes=["leaveoneout", "sort", "tau2", "i2", "tdistribution"],
    )
    leaveoneout = flag("LEAVEOneout")
    sort = option("sort", NestedReader(varlist, DirectionOptions))
    predinterval = option(
        "PREDINTerval", readers.confidence_level, bare=95.0, excludes=["cumulative", "leaveoneout"]
    )
    citype = option(
        "citype", readers.one_of("interval", "wald", "exact", "wilson", "agresti", "jeffreys")
    )
    ordformat = option("ORDFormat", formats.numeric_format, needs=["cumulative"])


def declared_sample(data: Dataset, declared: Declaration, rows: Integers, choice: Choice) -> Sample:
    effects, variances = declaration.effects_and_variances(data, rows)
    if choice.method is not models.MANTEL_HAENSZEL:
        return Sample(effects, variances)
    tables = measures.adjusted_tables(data, declared, rows)
    if not (tables.n1 * tables.n2 > 0).all():
        message = "the 2 x 2 tables are missing for some declared effect sizes"
        raise Error(message, Code.INVALID_DATA, hint="Type meta update, or pool with invvariance.")
    # A risk difference with a standard error of 0 still has a value to show.
    effects = np.where(np.isnan(effects), measures.table_effects(tables, declared)[0], effects)
    return Sample(effects, variances, POOLERS[declared["estype"]](tables))


def pooled_overall(studies: Sample, model: Model) -> Pooled:
    pooled = pooling.pool(studies, model)
    if np.isnan(pooled.theta[0]):
        raise Error(
            "the Mantel–Haenszel ratio is 0 or infinite, because of zeros in every table",
            Code.INVALID_DATA,
            hint="Add to the cells with zerocells(), or pool rdiff or lnorpeto.",
        )
    return pooled


def tell_bare_tables(session: Session, studies: Sample, labels: Values) -> None:
    if len(bare := labels[~studies.has_own_effect]):
        session.output.note(
            "note: Mantel–Haenszel pooling keeps, but Q leaves out, "
            f"{counted(len(bare), 'table')} whose own standard error is 0 or infinite: {some_of(bare.tolist())}"
        )


def tell_decisions(session: Session, pooled: Pooled) -> None:
    def where(found: Mask) -> str:
        return f" in {found.sum():,} of the analyses" * (len(found) > 1)

    if (is_exact := (pooled.se == 0) & (pooled.unadjusted_se > 0)).any():
        session.output.warn(
            f"note: the model fits the effect sizes exactly{where(is_exact)}, "
            "so adjusted standard errors do not exist"
        )
    if (is_empty := ~(pooled.unadjusted_se > 0)).any():
        session.output.warn(
            f"note: zero cells leave no Mantel–Haenszel estimate or standard error{where(is_empty)}"
        )
    if not pooled.converged.all():
        session.output.warn(models.NOT_CONVERGED)
    if pooled.rescued.any():
        session.output.note(
            f"note: Fisher scoring fails{where(pooled.rescued > 0)}; "
            "tau2 was found by a direct search, and may differ from Stata's"
        )


def analyse(call: Call[Body], options: AnalysisOptions) -> tuple[Analysis, Choice, Model]:
    session, data = call.session, call.data
    declared = declaration.declared(data)
    choice = options.choice(declared.choice, tables=declared.has_tables)
    model, scale = options.model(choice), options.scale(declared)
    if not choice.is_random:
        options.refuse(["predinterval"], "needs a random-effects model")
    splits = names.expand(data, options.subgroup or ())
    rows = _ordered_rows(call, declared, options, splits, choice)
    sample.check_enough(
        len(rows),
        1 + (options.leaveoneout or model.uses_t or model.i2 is not None),
        "This analysis",
    )
    if options.predinterval and len(rows) < 3:
        session.output.note("note: a prediction interval needs at least 3 studies")
    sizes = _sizes(data, rows) if scale.needs_sizes else None
    studies = declared_sample(data, declared, rows, choice)
    if sizes is not None and scale.mean:
        studies = replace(studies, traits=transforms.MEANS[scale.mean][0](sizes))
    summarise = _Summariser(session, scale, options.level or declared.level, options.predinterval)
    overall = summarise(pooled_overall(studies, model))
    tell_bare_tables(session, studies, data[LABEL].values[rows])
    each = Intervals(
        studies.effects, np.sqrt(studies.variances), np.full(len(rows), np.inf), summarise.level
    )
    analysis = Analysis(
        choice.kind,
        models.method_label(choice, model),
        ADJUSTMENTS.get(model.adjustment, ""),
        scale.titles,
        summarise.level,
        options.predinterval,
        rows,
        labels=data[LABEL].values[rows].tolist(),
        studies=_study_effects(data, declared, rows, scale.effects(each, sizes), scale, options),
        weights=pooling.study_weights(studies, overall.pooled.tau2[0]),
        overall=overall,
        subgroups=tuple(
            _subgroups(data, variable, rows, studies, model, summarise) for variable in splits
        ),
    )
    for split in analysis.subgroups:
        _warn_of_twins(session, split.groups)
    if options.leaveoneout:
        analysis = replace(analysis, steps=summarise(subsets.leave_one_out(studies, model)))
    elif options.cumulative:
        accumulation, codes = _accumulation(data, rows, options)
        analysis = replace(
            analysis,
            steps=summarise(subsets.cumulative(studies, model, codes)),
            accumulation=accumulation,
        )
    if sizes is not None and (distorted := _distorted(analysis, sizes, scale.factor)):
        session.output.warn(
            f"warning: with such sample sizes or rare events, undoing the Freeman–Tukey transformation "
            f"distorts {some_of(distorted)}; use esize(logitprop)"
        )
    return analysis, choice, model


def _distorted(analysis: Analysis, sizes: Floats, factor: float) -> list[str]:
    """The names of the pooled proportions that cannot be trusted."""
    studies = analysis.studies.intervals

    def fails(summary: Summaries, members: Integers) -> bool:
        weights = 1 / (studies.se[members] ** 2 + summary.pooled.tau2[0])
        shown = summary.effects.estimate[0] / factor
        return transforms.is_distorted(shown, studies.estimate[members], sizes[members], weights)

    return [name for name, summary, members in analysis.subsets() if fails(summary, members)]


@dataclass(frozen=True)
class _Summariser:
    session: Session
    scale: Scale
    level: float
    prediction_level: float | None

    def __call__(self, pooled: Pooled) -> Summaries:
        tell_decisions(self.session, pooled)
        sizes = None
        if self.scale.needs_sizes:
            sizes = (
                transforms.MEANS[self.scale.mean][1](pooled.trait)
                if self.scale.mean
                else pooled.unadjusted_se**-2.0
            )
        prediction = None
        if self.prediction_level:
            prediction = self.scale.limits(
                *pooled.prediction_interval(self.prediction_level), sizes
            )
        return Summaries(
            pooled, self.scale.effects(pooled.intervals(self.level), sizes), prediction
        )


def _ordered_rows(
    call: Call[Body],
    declared: Declaration,
    options: AnalysisOptions,
    splits: list[Variable],
    choice: Choice,
) -> Integers:
    data, ordering = call.data, options.cumulative or options.sort
    keys = names.expand(data, ordering.value) if ordering else []
    needed = list(splits)
    if options.cumulative:
        names.numbers(names.single(data, options.cumulative.value))
        needed += [*keys, *names.expand(data, options.cumulative.options.by or ())]
    rows = selection.study_rows(
        call, declared, [v.name for v in needed], tables=choice.method is models.MANTEL_HAENSZEL
    )
    sign = -1 if ordering and ordering.options.descending else 1
    ties = rows if options.cumulative else groups.ranks(data[ID].values[rows])
    return rows[
        np.lexsort([ties, *(sign * groups.ranks(key.values[rows]) for key in reversed(keys))])
    ]


def _groups(data: Dataset, variable: Variable, rows: Integers) -> tuple[Groups, Integers]:
    codes = groups.ranks(variable.values[rows])
    members = groups.members(codes)
    labels = data.shown(variable, variable.values[rows[[each[0] for each in members]]])
    return Groups(variable.name, labels, members), codes


def _warn_of_twins(session: Session, found: Groups) -> None:
    seen: dict[str, str] = {}
    for label in found.labels:
        twin = seen.setdefault("".join(label.casefold().split()), label)
        if twin != label:
            session.output.warn(
                f'warning: {found.variable} has the groups "{twin}" and "{label}", which differ only in case or blanks'
            )


def _subgroups(
    data: Dataset,
    variable: Variable,
    rows: Integers,
    studies: Sample,
    model: Model,
    summarise: _Summariser,
) -> Subgroups:
    found, codes = _groups(data, variable, rows)
    summaries = summarise(subsets.by_group(studies, model, codes))
    return Subgroups(found, summaries, subsets.group_differences(summaries.pooled))


def _accumulation(
    data: Dataset, rows: Integers, options: AnalysisOptions
) -> tuple[Accumulation, Integers]:
    assert options.cumulative is not None
    variable, suboptions = names.single(data, options.cumulative.value), options.cumulative.options
    by, codes = None, np.zeros(len(rows), dtype=np.intp)
    if suboptions.by:
        by, codes = _groups(data, names.single(data, suboptions.by), rows)
    style = options.ordformat or formats.parse("%9.0g")
    return Accumulation(
        variable.name, [style.bare(v) for v in variable.values[rows]], suboptions.descending, by
    ), codes


def _sizes(data: Dataset, rows: Integers) -> Floats:
    if SIZE not in data or not (names.numbers(data[SIZE])[rows] >= 1).all():
        raise Error(
            "invftukey needs the size of every study",
            Code.INVALID_DATA,
            hint="Declare it with studysize().",
        )
    return data[SIZE].values[rows]


def _study_effects(
    data: Dataset,
    declared: Declaration,
    rows: Integers,
    usual: Effects,
    scale: Scale,
    options: AnalysisOptions,
) -> Effects:
    """With citype(), the studies' own proportions and binomial intervals."""
    if options.citype is None:
        return usual
    if (
        declared["datatype"] != measures.PROPORTION
        or scale.transform != TO_PROPORTION[declared["estype"]]
    ):
        options.refuse(
            ["citype"], "applies only to proportions from meta esize, shown as proportions"
        )
    events, n = measures.summary_data(data, declared, rows)
    limits = transforms.proportion_limits(events, n, usual.intervals.level, options.citype)
    return Effects(usual.intervals, *(scale.factor * column for column in (events / n, *limits)))
