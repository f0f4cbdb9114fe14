"""Reading a network from the data, in each of the three formats.

The data are read anew by every command, so that edits to them count.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from metacli.analysis.network.model import NO_ARM, Network
from metacli.arrays import Floats, Integers
from metacli.commands.estimation import sample
from metacli.commands.mvmeta.outcomes import Stubs
from metacli.commands.network import coding, sheet
from metacli.commands.network.settings import Format, Settings
from metacli.commands.network.sheet import ArmVariable, refuse_where
from metacli.data import groups, names, storage
from metacli.data.dataset import Dataset, Variable
from metacli.data.study_names import StudyNames
from metacli.errors import Code, Error
from metacli.session.state import Session

DISCREPANCY = 0.25
"""The contrasts of three arms should add up to within this share of a standard error."""


@dataclass(frozen=True)
class Reading:
    network: Network
    rows: Integers
    """The rows that hold it."""
    trials: Integers
    """The trial of each of those rows."""
    arm_rows: Integers
    arm_suffixes: list[list[str]]
    """For each arm, the row in which its own variables stand, and the ending of their names."""
    added_variances: Floats
    """In the augmented format, the variance of each trial's added arm; NaN where there is none."""

    @property
    def first_rows(self) -> Integers:
        """The first row of each trial."""
        return self.rows[np.unique(self.trials, return_index=True)[1]]

    def arm_variable(self, data: Dataset, stub: str) -> ArmVariable | None:
        """The values of each arm; None if the user has dropped the variables."""
        suffixes = np.array(self.arm_suffixes)
        own = {suffix: data.variables.get(stub + suffix) for suffix in set(suffixes.flat) - {""}}
        present = {suffix: variable for suffix, variable in sorted(own.items()) if variable}
        if not present:
            return None
        like = next(iter(present.values()))
        values = ArmVariable.of(like, np.full(suffixes.shape, -1)).values
        for suffix, variable in present.items():
            like = replace(like, storage=storage.common(like.storage, variable.storage))
            values[suffixes == suffix] = variable.values[self.arm_rows[suffixes == suffix]]
        return ArmVariable(like, values)


def read(session: Session, settings: Settings, rows: Integers) -> Reading:
    """The trials in these rows. Those without a contrast are left out, with a note."""
    if not len(rows):
        raise Error("no observations", Code.NO_OBSERVATIONS)
    reader = {Format.AUGMENTED: _augmented, Format.STANDARD: _standard, Format.PAIRS: _pairs}
    return reader[settings.format](session, settings, rows)


def variable(data: Dataset, name: str) -> Variable:
    if name not in data:
        hint = "It has been dropped or renamed since the network was set up."
        raise Error(f"variable {name} not found", Code.NOT_FOUND, hint=hint)
    return data[name]


def own_variables(data: Dataset, settings: Settings) -> list[str]:
    """The variables that belong to the format, and not to the trials."""
    own, stubs = settings.names, (*settings.rawvars, *settings.armvars)
    if settings.format is Format.PAIRS:
        found = [own.t1, own.t2, own.y, own.stderr, own.contrast]
        suffixes = ["1", "2"]
    else:
        is_standard = settings.format is Format.STANDARD
        numbers = _contrast_numbers(data, settings) if is_standard else []
        suffixes = ["0", *numbers] if is_standard else list(settings.treatments.codes)
        outcomes = numbers or [suffixes[each] for each in settings.treatments.others]
        found = [f"{own.contrast}_{number}" for number in numbers]
        found += [own.effect(each) for each in outcomes]
        found += [own.covariance(first, second) for first in outcomes for second in outcomes]
    found += [own.design, own.component, *(stub + each for stub in stubs for each in suffixes)]
    return [name for name in found if name in data]


def _vectors(
    session: Session, settings: Settings, rows: Integers, suffixes: list[str]
) -> tuple[Integers, Floats, Floats]:
    """The rows that have an effect, with those effects and their covariances after a base of 0."""
    data, own = session.data, settings.names
    studies = StudyNames(data, [variable(data, own.studyvar)])
    outcomes = [variable(data, own.effect(suffix)) for suffix in suffixes]
    for suffix in suffixes:
        variable(data, own.covariance(suffix, suffix))
    effects = np.column_stack([names.numbers(each)[rows] for each in outcomes])
    empty = np.isnan(effects).all(axis=1)
    if empty.all():
        raise Error("no observations", Code.NO_OBSERVATIONS, hint="Every effect is missing.")
    if empty.any():
        session.output.note(f"note: left out where every effect is missing: {studies(rows[empty])}")
    within = Stubs(own.y, own.S).covariances(studies, outcomes, rows[~empty])
    values = np.pad(effects[~empty], ((0, 0), (1, 0)))
    return rows[~empty], values, np.pad(within, ((0, 0), (1, 0), (1, 0)))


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
    refuse_where(labels, arms[:, 1] == NO_ARM, "there is only one arm")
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


def _augmented(session: Session, settings: Settings, rows: Integers) -> Reading:
    data, order = session.data, settings.treatments.reference_first
    suffixes = [settings.treatments.codes[each] for each in order]
    rows, values, covariance = _vectors(session, settings, rows, suffixes[1:])
    designs = variable(data, settings.names.design)
    is_arm = ~np.isnan(values)
    is_arm[:, 0] = [
        suffixes[0] in text.split() for text in data.shown(designs, designs.values[rows])
    ]
    treatments = np.where(is_arm, order, NO_ARM)
    found = _of_trial_rows(data, settings, rows, treatments, (values, covariance), suffixes)
    first = is_arm.argmax(axis=1)
    added = np.where(is_arm[:, 0], np.nan, covariance[np.arange(len(rows)), first, first])
    return replace(found, added_variances=added)


