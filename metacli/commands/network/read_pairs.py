"""Reading the pairs format, which has a row for each pair of a trial's arms."""

import numpy as np

from metacli.analysis.network.model import NO_ARM, Network
from metacli.arrays import Integers
from metacli.commands.estimation import sample
from metacli.commands.network import coding, sheet
from metacli.commands.network.settings import Settings
from metacli.commands.network.sheet import Reading, refuse_where, variable
from metacli.data import groups, names
from metacli.data.dataset import Dataset
from metacli.data.study_names import StudyNames
from metacli.errors import Code
from metacli.session.state import Session

DISCREPANCY = 0.25
"""The contrasts of three arms should add up to within this share of a standard error."""


def pair_treatments(data: Dataset, settings: Settings, rows: Integers) -> list[Integers]:
    """In the pairs format, the first treatment of each row and then the second."""
    pair = [variable(data, name) for name in (settings.names.t1, settings.names.t2)]
    return coding.pair_positions(data, settings.treatments, pair, rows)


def pairs(session: Session, settings: Settings, rows: Integers) -> Reading:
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
