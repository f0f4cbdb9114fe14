"""summarize."""

import numpy as np

from metacli.commands.call import Call
from metacli.commands.registry import Shown, Takes, command
from metacli.data import formats, names
from metacli.data.dataset import Variable
from metacli.engine.descriptives import Sample
from metacli.render import listing
from metacli.session.results import results
from metacli.syntax import readers
from metacli.syntax.options import Options, flag, option
from metacli.syntax.varlist import Varlist, varlist


class SummarizeOptions(Options):
    meanonly = flag("MEANonly")
    format = flag("Format")
    separator = option("SEParator", readers.integer(least=0), default=5)


@command("SUmmarize", body=varlist, takes=Takes.IF_IN, options=SummarizeOptions)
def summarize(call: Call[Varlist], options: SummarizeOptions) -> Shown:
    rows = call.rows()
    variables = names.expand_or_all(call.data, call.body)
    samples = [Sample.of(np.empty(0) if v.is_string else v.values[rows]) for v in variables]
    if not samples:
        return None
    last = samples[-1]
    stored: dict[str, float | None] = {"N": last.count, "sum_w": last.total_weight}
    if last.count:
        stored |= {
            "mean": last.mean,
            "Var": last.variance,
            "sd": last.sd,
            "min": last.least,
            "max": last.most,
        }
    if options.meanonly:
        stored |= {"Var": None, "sd": None}
    call.session.r = results({**stored, "sum": last.total})
    if options.meanonly:
        return None
    table = [
        (v.name, _cells(v, sample, options)) for v, sample in zip(variables, samples, strict=True)
    ]
    return listing.summaries(table, options.separator)


def _cells(variable: Variable, sample: Sample, options: SummarizeOptions) -> list[str]:
    style = formats.parse(variable.format if options.format else "%9.0g")
    statistics = [sample.mean, sample.sd, sample.least, sample.most] if sample.count else []
    return [f"{sample.count:,.0f}", *map(style.bare, statistics)]
