"""meta petpeese."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from metacli.analysis import models, pet_peese
from metacli.analysis.fits.clusters import Clusters
from metacli.analysis.fits.linear import FittedData
from metacli.analysis.fits.regression import (
    EffectVariables,
    RegressEstimates,
    RegressionRequest,
    fit_regression,
)
from metacli.analysis.pet_peese import PetPeese
from metacli.analysis.studies import StudySet, check_enough
from metacli.arrays import Floats
from metacli.commands.call import Call
from metacli.commands.estimation import reporting, sample, vce
from metacli.commands.estimation.vce import Vce
from metacli.commands.meta import (
    bias_checks,
    declaration,
    declared_studies,
    moderated,
    selection,
    settings,
)
from metacli.commands.meta.regress_options import ReplayOptions
from metacli.commands.meta.system_variables import ES, SE
from metacli.commands.registry import Shown, Takes, Uses, command
from metacli.data import design as designs
from metacli.data import terms
from metacli.data.dataset import Variable
from metacli.data.design import Design, Status
from metacli.data.expressions.scope import Stored
from metacli.data.terms import Component, Term
from metacli.engine.univariate.model import check_magnitudes
from metacli.errors import Code, Error
from metacli.render import pet_peese as render
from metacli.render.coefficients import CoefficientTable, design_labels
from metacli.render.text import Line
from metacli.session.results import results
from metacli.session.state import Session
from metacli.syntax.options import option
from metacli.syntax.varlist import Varlist, varlist

VARIANCE = "_meta_var"


class PetPeeseOptions(ReplayOptions):
    vce = option("vce", Vce.read)


@command(
    "meta PETpeese", body=varlist, takes=Takes.IF_IN, options=PetPeeseOptions, uses=Uses.DECLARATION
)
def petpeese(call: Call[Varlist], options: PetPeeseOptions) -> Shown:
    session, data, declared = call.session, call.data, declaration.declared(call.data)
    options.refuse(["coeflegend"], "not allowed", "meta petpeese is no fit, and leaves no _b[].")
    model = moderated.moderators(data, call.body, options)
    needed = [
        ES,
        SE,
        *terms.variables_of(model),
        *(options.vce.variables(data) if options.vce else ()),
    ]
    rows = sample.complete_rows(session, selection.declared_rows(call, declared), needed)
    check_enough(len(rows), 3, "PET-PEESE")
    studies = declared_studies.in_rows(data, declared, rows)
    check_magnitudes(studies.effects, studies.variances)
    clusters = options.vce.clusters(data, rows) if options.vce else None

    def regression_on(name: str, precision: Floats) -> RegressEstimates:
        design, matrix = _design(session, studies, name, precision, model)
        return fit_regression(
            RegressionRequest(
                studies=studies,
                variables=EffectVariables(ES, SE, declared.effect_label),
                design=design,
                matrix=matrix,
                choice=models.FIXED_EFFECTS,
                model=pet_peese.MODEL,
                fitted_to=FittedData.of(data, rows, (), ()),
                level=options.level or declared.level,
                clusters=clusters,
            )
        )

    found = PetPeese(
        regression_on(SE, data[SE].values[rows]), regression_on(VARIANCE, studies.variances)
    )
    session.output.tell(found.notes())
    session.r = _stored(found, options, clusters)
    bias_checks.keep(call, declared, found, needed)
    return [*settings.reminder(declared, options), "", *_lines(session, found, options)]


def _design(
    session: Session, studies: StudySet, name: str, precision: Floats, model: list[Term]
) -> tuple[Design, Floats]:
    """The design that has the standard error or the variance before the moderators."""
    column = np.full(session.data.count, np.nan)
    column[studies.rows] = precision
    data = session.data.with_variables(Variable.of(name, column, "double"))
    design, matrix = designs.build(data, [(Component(name),), *model], studies.rows, constant=True)
    if design.columns[0].status is not Status.ESTIMATED:
        message = "the studies are all equally precise, so there is nothing to extrapolate from"
        raise Error(message, Code.INVALID_DATA)
    if any(alias[0] for alias in design.aliases):
        message = "the moderators determine the standard errors, so the two cannot be told apart"
        raise Error(message, Code.INVALID_DATA)
    for note in design.omission_notes("PET" if name == SE else "PEESE"):
        session.output.remark(note)
    return design, matrix


def _lines(session: Session, found: PetPeese, options: PetPeeseOptions) -> Iterator[Line]:
    style = options.style(session)
    labels = [
        label
        for name, fit in found.named.items()
        for label in design_labels(fit.design, style, name)
    ]
    table = CoefficientTable(
        labels,
        found.intervals,
        style,
        ES,
        options.title("Coefficient"),
        "Robust" if options.vce else "",
        options.exponentiated,
    )
    if not options.noheader:
        yield from render.header(found)
    robust = vce.stored(options.vce, found.pet.clusters)
    yield from vce.banner(replace(found.pet, e=robust), table.grid.width)
    yield from table.lines()
    yield from render.conclusion(found, style, exponentiated=options.exponentiated)


def _stored(
    found: PetPeese, options: PetPeeseOptions, clusters: Clusters | None
) -> dict[str, Stored]:
    stored: dict[str, Stored | None] = {"N": len(found.pet.studies), "level": found.pet.level}
    for name, fit in found.named.items():
        own = pet_peese.constant(fit)
        values = {
            "b": own.estimate[0],
            "se": own.positive_se[0],
            "p": own.p[0],
            "phi": fit.fit.scale,
        }
        stored |= {f"{key}_{name.lower()}": value for key, value in values.items()}
    chosen = pet_peese.constant(found.named[found.preferred]) if found.preferred else None
    names = [f"{part}:{name}" for part, fit in found.named.items() for name in fit.names]
    return results(
        {
            **stored,
            "theta": chosen.estimate[0] if chosen else np.nan,
            "se": chosen.se[0] if chosen else np.nan,
            "ci_lb": chosen.lower[0] if chosen else np.nan,
            "ci_ub": chosen.upper[0] if chosen else np.nan,
            "estimator": found.preferred.lower(),
            **vce.stored(options.vce, clusters),
            "table": reporting.table_matrix(
                found.intervals, names, exponentiated=options.exponentiated
            ),
        }
    )
