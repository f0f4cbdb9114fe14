"""The lines above and below the table of meta petpeese."""

from collections.abc import Iterator

import numpy as np

from metacli.analysis import pet_peese
from metacli.analysis.pet_peese import SWITCH, PetPeese
from metacli.data.formats import fixed
from metacli.render import regression
from metacli.render.coefficients import Style
from metacli.render.text import Line, Result, side_by_side


def header(found: PetPeese) -> Iterator[Line]:
    left = ["PET-PEESE", "Error: Multiplicative", "Method: Inverse-variance"]
    right = [regression.wide("Number of obs", f"{len(found.pet.studies):,}")]
    right += [regression.wide(f"phi of {n}", fixed(f.fit.scale, 2)) for n, f in found.named.items()]
    return side_by_side(left, right, regression.RIGHT_COLUMN)


def conclusion(found: PetPeese, style: Style, *, exponentiated: bool) -> Iterator[Line]:
    if not found.preferred:
        return
    chosen = found.named[found.preferred]
    own = pet_peese.constant(chosen)
    numbers = np.concatenate([own.estimate, own.lower, own.upper])
    with np.errstate(over="ignore"):
        value, lower, upper = map(
            style.coefficient.bare, np.exp(numbers) if exponentiated else numbers
        )
    relation = "<" if chosen is found.peese else ">="
    yield f"PET's constant has p {relation} {SWITCH:.2f}, so the estimate is that of {found.preferred}:"
    name = "exp(theta)" if exponentiated else "theta"
    yield (
        f"{name} = ",
        Result(value),
        f", {own.level:g}% CI [",
        Result(lower),
        ", ",
        Result(upper),
        "]",
    )
    if len(chosen.design.columns) > 2:
        yield "Note: It is the effect with every moderator at 0 or at its base level."
