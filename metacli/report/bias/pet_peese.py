"""PET-PEESE: meta petpeese."""

from collections.abc import Iterator

from metacli.analysis.pet_peese import SWITCH, PetPeese, constant
from metacli.report import r_code as r
from metacli.report.fits import regression
from metacli.report.fits.coefficients import Coefficients
from metacli.report.model import Context, NoCode, Section, paragraph
from metacli.wording import counted, listed


def section(result: PetPeese, context: Context) -> Section:
    both = {name: Coefficients(fit, context) for name, fit in result.named.items()}
    moderators = [context.named(each) for each in result.pet.design.variables[1:]]
    return Section(
        heading="PET-PEESE",
        methods=[
            f"For PET-PEESE{context.cite('Stanley and Doucouliagos 2014')}, the {context.effect} was "
            "regressed on its standard error (PET) and on its variance (PEESE), with inverse-variance "
            "weights.",
            f"Both were adjusted for {listed(moderators)}." if moderators else "",
            regression.inference_sentence(result.pet, context),
            f"The estimate was PEESE's intercept if PET's had a two-sided p below {SWITCH:.2f}, and "
            "otherwise PET's.",
        ],
        results=[
            paragraph(*_sentences(result, context, has_moderators=bool(moderators))),
            *(each.table(f"The coefficients of {name}") for name, each in both.items()),
        ],
        code=_code(result, both),
    )


def _sentences(result: PetPeese, context: Context, *, has_moderators: bool) -> Iterator[str]:
    yield f"PET-PEESE included {counted(len(result.pet.studies), 'study', 'studies')}."
    if not result.preferred:
        yield "PET's intercept had no test, so neither estimate was chosen."
        return
    p = context.digits.p_phrase(constant(result.pet).p[0])
    yield f"PET's intercept had {p}, so the estimate is that of {result.preferred}."
    where = ", with every moderator at 0 or at its reference level" * has_moderators
    stated = context.stated_effect(constant(result.named[result.preferred]))
    yield f"For an infinitely precise study{where}, {stated}."
    yield "The interval does not allow for the choice between the two."


def _code(result: PetPeese, both: dict[str, Coefficients]) -> str | NoCode:
    parts = ["library(metafor)"]
    for name, fit in result.named.items():
        fitting = regression.r_fitting(fit, both[name])
        if isinstance(fitting, NoCode):
            return fitting
        parts += [fitting, both[name].r_table(title=f"The coefficients of {name}")]
    return r.script(*parts)
