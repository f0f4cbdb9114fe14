"""Reading the augmented and standard formats, which have a row for each trial."""

from dataclasses import replace

import numpy as np

from metacli.analysis.network.model import NO_ARM, Network
from metacli.arrays import Floats, Integers, Mask
from metacli.commands.mvmeta.outcomes import Stubs
from metacli.commands.network import coding, sheet
from metacli.commands.network.settings import Settings
from metacli.commands.network.sheet import Reading, refuse_where, variable
from metacli.data import names
from metacli.data.dataset import Dataset
from metacli.data.study_names import StudyNames
from metacli.errors import Code, Error
from metacli.session.state import Session
from metacli.wording import observations


def _vectors(
    session: Session,
    settings: Settings,
    rows: Integers,
    suffixes: list[str],
    *,
    has_base: Mask | bool = True,
) -> tuple[Integers, Floats, Floats]:
    """The rows that have a contrast, with their effects and covariances after a base of 0.

    `has_base` says where that base is a real arm.
    """
    data, own = session.data, settings.names
    studies = StudyNames(data, [variable(data, own.studyvar)])
    outcomes = [variable(data, own.effect(suffix)) for suffix in suffixes]
    for suffix in suffixes:
        variable(data, own.covariance(suffix, suffix))
    effects = np.column_stack([names.numbers(each)[rows] for each in outcomes])
    empty = np.isnan(effects).all(axis=1)
    alone = ~empty & ((~np.isnan(effects)).sum(axis=1) + has_base < 2)
    if (empty | alone).all():
        raise Error("no observations", Code.NO_OBSERVATIONS, hint="Every contrast is missing.")
    for reason, where in (("every effect is missing", empty), ("only one arm remains", alone)):
        if where.any():
            session.output.note(f"note: left out where {reason}: {studies(rows[where])}")
    stubs, rows, effects = Stubs(own.y, own.S), rows[~(empty | alone)], effects[~(empty | alone)]
    within = stubs.covariances(studies, outcomes, rows)
    session.output.tell(stubs.doubts(studies, outcomes, rows, within))
    return rows, np.pad(effects, ((0, 0), (1, 0))), np.pad(within, ((0, 0), (1, 0), (1, 0)))


def _of_trial_rows(
    data: Dataset,
    settings: Settings,
    rows: Integers,
    treatments: Integers,
    vectors: tuple[Floats, Floats],
    suffixes: list[str],
) -> Reading:
    """The network of data with a trial in each row. `treatments` has that of each value, if any."""
    labels = sheet.trial_labels(data, variable(data, settings.names.studyvar), rows)
    trials, columns = np.nonzero(treatments != NO_ARM)
    arms, positions = sheet.packed(trials, treatments[trials, columns], len(rows))
    twice = (np.diff(arms) == 0) & (arms[:, 1:] != NO_ARM)
    refuse_where(labels, twice.any(axis=1), "a treatment occurs twice", rc=Code.INVALID_REQUEST)
    columns, is_arm, own = columns[positions], arms != NO_ARM, np.arange(len(rows))[:, None]
    values = np.where(is_arm, vectors[0][own, columns], np.nan)
    covariance = vectors[1][own[:, :, None], columns[:, :, None], columns[:, None, :]]
    covariance *= is_arm[:, :, None] & is_arm[:, None, :]
    network = Network(settings.treatments, labels, arms, values, covariance)
    return Reading(
        network.measured_from(network.reference_places),
        rows,
        own[:, 0],
        np.where(is_arm, rows[:, None], -1),
        np.where(is_arm, np.array(suffixes)[columns], "").tolist(),
        np.full(len(rows), np.nan),
    )


def augmented(session: Session, settings: Settings, rows: Integers) -> Reading:
    data, order = session.data, settings.treatments.reference_first
    suffixes = [settings.treatments.codes[each] for each in order]
    designs = variable(data, settings.names.design)
    codes = [set(text.split()) for text in data.shown(designs, designs.values)]
    is_blank = np.array([own.isdisjoint(suffixes) for own in codes])
    has_reference = np.array([suffixes[0] in own for own in codes])
    rows, values, covariance = _vectors(
        session, settings, rows, suffixes[1:], has_base=(has_reference | is_blank)[rows]
    )
    if is_blank[rows].any():
        message = f"{designs.name} names no treatment in {observations(rows[is_blank[rows]])}"
        hint = "It must list each study's codes, as it tells whether the study has the reference."
        raise Error(message, Code.INVALID_DATA, hint=hint)
    is_arm = ~np.isnan(values)
    is_arm[:, 0] = has_reference[rows]
    treatments = np.where(is_arm, order, NO_ARM)
    found = _of_trial_rows(data, settings, rows, treatments, (values, covariance), suffixes)
    first = is_arm.argmax(axis=1)
    added = np.where(is_arm[:, 0], np.nan, covariance[np.arange(len(rows)), first, first])
    return replace(found, added_variances=added)


def contrast_numbers(data: Dataset, settings: Settings) -> list[str]:
    count = 1
    while f"{settings.names.contrast}_{count + 1}" in data:
        count += 1
    return [str(number) for number in range(1, count + 1)]


def standard(session: Session, settings: Settings, rows: Integers) -> Reading:
    data, numbers = session.data, contrast_numbers(session.data, settings)
    rows, values, covariance = _vectors(session, settings, rows, numbers)
    treatments = np.full(values.shape, NO_ARM)
    for column, suffix in enumerate(numbers, 1):
        texts = variable(data, f"{settings.names.contrast}_{suffix}")
        own = np.flatnonzero(~np.isnan(values[:, column]))
        parts = [str(text).partition(" - ") for text in texts.values[rows[own]]]
        later, base = (
            coding.positions(
                settings.treatments, texts.name, rows[own], [each[i] for each in parts]
            )
            for i in (0, 2)
        )
        if len(odd := own[(treatments[own, 0] != NO_ARM) & (treatments[own, 0] != base)]):
            message = f"the contrasts of observation {rows[odd[0]] + 1} have different bases"
            raise Error(message, Code.INVALID_DATA)
        treatments[own, 0], treatments[own, column] = base, later
    return _of_trial_rows(data, settings, rows, treatments, (values, covariance), ["0", *numbers])
