"""Choosing the trials of a network's fit, and finding the fit again afterwards."""

from dataclasses import replace

import numpy as np

from metacli.analysis.fits.estimates import Estimates
from metacli.analysis.fits.vectors import VectorModel
from metacli.analysis.network.connections import Connections, check_connected
from metacli.analysis.network.fit import NetworkFit
from metacli.analysis.network.model import Network
from metacli.arrays import Integers
from metacli.commands.mvmeta.options import Between, ModelOptions
from metacli.commands.network import edits, reading
from metacli.commands.network.settings import Settings
from metacli.commands.network.sheet import Reading
from metacli.errors import Code, Error
from metacli.session.state import Session
from metacli.syntax.options import flag
from metacli.syntax.span import Span

COMMON_VARIANCE = Between("exchangeable", Span("0.5"))
"""Every contrast has the variance tau2, so two that share an arm have the correlation 0.5."""


class FitOptions(ModelOptions):
    force = flag("force")

    def network_model(
        self, session: Session, network: Network, size: int
    ) -> tuple[VectorModel, str]:
        self.refuse(["mm", "mm1"], "is not available for a network")
        return self.model(session, COMMON_VARIANCE, size=size, studies=len(network))


def chosen_trials(session: Session, settings: Settings, rows: Integers) -> Reading:
    """The trials in these rows, which must be connected, without the treatments that they lack."""
    found = reading.read(session, settings, rows)
    edits.warn_of_edited_arms(session, settings, found)
    treatments, absent = settings.treatments, found.network.has.sum(axis=0) == 0
    if absent[treatments.reference]:
        other = treatments.codes[found.network.arms[0, 0]]
        raise Error(
            f"none of these studies has the reference, {treatments.names[treatments.reference]}",
            Code.INVALID_REQUEST,
            hint=f"Choose another, as in: network convert {settings.format.value}, ref({other})",
        )
    if absent.any():
        codes = " ".join(np.array(treatments.codes)[absent])
        session.output.remark(f"Treatments not found in subset: {codes}")
    network = found.network.without_absent()
    check_connected(network)
    return replace(found, network=network)


def check_heterogeneity(
    session: Session, settings: Settings, network: Network, options: FitOptions
) -> None:
    """Random effects need two trials of some design, or the heterogeneity is that between designs."""
    is_known = options.fixed or (options.bscovariance and options.bscovariance.kind == "equals")
    if is_known or Connections(network.has).df_heterogeneity:
        return
    problem = "no design has two studies, so there are no degrees of freedom for heterogeneity"
    if settings.rawvars and not options.force:
        hint = (
            "Use the option fixed; or force, to estimate it from the differences between designs."
        )
        raise Error(problem, Code.INVALID_REQUEST, hint=hint)
    session.output.warn(f"warning: {problem}")


def keep(session: Session, estimates: Estimates, fit: NetworkFit) -> None:
    """Remember a fit beside those that are stored, and the latest of the other kind of model."""
    others = [e for e, f in session.network_fits.items() if f.is_consistent != fit.is_consistent]
    wanted = {*session.stored_estimates.values(), *others[-1:]}
    kept = {each: own for each, own in session.network_fits.items() if each in wanted}
    session.network_fits = kept | {estimates: fit}


def last(session: Session, *, consistent: bool = False) -> NetworkFit:
    """What the current estimates say of a network. `consistent` asks for the consistency model."""
    fit = session.network_fits.get(session.last_estimates()) if session.estimates else None
    hint = "Type network meta consistency first."
    if fit is None:
        raise Error(
            "the last estimates are not those of network meta", Code.NO_ESTIMATES, hint=hint
        )
    if consistent and not fit.is_consistent:
        raise Error("not available after the inconsistency model", Code.WRONG_ESTIMATES, hint=hint)
    return fit
