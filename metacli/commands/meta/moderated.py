"""The declared studies that a model is fitted to, with the design of its moderators."""

from collections.abc import Sequence

from metacli.analysis.fits.linear import FittedData, LinearEstimates
from metacli.analysis.fits.moderated import ModeratedStudies
from metacli.analysis.fits.regression import EffectVariables
from metacli.commands.call import Call
from metacli.commands.estimation import reporting, sample
from metacli.commands.meta import declared_studies, selection
from metacli.commands.meta.declaration import Declaration
from metacli.commands.meta.system_variables import ES, SE
from metacli.data import terms
from metacli.data.dataset import Dataset
from metacli.data.design import CONSTANT
from metacli.data.expressions.scope import Stored
from metacli.data.terms import Term
from metacli.session.results import results
from metacli.session.state import Session
from metacli.syntax.options import Options, flag
from metacli.syntax.varlist import Pattern, Varlist


class ConstantOption(Options):
    noconstant = flag("NOCONStant")


def is_replay(
    call: Call[Varlist], kind: type[LinearEstimates], options: Options, allowed: type[Options]
) -> bool:
    """Whether the last fit is of this kind, and nothing was typed but options for showing it."""
    is_bare = (
        not (call.body or call.is_restricted) and options.typed.keys() <= allowed.declared().keys()
    )
    return is_bare and isinstance(call.session.estimates, kind)


def moderators(data: Dataset, body: Varlist, options: Options) -> list[Term]:
    """The typed terms. The constant may be named among them."""
    typed = [n for n in body if not (isinstance(n, Pattern) and n.first.text == CONSTANT)]
    if len(typed) < len(body) and "noconstant" in options.typed:
        options.refuse(["noconstant"], f"may not be combined with {CONSTANT}")
    return terms.resolve(data, typed)


def studies(
    call: Call[Varlist],
    declared: Declaration,
    options: ConstantOption,
    *,
    clusters: Sequence[str] = (),
    other_moderators: Sequence[str] = (),
) -> ModeratedStudies:
    """The selected studies that have an effect size, the moderators and the other variables named."""
    data, model = call.data, moderators(call.data, call.body, options)
    needed, selected = terms.variables_of(model), selection.declared_rows(call, declared)
    rows = sample.complete_rows(
        call.session, selected, [ES, SE, *needed, *other_moderators, *clusters]
    )
    # As in Stata, a level that occurs only beside a missing effect size keeps its column.
    is_whole = len(rows) == len(selected)
    level_rows = rows if is_whole else selected[sample.complete(data, selected, needed)]
    design, matrix = sample.estimable_design(
        call.session, model, rows, constant=not options.noconstant, level_rows=level_rows
    )
    observed = [ES, SE, *declared.variables, *clusters]
    return ModeratedStudies(
        studies=declared_studies.in_rows(data, declared, rows),
        variables=EffectVariables(ES, SE, declared.effect_label),
        design=design,
        matrix=matrix,
        fitted_to=FittedData.of(data, rows, observed, [*design.variables, *other_moderators]),
    )


def note_random_effects(session: Session, declared: Declaration, name: str) -> None:
    """Say that a model which always has random effects does not follow the declaration."""
    if not declared.choice.is_random:
        session.output.note(
            f"note: the declared model is {declared.choice.kind.value}, but {name} has random effects"
        )


def stored(estimates: LinearEstimates, name: str, typed: str, title: str) -> dict[str, Stored]:
    """The entries of e() that describe any of these fits."""
    return results(
        {
            "level": estimates.level,
            "cmd": name,
            "cmdline": typed,
            "title": title,
            "depvar": ES,
            "indepvars": " ".join(each for each in estimates.design.names if each != CONSTANT),
            "properties": "b V",
            **reporting.b_and_v(estimates.coefficients, estimates.names),
        }
    )
