"""Noticing that a network's data have changed since they were set up, or since they were fitted."""

from dataclasses import replace

import numpy as np

from metacli.analysis.network import evidence
from metacli.analysis.network.fit import NetworkFit
from metacli.commands.network import measures, reading, settings, sheet
from metacli.commands.network.settings import Settings
from metacli.commands.network.sheet import Reading
from metacli.errors import Error
from metacli.session.state import Session
from metacli.wording import listed


def warn_of_edited_arms(session: Session, chosen: Settings, found: Reading) -> None:
    """A count or mean that is corrected after network setup never reaches the contrasts."""
    variables = [found.arm_variable(session.data, stub) for stub in chosen.rawvars]
    raw = [np.asarray(v.values, dtype=float) for v in variables if v and not v.like.is_string]
    if len(raw) < len(variables) or not raw:
        return
    pairs, misfits = found.network.pairs, []
    for arms in measures.remeasured(chosen.measure, raw):
        with np.errstate(all="ignore"):
            own = replace(found.network, values=arms.values, covariance=arms.covariance).pairs
            gaps = np.abs([own.effects - pairs.effects, own.se - pairs.se]).max(axis=0)
        misfits.append(pairs.trials[~(gaps <= evidence.SAME * pairs.se)])
    if len(trials := min(misfits, key=len, default=np.arange(0))):
        session.output.warn(
            f"warning: the contrasts of {sheet.in_studies(found.network.labels, trials)} are no longer "
            f"those of {listed(chosen.rawvars)}. The contrasts are used; to change an arm, correct "
            "it before network setup"
        )


def warn_of_other_data(session: Session, fit: NetworkFit) -> None:
    """A fit outlives its data, so a script that forgets to refit would report the outcome before."""
    if not settings.recorded(session.data):
        return
    try:
        with session.output.unheard():
            found = reading.read(session, Settings.of(session.data), np.arange(session.data.count))
    except Error:
        return
    if not evidence.is_part_of(fit.network, found.network):
        session.output.warn(
            "warning: the last estimates are of other studies or values than those in memory; "
            "for these, type network meta again"
        )