def _contrast_numbers(data: Dataset, settings: Settings) -> list[str]:
    count = 1
    while f"{settings.names.contrast}_{count + 1}" in data:
        count += 1
    return [str(number) for number in range(1, count + 1)]


def _standard(session: Session, settings: Settings, rows: Integers) -> Reading:
    data, numbers = session.data, _contrast_numbers(session.data, settings)
    rows, values, covariance = _vectors(session, settings, rows, numbers)
    treatments, number_of = np.full(values.shape, NO_ARM), _numbering(settings)
    for column, suffix in enumerate(numbers, 1):
        texts = variable(data, f"{settings.names.contrast}_{suffix}")
        for trial in np.flatnonzero(~np.isnan(values[:, column])):
            later, _, base = str(texts.values[rows[trial]]).partition(" - ")
            pair = [number_of(code, texts.name, rows[trial]) for code in (base, later)]
            if treatments[trial, 0] not in (NO_ARM, pair[0]):
                message = f"the contrasts of observation {rows[trial] + 1} have different bases"
                raise Error(message, Code.INVALID_DATA)
            treatments[trial, [0, column]] = pair
    return _of_trial_rows(data, settings, rows, treatments, (values, covariance), ["0", *numbers])


def _numbering(settings: Settings) -> Callable[[str, str, int], int]:
    """Gives the treatment that has a code or name, which stood in some variable and row."""
    treatments = settings.treatments
    numbers = {
        text: i for own in (treatments.names, treatments.codes) for i, text in enumerate(own)
    }

    def number_of(text: str, name: str, row: int) -> int:
        if text not in numbers:
            message = f'{name} holds "{text}" in observation {row + 1}, which is no treatment'
            raise Error(message, Code.INVALID_DATA)
        return numbers[text]

    return number_of


def pair_treatments(data: Dataset, settings: Settings, rows: Integers) -> Iterator[Integers]:
    """In the pairs format, the first treatment of each row and then the second."""
    number_of = _numbering(settings)
    for name in (settings.names.t1, settings.names.t2):
        texts = coding.cell_names(data, variable(data, name), data[name].values[rows])
        yield np.array([number_of(text, name, row) for text, row in zip(texts, rows, strict=True)])


def _pairs(session: Session, settings: Settings, rows: Integers) -> Reading:
    """The contrasts with each trial's first treatment give its values. The variances of all its
    pairs give their covariances.
    """
    data, own = session.data, settings.names
    study = variable(data, own.studyvar)
    studies, needed = StudyNames(data, [study]), [variable(data, n) for n in (own.y, own.stderr)]
    rows = sample.complete_rows(session, rows, [own.y, own.stderr], studies)
    effects, se = (names.numbers(each)[rows] for each in needed)
    sample.check_positive(data, own.stderr, rows, "standard errors", studies)
    trials = groups.group_codes([study.values[rows]], len(rows))
    labels = sheet.trial_labels(data, study, rows[np.unique(trials, return_index=True)[1]])
    refuse_where(labels, trials[np.maximum(np.abs(effects), se) > 1e100], "a value is too large")
    first, second = pair_treatments(data, settings, rows)
    mentions = np.column_stack([np.tile(trials, 2), np.concatenate([first, second])])
    distinct, where = np.unique(mentions, axis=0, return_index=True)
    arms, positions = sheet.packed(distinct[:, 0], distinct[:, 1], len(labels))
    i, j = ((arms[trials] == each[:, None]).argmax(axis=1) for each in (first, second))
    _check_pairs(labels, arms, trials, i, j)
    differences, variances = np.zeros((2, *arms.shape, arms.shape[1]))
    differences[trials, i, j], differences[trials, j, i] = effects, -effects
    variances[trials, i, j] = variances[trials, j, i] = se**2
    is_arm = arms != NO_ARM
    values = np.where(is_arm, differences[:, 0], np.nan)
    covariance = (variances[:, 0, :, None] + variances[:, 0, None, :] - variances) / 2
    covariance *= is_arm[:, :, None] & is_arm[:, None, :]
    network = Network(settings.treatments, labels, arms, values, covariance)
    sheet.check_covariances(network, "The standard errors of its pairs contradict each other.")
    if (off := np.abs(values[trials, j] - values[trials, i] - effects) > DISCREPANCY * se).any():
        session.output.warn(
            f"warning: the contrasts of {sheet.in_studies(labels, trials[off])} do not add up; "
            "check their signs. Those with the first treatment are used"
        )
    sources = where[positions]
    suffixes = np.where(is_arm, np.where(sources < len(rows), "1", "2"), "").tolist()
    arm_rows = np.where(is_arm, rows[sources % len(rows)], -1)
    return Reading(network, rows, trials, arm_rows, suffixes, np.full(len(labels), np.nan))


def _check_pairs(
    labels: tuple[str, ...], arms: Integers, trials: Integers, i: Integers, j: Integers
) -> None:
    """Each trial must have every pair of its arms, once."""
    rc, sizes = Code.INVALID_REQUEST, (arms != NO_ARM).sum(axis=1)
    refuse_where(labels, trials[i == j], "a treatment is compared with itself", rc=rc)
    cells = np.column_stack([trials, np.minimum(i, j), np.maximum(i, j)])
    distinct, counts = np.unique(cells, axis=0, return_counts=True)
    refuse_where(labels, distinct[counts > 1, 0], "one or more contrasts is duplicated", rc=rc)
    hint = "A trial with several arms needs a row for every pair of them."
    lacking = np.bincount(trials) < sizes * (sizes - 1) // 2
    refuse_where(labels, lacking, "there are missing contrasts", hint, rc)
