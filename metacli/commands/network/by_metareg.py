"""Fitting a network in the pairs format, by metareg or vwls."""

from dataclasses import replace

from metacli.analysis.fits.regression import RegressEstimates
from metacli.analysis.network import parameters
from metacli.arrays import Floats
from metacli.commands.call import Call
from metacli.commands.network import read_pairs, sheet
from metacli.commands.network.model import Fitted, MetaOptions, Model, leave
from metacli.commands.network.settings import MADE
from metacli.errors import Code, Error
from metacli.session.state import Session
from metacli.syntax import readers
from metacli.syntax.span import Span


def fit_model(call: Call[str | None], model: Model, options: MetaOptions) -> Fitted:
    """Each row counts as a study of its own, which is right only if every trial has two arms."""
    session, network, own = call.session, model.network, model.settings.names
    allowed = ("regress", "luades", "force", "fixed", "level", "reml", "log", "pbest")
    passed = () if options.fixed else ("z", "eform", "mm")
    hint = "Type: network convert augmented"
    options.refuse(
        (name for name in options.typed if name not in (*allowed, *passed)),
        f"is not available in the pairs format{' with fixed' * options.fixed}",
        hint,
    )
    if (several := network.sizes > 2).any():
        problem = "the pairs format counts the arms of a multi-arm trial more than once"
        if not options.force:
            sheet.refuse_where(
                network.labels, several, f"{problem}, as", hint, Code.INVALID_REQUEST
            )
        session.output.warn(f"warning: {problem}, so the standard errors are too small")
    columns = _pair_columns(session, model)
    for name in columns:
        if name in session.data and MADE not in session.data.characteristics_of(name):
            raise Error(f"variable {name} already defined", Code.ALREADY_DEFINED)
    leave(session, model, columns)
    name, spread = ("vwls", "sd") if options.fixed else ("metareg", "wsse")
    words = [key for key in passed if key in options.typed]
    words += [f"level({options.level:g})"] if options.level else []
    rows = [f"if !missing({next(iter(columns))})"] * (len(model.reading.rows) < call.data.count)
    text = " ".join([name, own.y, *columns, *rows]) + f", {spread}({own.stderr}) noconstant "
    session.output.show([f"Command is: {text}{' '.join(words)}".rstrip()])
    session.interpreter.run_command(Span(text + " ".join(words)))
    estimates = session.last_estimates().required(RegressEstimates)
    return Fitted(list(range(len(columns))), model.common_sigma(estimates.fit.tau2 or 0), [])


def _pair_columns(session: Session, model: Model) -> dict[str, Floats]:
    """The covariate of each parameter, in each row."""
    found, present = model.reading, model.network.treatments
    settings = replace(model.settings, treatments=present)
    first, second = read_pairs.pair_treatments(session.data, settings, found.rows)
    shifts = parameters.shifts(model.network, model.parameters)
    design = shifts[found.trials, second] - shifts[found.trials, first]
    names = [model.column_name(each) for each in model.parameters]
    return {
        name if readers.is_name(name) else f"{settings.names.trtdiff}{number}": values
        for number, (name, values) in enumerate(zip(names, design.T, strict=True), 1)
    }
