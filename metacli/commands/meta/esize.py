"""meta esize."""

from dataclasses import replace

import numpy as np

from metacli.analysis import measures
from metacli.analysis.measures import Measure, SummaryData, ZeroCells, ZeroRule
from metacli.arrays import Integers
from metacli.commands.call import Call
from metacli.commands.estimation import sample
from metacli.commands.meta import measure_options, settings
from metacli.commands.meta.declaration import Declaration
from metacli.commands.meta.declaring import DeclarationOptions, declare
from metacli.commands.meta.measure_options import (
    MEASURES,
    ROLES,
    VARIANTS,
    MeasureOptions,
)
from metacli.commands.meta.summary_checks import SummaryVariables
from metacli.commands.registry import Kind, Takes, Uses, command
from metacli.data import names
from metacli.data.study_names import StudyNames
from metacli.errors import Code, Error
from metacli.syntax.options import NestedReader, flag, option, switch
from metacli.syntax.varlist import Varlist, varlist
from metacli.wording import counted

USUAL_MEASURES = {2: measures.FREEMAN_TUKEY, 4: measures.LOG_ODDS_RATIO, 6: measures.HEDGES_G}
"""The effect size that is computed from so many variables, unless another is asked for."""


class EsizeOptions(DeclarationOptions):
    esize = option(
        "ESize", NestedReader(MEASURES, MeasureOptions), excludes=["fisherz", "correlation"]
    )
    zerocells = option("ZEROCells", measure_options.zero_cells, default=ZeroCells())
    fisherz = flag("FISHERz", excludes=["correlation"])
    correlation = flag("CORRelation")
    totals = switch("TOTals")


@command(
    "meta ESize",
    body=varlist,
    takes=Takes.IF_IN,
    options=EsizeOptions,
    kind=Kind.DECLARATION,
    uses=Uses.DATA,
)
def meta_esize(call: Call[Varlist], options: EsizeOptions) -> None:
    rows = call.rows()
    variables = names.expand(call.data, call.body)
    measure = _measure(options, len(variables))
    columns = [names.numbers(variable)[rows] for variable in variables]
    studies = options.study_names(call.data)
    summary = SummaryVariables(
        measure=measure,
        totals=options.totals,
        names=tuple(variable.name for variable in variables),
        values=columns,
        rows=rows,
        studies=studies,
    )
    summary.check()
    sample.complete_rows(call.session, rows, summary.names, studies)
    variants = frozenset(
        VARIANTS[name] for name in (options.esize.options.typed if options.esize else ())
    )
    draft = Declaration(
        variables=summary.names,
        effect_label=options.eslabel or measure.label,
        measure=measure,
        has_totals=bool(options.totals),
        variants=variants,
        zero_cells=options.zerocells,
    )
    found = measures.computed(measure, draft.summary_columns(columns), variants, options.zerocells)
    adjustment = measure_options.zero_cells_label(options.zerocells)
    draft = replace(
        draft, zero_cells_label=adjustment if found.has_zero.any() else "None; no zero cells"
    )
    sizes = None if measure.data.has_person_time else found.sizes
    declared = declare(call, options, draft, rows, (found.effects, found.se), sizes)
    # The notes follow the long list of settings, which would push them off the screen.
    call.session.output.show(settings.full(declared))
    call.session.output.tell([summary.meanings(), *summary.slips(~np.isnan(found.effects))])
    is_undefined = np.isnan(found.effects) & ~np.isnan(sum(columns))
    is_poolable = is_undefined & ~np.isnan(found.sizes) & declared.has_tables
    _name_undefined(call, rows[is_undefined & ~is_poolable], measure, "left out")
    _name_undefined(call, rows[is_poolable], measure, "left out, except by Mantel–Haenszel,")


def _measure(options: EsizeOptions, count: int) -> Measure:
    if count not in USUAL_MEASURES and not (options.esize and count == 3):
        hint = (
            "Give n1 mean1 sd1 n2 mean2 sd2, or the four cells of a 2 x 2 table, or events and size.\n"
            "For one group's n, mean and SD, add esize(mean). An effect and its limits go to meta set."
        )
        code = Code.TOO_MANY_VARIABLES if count > 6 else Code.TOO_FEW_VARIABLES
        raise Error(f"meta esize takes 2, 4 or 6 variables, not {count}", code, hint=hint)
    if options.esize:
        measure, suboptions = options.esize.value, options.esize.options
        others = [name for name in suboptions.typed if VARIANTS[name] not in measure.variants]
        suboptions.refuse(others, f"does not apply to {measure.name}")
    elif options.fisherz or options.correlation:
        measure = measures.FISHER_Z if options.fisherz else measures.CORRELATION
    else:
        measure = USUAL_MEASURES[count]
    if len(ROLES[measure.data]) != count:
        roles = " ".join(ROLES[measure.data])
        raise Error(
            f"{measure.name} needs the variables {roles}, but {count} were given",
            place=options.place("esize"),
        )
    if measure.data is not SummaryData.BINARY:
        options.refuse(["totals"], f"applies only to 2 x 2 tables, and not to {measure.name}")
    if not measure.adjusts_zeros:
        options.refuse(["zerocells"], f"does not apply to {measure.name}")
    if options.zerocells.rule is ZeroRule.TREATMENT_ARM and measure is not measures.LOG_ODDS_RATIO:
        raise Error("zerocells(tacc) applies only to lnoratio", place=options.place("zerocells"))
    return measure


def _name_undefined(call: Call[Varlist], rows: Integers, measure: Measure, fate: str) -> None:
    if len(rows):
        has_counts = measure.data in (SummaryData.BINARY, SummaryData.PROPORTION)
        exact = "; meta glmm takes zeros as they are" if has_counts else ""
        call.session.output.warn(
            f"note: {counted(len(rows), 'study', 'studies')} {fate} because {measure.name} is undefined "
            f"or has a standard error of zero: {StudyNames(call.data)(rows)}{exact}"
        )
