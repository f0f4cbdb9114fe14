"""Finding the treatments' effects in the last estimates, and keeping what is made of them as data."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from metacli.analysis.network.effects import TreatmentEffects
from metacli.analysis.network.model import Treatments
from metacli.arrays import Integers
from metacli.commands.mvmeta.results import MvmetaEstimates
from metacli.commands.network import edits, fitted, settings, sheet
from metacli.commands.network.settings import Format, Settings
from metacli.data.dataset import Dataset, Variable, pick
from metacli.data.design import CONSTANT
from metacli.errors import Code, Error
from metacli.session.state import Session
from metacli.wording import listed

REFERENCE = "zero"
"""The name that mvmeta gives to the treatment that its outcomes are measured against."""
MAKER = "made_by"
"""The characteristic that names the command which made a variable, and may replace it."""


def is_of_network(session: Session) -> bool:
    return session.estimates in session.network_fits


def last(session: Session, *, consistent: bool = False) -> TreatmentEffects:
    """The effects of network meta, or of an mvmeta whose outcomes are contrasts with a reference."""
    if is_of_network(session) or not isinstance(session.estimates, MvmetaEstimates):
        fit = fitted.last(session, consistent=consistent)
        edits.warn_of_other_data(session, fit)
        return TreatmentEffects.of_network(fit)
    estimates = session.last_estimates().required(MvmetaEstimates)
    equations = estimates.equations
    constants = np.zeros(len(equations.names), dtype=bool)
    constants[equations.ends - 1] = [CONSTANT in own for own in equations.columns.values()]
    treatments = _treatments(session.data, estimates)
    found = TreatmentEffects.of_outcomes(estimates, treatments, estimates.study_labels, constants)
    if treatments.codes[0] == REFERENCE:
        return found
    return replace(found, measure=Settings.of(session.data).measure)


def _treatments(data: Dataset, estimates: MvmetaEstimates) -> Treatments:
    """The outcomes stand for themselves, unless they are the variables of a network."""
    outcomes, is_network = estimates.request.outcomes, "codes" in settings.recorded(data)
    own = Settings.of(data) if is_network and estimates in data.samples else None
    if own and own.format is Format.AUGMENTED:
        known = own.treatments
        positions = {own.names.effect(known.codes[each]): each for each in known.others}
        if set(outcomes) <= set(positions):
            order = [known.reference, *(positions[outcome] for outcome in outcomes)]
            codes, names = (tuple(texts[i] for i in order) for texts in (known.codes, known.names))
            return Treatments(codes, names, 0)
    return Treatments((REFERENCE, *outcomes), (REFERENCE, *outcomes), 0)


def compared(session: Session, *, eform: bool) -> TreatmentEffects:
    """The effects for a table of comparisons, which has only one value for each pair."""
    found = last(session, consistent=True)
    if np.linalg.matrix_rank(found.means) < len(found.treatments) - 1:
        raise Error(
            "the treatments' effects cannot be read from a fit with commonparm or noconstant",
            Code.WRONG_ESTIMATES,
            hint="Use network import and network meta, which work in every format.",
        )
    if found.differ_by_study:
        session.output.warn("note: these comparisons are for a study whose covariates are all 0")
    if (unknown := found.are_unknown()).any():
        session.output.warn(
            f"warning: the effect of {listed(np.array(found.treatments.names)[unknown])} is not "
            "estimable there, as its studies cannot tell a slope; such comparisons are missing"
        )
    if eform and "difference" in found.measure:
        session.output.warn(f"warning: eform is for logarithms, not a {found.measure.lower()}")
    return found


def study_of_rows(session: Session, effects: TreatmentEffects) -> Integers:
    """For each row of the data, the position of its study in the fit, or -1."""
    data = session.data
    if not is_of_network(session):
        return data.samples.get(session.estimates, np.full(data.count, -1))
    # The data may have been converted since, so the studies are known by their names.
    study = sheet.variable(data, Settings.of(data).names.studyvar)
    positions = {label: position for position, label in enumerate(effects.studies)}
    return np.array([positions.get(text, -1) for text in data.shown(study, study.values)], np.intp)


def keep(session: Session, command: str, columns: Sequence[Variable], hint: str) -> None:
    """Put a table in the first rows of the data, in place of the one that this command left before."""
    data, height = session.data, len(columns[0].values)
    earlier = [name for name in data.variables if maker(data, name) == command]
    for column in columns:
        if column.name in data and column.name not in earlier:
            raise Error(f"variable {column.name} already defined", Code.ALREADY_DEFINED, hint=hint)
    if height > data.count:
        session.output.note(f"note: the data now have {height:,} rows, to hold the table")
    data = data.without(earlier).padded(max(height, data.count))
    rows = np.where(np.arange(data.count) < height, np.arange(data.count), -1)
    data = data.with_variables(
        *(replace(column, values=pick(column.values, rows)) for column in columns)
    )
    for column in columns:
        data = data.with_characteristics({MAKER: command}, column.name)
    session.data = data


def maker(data: Dataset, name: str) -> str:
    return data.characteristics_of(name).get(MAKER, "")
