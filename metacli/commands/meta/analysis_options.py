"""The options that meta summarize and meta forestplot share, and the request that they make."""

from dataclasses import replace

import numpy as np

from metacli.analysis.measures import SummaryData
from metacli.analysis.meta_analysis import BinomialIntervals, Request, analyse
from metacli.analysis.models import Choice
from metacli.analysis.scales import Scale, Transform
from metacli.analysis.studies import Groups
from metacli.analysis.summaries import Accumulation, Analysis
from metacli.arrays import Integers
from metacli.commands.call import Body, Call
from metacli.commands.estimation.reporting import LevelOption
from metacli.commands.meta import declaration, declared_counts, declared_studies, selection
from metacli.commands.meta.baseline import BaselineOption
from metacli.commands.meta.declaration import Declaration
from metacli.commands.meta.model_options import MaximizeOptions, ModelOptions
from metacli.commands.meta.scale_options import ScaleOptions
from metacli.commands.meta.system_variables import ID
from metacli.data import formats, groups, names
from metacli.data.dataset import Dataset, Variable
from metacli.data.study_names import StudyNames
from metacli.engine.glmm.subsets import CountedStudies
from metacli.engine.univariate.model import Adjustment
from metacli.errors import Code, Error
from metacli.syntax import readers
from metacli.syntax.options import NestedReader, Options, flag, option
from metacli.syntax.varlist import varlist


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


class GlmmOption(Options):
    glmm = flag("glmm")


def analysed(call: Call[Body], options: AnalysisOptions) -> Analysis:
    """Do the analysis that the options ask for, and show its notes."""
    analysis = analyse(request(call, options))
    call.session.output.tell(analysis.notes)
    return analysis


def request(call: Call[Body], options: AnalysisOptions) -> Request:
    data, declared = call.data, declaration.declared(call.data)
    choice = options.choice(declared.choice, tables=declared.has_tables)
    if isinstance(options, GlmmOption) and options.glmm:
        choice = _exact_choice(call, declared, options, choice)
        declared = replace(declared, adjustment=Adjustment.NONE)
    model, scale = options.model(choice, declared.adjustment), options.scale(declared)
    if not choice.is_random:
        options.refuse(["predinterval"], "needs a random-effects model")
    splits = names.expand(data, options.subgroup or ())
    rows = _ordered_rows(call, declared, options, splits, choice)
    studies = declared_studies.in_rows(data, declared, rows, tables=choice.uses_tables)
    if choice.uses_counts:
        studies = replace(
            studies, counts=CountedStudies(declared_counts.in_rows(data, declared, rows))
        )
    if scale.needs_sizes and (studies.sizes is None or not (studies.sizes >= 1).all()):
        message = "invftukey needs the size of every study"
        raise Error(message, Code.INVALID_DATA, hint="Declare it with studysize().")
    return Request(
        studies=studies,
        choice=choice,
        model=model,
        scale=scale,
        level=options.level or declared.level,
        prediction_level=options.predinterval,
        subgroups=tuple(Groups.of(data, variable, rows) for variable in splits),
        leave_one_out=options.leaveoneout,
        accumulation=_accumulation(data, rows, options),
        binomial=_binomial_intervals(data, declared, rows, scale, options, choice),
        baseline=options.control_risk(data, declared, rows)
        if isinstance(options, BaselineOption)
        else None,
    )


def _exact_choice(
    call: Call[Body], declared: Declaration, options: AnalysisOptions, choice: Choice
) -> Choice:
    """The model of option glmm, which must be of the effect size that the studies show."""
    measure = declared_counts.modelled(declared, "option glmm")
    if declared.measure is not measure:
        hint = f"Type: meta update, esize({measure.name})"
        options.refuse(["glmm"], f"needs the effect size {measure.name}", hint)
    options.refuse(
        ["se", "tau2", "i2", *MaximizeOptions.declared()], "may not be combined with glmm"
    )
    named = [
        kind for kind in options.given("random", "common", "fixed") if options.typed[kind].argument
    ]
    options.refuse(named, "takes no method beside glmm")
    if choice.is_random and not options.tdistribution:
        call.session.output.tell(declared_counts.note_of_adjustment(declared))
    return choice.by_counts()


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
    if choice.uses_counts:
        rows = declared_counts.counted_rows(call, declared, [v.name for v in needed])
    else:
        rows = selection.study_rows(
            call, declared, [v.name for v in needed], tables=choice.uses_tables
        )
    sign = -1 if ordering and ordering.options.descending else 1
    ties = rows if options.cumulative else groups.ranks(data[ID].values[rows])
    return rows[
        np.lexsort([ties, *(sign * groups.ranks(key.values[rows]) for key in reversed(keys))])
    ]


def _accumulation(data: Dataset, rows: Integers, options: AnalysisOptions) -> Accumulation | None:
    if options.cumulative is None:
        return None
    variable, suboptions = names.single(data, options.cumulative.value), options.cumulative.options
    by = Groups.of(data, names.single(data, suboptions.by), rows) if suboptions.by else None
    style = options.ordformat or formats.parse("%9.0g")
    values = [style.bare(value) for value in variable.values[rows]]
    return Accumulation(variable.name, values, suboptions.descending, by)


def _binomial_intervals(
    data: Dataset,
    declared: Declaration,
    rows: Integers,
    scale: Scale,
    options: AnalysisOptions,
    choice: Choice,
) -> BinomialIntervals | None:
    is_exact = choice.uses_counts and scale.transform is Transform.INVERSE_LOGIT
    is_exact &= declared.summary_data is SummaryData.PROPORTION
    if options.citype is None and not is_exact:
        return None
    measure = declared.measure
    if (
        not measure
        or measure.data is not SummaryData.PROPORTION
        or scale.transform is not measure.way_back
    ):
        options.refuse(
            ["citype"], "applies only to proportions from meta esize, shown as proportions"
        )
    events, sizes = declared_studies.summary_data(data, declared, rows)
    if (impossible := (events < 0) | (events > sizes) | (sizes <= 0)).any():
        message = (
            f"the events are not between 0 and the total in {StudyNames(data)(rows[impossible])}"
        )
        hint = "They were changed after meta esize; correct them, and type meta update."
        raise Error(message, Code.INVALID_DATA, hint=hint)
    return BinomialIntervals(events, sizes, options.citype or "exact")
