"""meta set."""

import re
from dataclasses import replace

from metacli.commands.call import Call
from metacli.commands.estimation import sample
from metacli.commands.meta import settings
from metacli.commands.meta.declaration import Declaration, Limits
from metacli.commands.meta.declaring import DeclarationOptions, declare
from metacli.commands.meta.given_limits import GivenLimits
from metacli.commands.meta.system_variables import ES
from metacli.commands.registry import Kind, Shown, Takes, Uses, command
from metacli.data import names
from metacli.errors import Code, Error
from metacli.syntax import readers
from metacli.syntax.options import flag, option
from metacli.syntax.span import Span
from metacli.syntax.varlist import Varlist, varlist

_LOGARITHM = re.compile(
    r"(?i:log|ln) ?\((?P<enclosed>.+)\)|(?i:log|ln)(?:[ _-]+|(?=[A-Z]))(?P<name>.+)"
)


def _level_or_variable(span: Span) -> float | Varlist:
    return varlist(span) if span.text.isidentifier() else readers.confidence_level(span)


class SetOptions(DeclarationOptions):
    studysize = option("studysize", varlist)
    civarlevel = option("CIVARLEVel", _level_or_variable)
    civartolerance = option("CIVARTOLerance", readers.real(least=0), default=1e-6)
    ratio = flag("ratio")


@command(
    "meta set",
    body=varlist,
    takes=Takes.IF_IN,
    options=SetOptions,
    kind=Kind.DECLARATION,
    uses=Uses.DATA,
)
def meta_set(call: Call[Varlist], options: SetOptions) -> Shown:
    data, rows = call.data, call.rows()
    variables = names.expand(data, call.body)
    if len(variables) not in (2, 3):
        few = len(variables) < 2
        raise Error(
            f"too {'few' if few else 'many'} variables specified",
            Code.TOO_FEW_VARIABLES if few else Code.TOO_MANY_VARIABLES,
            hint="Give the effect size and its standard error, or the effect size and its two limits.",
        )
    es, *precision = (names.numbers(variable)[rows] for variable in variables)
    studies = options.study_names(data)
    given = [variable.name for variable in variables]
    draft = Declaration(
        variables=tuple(given),
        effect_label=options.eslabel or "Effect size",
        effect_variable=given[0],
    )
    if len(precision) == 1:
        options.refuse(["civarlevel", "civartolerance"], "applies only to confidence limits")
        options.refuse(["ratio"], "needs the ratio and its two confidence limits")
        sample.check_positive(data, given[1], rows, "standard errors", studies)
        se = precision[0]
        draft = replace(draft, se_variable=given[1])
    else:
        limits = Limits(given[1], given[2], 95, options.ratio)
        if isinstance(options.civarlevel, float | int | None):
            limits = replace(limits, level=options.civarlevel or limits.level)
        else:
            own = names.single(data, options.civarlevel)
            names.numbers(own)
            limits = replace(limits, level_variable=own.name)
            given.append(own.name)
        typed = GivenLimits(variables, rows, studies)
        es, se = typed.effects(
            limits, limits.levels(data, rows), options.civartolerance, call.session.output
        )
        draft = replace(draft, limits=limits)
    if options.ratio:
        of_logarithm, of_ratio = _ratio_labels(options.eslabel or "Ratio")
        draft = replace(draft, effect_variable=ES, effect_label=of_logarithm, ratio_label=of_ratio)
    sizes = None
    if options.studysize:
        size = names.single(data, options.studysize)
        sizes, draft = names.numbers(size)[rows], replace(draft, size_variable=size.name)
        sample.check_positive(data, size.name, rows, "study sizes", studies)
    sample.complete_rows(call.session, rows, given, studies)
    return settings.full(declare(call, options, draft, rows, (es, se), sizes))


def _ratio_labels(typed: str) -> tuple[str, str]:
    """The names of the logarithm and of the ratio, of which eslabel() may give either."""
    if logged := _LOGARITHM.fullmatch(typed):
        name = logged["enclosed"] or logged["name"]
        return typed, name[0].upper() + name[1:]
    is_word = typed[1:2].islower()
    return f"Log {typed[0].lower() + typed[1:] if is_word else typed}", typed
