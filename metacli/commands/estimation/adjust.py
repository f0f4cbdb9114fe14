"""adjust: the forerunner of margins, with its own layout."""

from dataclasses import replace

import numpy as np

from metacli.analysis.fits.linear import LinearEstimates
from metacli.analysis.fits.links import Link
from metacli.analysis.postestimation.margins import MarginsRequest, Outcome, margins
from metacli.analysis.postestimation.responses import prediction
from metacli.analysis.postestimation.scenarios import Scenario
from metacli.analysis.studies import Groups
from metacli.commands.call import Call
from metacli.commands.estimation import at_option, sample
from metacli.commands.estimation.fitted import last
from metacli.commands.estimation.reporting import LevelOption
from metacli.commands.registry import Shown, Takes, command
from metacli.data import formats, names
from metacli.data.dataset import Dataset
from metacli.errors import Code, Error
from metacli.render import adjusted as render
from metacli.syntax import readers, shape
from metacli.syntax.options import flag, option
from metacli.syntax.span import Span
from metacli.syntax.varlist import varlist


class AdjustOptions(LevelOption):
    xb = flag("xb", excludes=["exp"])
    exp = flag("exp")
    se = flag("se")
    ci = flag("ci")
    by = option("by", varlist)
    format = option("Format", formats.numeric_format, default=formats.parse("%8.0g"))
    noheader = flag("NOHeader")
    nokey = flag("NOKey")


@command("adjust", body=readers.verbatim, takes=Takes.IF_IN, options=AdjustOptions, page="margins")
def adjust(call: Call[Span], options: AdjustOptions) -> Shown:
    session, data, estimates = call.session, call.data, last(call.session, LinearEstimates)
    if len(estimates.equations) > 1:
        hint = "Use margins with at()."
        raise Error("adjust needs a model with one equation", Code.WRONG_ESTIMATES, hint=hint)
    design, equation = estimates.design, estimates.equations[0]
    by = names.single(data, options.by) if options.by else None
    typed = _settings(at_option.model_variables(data, design), call.body)
    needed = [name for name in design.variables if typed.get(name) is None]
    rows = sample.complete_rows(session, call.rows(), needed + ([by.name] if by else []))
    for name in typed.keys() & design.factors.keys():
        if typed[name] not in design.factors[name].levels:
            raise Error(f"the factor {name} can be set only to one of its levels", Code.SYNTAX)
    means = {name: float(data[name].values[rows].mean()) for name in typed if name in needed}
    values = {name: value for name, value in typed.items() if value is not None}
    request = MarginsRequest(
        estimates=estimates,
        coefficients=estimates.coefficients,
        data=data,
        rows=rows,
        outcomes=[Outcome("", "", prediction(estimates, equation, Link.IDENTITY))],
        scenarios=[Scenario(means | values)],
        level=options.level or estimates.level,
    )
    groups = Groups.of(data, by, rows) if by else Groups("All", [""], [np.arange(len(rows))])
    found = [margins(replace(request, rows=rows[members])) for members in groups.members]
    session.output.tell(note for each in found for note in each.notes)
    left = [name for name in design.variables if name not in typed and name != groups.variable]
    table = render.AdjustedTable(
        groups,
        [each.intervals for each in found],
        options.format,
        options.exp,
        options.se,
        options.ci,
    )
    return [
        *([] if options.noheader else render.header(estimates, left, means, values)),
        *table.lines(),
        *([] if options.nokey else table.key()),
    ]


def _settings(model: Dataset, typed: Span) -> dict[str, float | None]:
    """Read `x y = 3 z`: the value of each variable, or None for its mean."""
    words = [part for piece in shape.pieces(typed) for part in _apart_at_equals(piece) if part]
    settings: dict[str, float | None] = {}
    while words:
        listed = at_option.moderators(model, words.pop(0))
        value = None
        if words and words[0].text == "=":
            value = readers.real()(words[1] if len(words) > 1 else words[0])
            del words[:2]
        settings |= dict.fromkeys(listed, value)
    return settings


def _apart_at_equals(word: Span) -> list[Span]:
    if "=" not in word.text:
        return [word]
    at = word.start + word.text.index("=")
    return [word.between(word.start, at), word.between(at, at + 1), word.between(at + 1)]
