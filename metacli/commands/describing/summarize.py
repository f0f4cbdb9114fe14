"""summarize and tabstat, which show descriptive statistics."""

import numpy as np

from metacli.commands.call import Call
from metacli.commands.data.statistics import STATISTICS, full_name, statistic
from metacli.commands.registry import Shown, Takes, Uses, command
from metacli.data import formats, groups, missing, names
from metacli.data.dataset import Variable
from metacli.data.formats import Format
from metacli.data.matrix import Matrix
from metacli.engine.descriptive.descriptives import Sample
from metacli.errors import Code, Error
from metacli.render import descriptives as render
from metacli.session.results import results
from metacli.syntax import readers, shape
from metacli.syntax.options import Options, flag, option
from metacli.syntax.span import Span
from metacli.syntax.varlist import Varlist, varlist

DESCRIBES = Takes.IF_IN | Takes.WEIGHT | Takes.EACH_GROUP
PERCENTS = (1, 5, 10, 25, 50, 75, 90, 95, 99)
TITLES = {"count": "N", "sd": "SD", "cv": "CV", "iqr": "IQR", "semean": "se(mean)", "median": "p50"}


class SummarizeOptions(Options):
    detail = flag("Detail", excludes=["meanonly"])
    meanonly = flag("MEANonly")
    format = flag("Format")
    separator = option("SEParator", readers.integer(least=0), default=5)


@command("SUmmarize", body=varlist, takes=DESCRIBES, options=SummarizeOptions, uses=Uses.DATA)
def summarize(call: Call[Varlist], options: SummarizeOptions) -> Shown:
    selected = call.weighted_rows("afi")
    variables = names.expand_or_all(call.data, call.body)
    samples = [
        Sample.of(np.empty(0)) if v.is_string else selected.sample(v.values) for v in variables
    ]
    if not samples:
        return None
    call.session.r = results(_stored(samples[-1], options))
    if options.meanonly:
        return None
    styles = [
        formats.lenient(v.format if options.format and not v.is_string else "%9.0g")
        for v in variables
    ]
    each = list(zip(variables, samples, styles, strict=True))
    if options.detail:
        return [
            line
            for variable, sample, style in each
            for line in render.detail(
                variable.label or variable.name,
                _stored(sample, options),
                np.sort(sample.values),
                style,
            )
        ]
    weighted = selected.kind in ("a", "i")
    rows = [(variable.name, _cells(sample, style, weighted)) for variable, sample, style in each]
    return render.summaries(rows, options.separator, weighted=weighted)


def _stored(sample: Sample, options: SummarizeOptions) -> dict[str, float]:
    stored = {"N": sample.count, "sum_w": sample.total_weight}
    if sample.count:
        stored["mean"] = sample.mean
        if not options.meanonly:
            stored |= {"Var": sample.variance, "sd": sample.sd}
        stored |= {"min": sample.least, "max": sample.most}
        if options.detail:
            stored |= {
                "skewness": sample.standardized_moment(3),
                "kurtosis": sample.standardized_moment(4),
            }
            stored |= {f"p{percent}": sample.percentile(percent) for percent in PERCENTS}
    return stored | {"sum": sample.total}


def _cells(sample: Sample, style: Format, weighted: bool) -> list[str]:
    statistics = [sample.mean, sample.sd, sample.least, sample.most] if sample.count else []
    weight = [formats.general(sample.total_weight, 10)] if weighted else []
    return [f"{sample.count:,.0f}", *weight, *map(style.bare, statistics)]


class TabstatOptions(Options):
    by = option("by", varlist)
    statistics = option("Statistics stats", shape.pieces, default=[Span("mean")])
    columns = option("Columns", readers.one_of("layout", "Variables", "Statistics stats"))
    format = option("Format", formats.numeric_format, default=formats.parse("%9.0g"))
    nototal = flag("NOTotal", needs=["by"])
    missing = flag("Missing", needs=["by"])
    casewise = flag("CASEwise")
    longstub = flag("LOngstub")
    save = flag("save")


@command(
    "tabstat",
    body=varlist,
    takes=DESCRIBES,
    options=TabstatOptions,
    page="summarize",
    uses=Uses.DATA,
)
def tabstat(call: Call[Varlist], options: TabstatOptions) -> Shown:
    data, selected = call.data, call.weighted_rows("af")
    variables = names.required(data, call.body)
    by = names.single(data, options.by) if options.by else None
    columns = [names.numbers(variable) for variable in variables]
    required = [
        *(columns if options.casewise else []),
        *([by.values] if by and not options.missing else []),
    ]
    kept = np.flatnonzero(
        ~np.any(
            [missing.is_missing(c[selected.rows]) for c in required] or [selected.rows < 0], axis=0
        )
    )
    if not len(kept):
        raise Error("no observations", Code.NO_OBSERVATIONS)
    words = [
        Span(w, word.start)
        for word in options.statistics
        for w in ({"q": "p25 p50 p75"}.get(word.text, word.text)).split()
    ]
    computing, titles = list(map(statistic, words)), list(map(_title, words))
    parts = (
        [kept[part] for part in groups.members(groups.ranks(by.values[selected.rows[kept]]))]
        if by
        else []
    )
    labels = data.shown(by, by.values[selected.rows[[part[0] for part in parts]]]) if by else []
    if not options.nototal:
        parts, labels = [*parts, kept], [*labels, "Total"]
    tables = [
        Matrix.of(
            [[each(selected.sample(c, part)) for c in columns] for each in computing],
            titles,
            _names(variables),
        )
        for part in parts
    ]
    if options.save:
        keys = [*map(str, range(1, len(parts) + options.nototal)), "Total"]
        call.session.r = {f"Stat{key}": table for key, table in zip(keys, tables, strict=False)} | {
            f"name{key}": label for key, label in zip(keys[:-1], labels, strict=False)
        }
    across = options.columns == "statistics" or (options.columns is None and len(variables) == 1)
    return render.statistics(
        list(zip(labels, tables, strict=True)),
        by,
        options.format,
        across=across,
        has_total=not options.nototal,
    )


def _names(variables: list[Variable]) -> list[str]:
    return [variable.name for variable in variables]


def _title(word: Span) -> str:
    name = full_name(word)
    return TITLES.get(name, name.capitalize() if name in STATISTICS.words else name)
