"""network meta: the consistency and inconsistency models."""

from collections.abc import Iterator
from itertools import chain, islice

import numpy as np

from metacli.analysis.fits.estimates import Estimates
from metacli.analysis.network import parameters
from metacli.analysis.network.connections import Connections
from metacli.analysis.network.fit import NetworkFit
from metacli.analysis.network.model import Network
from metacli.analysis.network.parameters import Parameter, Role
from metacli.commands.call import Call
from metacli.commands.estimation import sample
from metacli.commands.estimation.fitted import replayable, test_results
from metacli.commands.mvmeta import outcomes, results
from metacli.commands.mvmeta.options import ReportOptions
from metacli.commands.mvmeta.results import MvmetaEstimates
from metacli.commands.network import by_metareg, by_mvmeta, fitted, sheet
from metacli.commands.network.model import MetaOptions, Model
from metacli.commands.network.settings import Format, Settings
from metacli.commands.registry import Kind, Shown, Takes, Uses, command
from metacli.data import terms
from metacli.errors import Code, Error
from metacli.render import hypotheses
from metacli.render.text import Line
from metacli.session.results import results as stored
from metacli.session.state import Session
from metacli.syntax import readers

KINDS = readers.one_of("model", "Consistency", "Inconsistency")


@command(
    "network meta",
    body=readers.optional(KINDS),
    takes=Takes.IF_IN,
    options=MetaOptions,
    kind=Kind.ESTIMATION,
    uses=Uses.DATA,
)
def meta(call: Call[str | None], options: MetaOptions) -> Shown:
    session = call.session
    if call.body is None:
        hint = "Name the model: network meta consistency, or network meta inconsistency."
        again = replayable(call, MvmetaEstimates, options, ReportOptions, hint)
        return results.replay(session, again, options)
    model = _model(call, options)
    fitting = by_metareg if model.settings.format is Format.PAIRS else by_mvmeta
    found = fitting.fit_model(call, model, options)
    estimates = session.last_estimates()
    picked = np.eye(len(estimates.names))[found.positions]
    coefficients = estimates.coefficients.transformed(
        picked @ estimates.coefficients.values, picked
    )
    fit = NetworkFit(
        model.network,
        model.settings.measure,
        tuple(model.parameters),
        coefficients,
        found.sigma,
    )
    lines = [] if fit.is_consistent else list(_test(session, estimates, fit, found.positions))
    fitted.keep(session, estimates, fit)
    return results.with_ranks(session, options, chain(found.lines, lines))


def _model(call: Call[str | None], options: MetaOptions) -> Model:
    session, data, settings = call.session, call.data, Settings.of(call.data)
    moderators = terms.resolve(data, options.regress or ())
    used = terms.variables_of(moderators)
    found = fitted.chosen_trials(
        session, settings, sample.complete_rows(session, call.rows(), used)
    )
    network, firsts = found.network, found.first_rows
    for name in used:
        if name in data and sheet.varying(data[name], found.rows, firsts[found.trials]):
            raise Error(f"{name} differs within a study, so it is no covariate", Code.INVALID_DATA)
    own = parameters.of_consistency(
        network, outcomes.columns(data, moderators, firsts, constant=False)
    )
    if call.body == "inconsistency":
        own += _of_inconsistency(network, options)
    else:
        options.refuse(["luades"], "applies only to the inconsistency model")
    fitted.check_heterogeneity(session, settings, network, options)
    return Model(settings, found, own)


def _of_inconsistency(network: Network, options: MetaOptions) -> list[Parameter]:
    found = (
        parameters.lu_ades(network)
        if options.luades
        else list(parameters.design_by_treatment(network))
    )
    if not found:
        hint = "No treatments are compared in more than one way, so consistency cannot be tested."
        if Connections(network.has).df_inconsistency:
            hint = "Lu and Ades's model has no parameter here. Leave out luades."
        message = "there are no degrees of freedom for inconsistency"
        raise Error(message, Code.INVALID_REQUEST, hint=hint)
    return found


def _test(
    session: Session, estimates: Estimates, fit: NetworkFit, positions: list[int]
) -> Iterator[Line]:
    """The Wald test that every inconsistency parameter is 0. It adds to r()."""
    tested = [i for i, each in enumerate(fit.parameters) if each.role is Role.INCONSISTENCY]
    constraints = np.eye(len(fit.parameters))[tested]
    test = fit.inconsistency_test()
    session.r = {**session.r, **stored(test_results(test, "df"))}
    rows = np.eye(len(estimates.names))[np.array(positions)[tested]]
    texts = [hypotheses.constraint_text(estimates.names, row, 0) for row in rows]
    yield from ("", "Testing for inconsistency:")
    yield from islice(
        hypotheses.constraint_lines(texts, fit.coefficients.testable(constraints)), 1, None
    )
    yield from hypotheses.test_lines(test)
