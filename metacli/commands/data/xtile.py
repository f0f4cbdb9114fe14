"""xtile and _pctile, which divide a variable at its percentiles."""

import numpy as np

from metacli.commands.call import Call
from metacli.commands.data.generate import missing_report, new_variable
from metacli.commands.registry import Shown, Takes, command
from metacli.data import names
from metacli.data.expressions import evaluator
from metacli.engine.descriptive.descriptives import Sample
from metacli.errors import Code, Error
from metacli.session.results import results
from metacli.syntax import readers
from metacli.syntax.expression import Assignment, assignment
from metacli.syntax.numlist import numlist
from metacli.syntax.options import Options, option
from metacli.syntax.varlist import Varlist, varlist


class QuantileOptions(Options):
    nquantiles = option("Nquantiles", readers.integer(least=2, most=1_000), default=2)

    @property
    def percents(self) -> list[float]:
        return [100 * n / self.nquantiles for n in range(1, self.nquantiles)]


@command("xtile", body=assignment, takes=Takes.IF_IN, options=QuantileOptions, page="recode")
def xtile(call: Call[Assignment], options: QuantileOptions) -> Shown:
    rows, name = call.rows(), names.check_new(call.data, call.body.name)
    if call.body.storage:
        raise Error("xtile takes no storage type", place=call.body.storage.place)
    if call.body.value_label:
        raise Error("xtile takes no value label")
    values = evaluator.numbers(call.body.value, call.scope(rows))
    cuts = list(map(_present(Sample.of(values)).percentile, options.percents))
    numbers = np.searchsorted(cuts, values) + 1 + 0 * values
    variable = new_variable(
        call.data, name, rows, numbers, "int", f"{options.nquantiles} quantiles"
    )
    call.session.data = call.data.with_variables(variable)
    return missing_report(variable)


class PercentileOptions(QuantileOptions):
    percentiles = option("Percentiles", numlist, excludes=["nquantiles"])


@command(
    "_pctile",
    body=varlist,
    takes=Takes.IF_IN | Takes.WEIGHT,
    options=PercentileOptions,
    page="recode",
)
def pctile(call: Call[Varlist], options: PercentileOptions) -> None:
    sample = _present(
        call.weighted_rows("afp").sample(names.numbers(names.single(call.data, call.body)))
    )
    percents = options.percentiles or options.percents
    if not all(0 < percent < 100 for percent in percents):
        options.refuse(["percentiles"], "takes numbers between 0 and 100")
    call.session.r = results(
        {f"r{n}": sample.percentile(percent) for n, percent in enumerate(percents, 1)}
    )


def _present(sample: Sample) -> Sample:
    if not sample.count:
        raise Error("no observations", Code.NO_OBSERVATIONS)
    return sample
