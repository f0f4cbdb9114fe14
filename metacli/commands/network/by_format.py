"""Fitting a network's model as each format has it: by mvmeta, or for pairs by metareg or vwls."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import chain

import numpy as np

from metacli.analysis.fits.regression import RegressEstimates
from metacli.analysis.fits.vectors import VectorModel, VectorRequest, fit_vectors
from metacli.analysis.network import fit, parameters
from metacli.analysis.network.model import Network
from metacli.analysis.network.parameters import Parameter, Role
from metacli.arrays import Floats
from metacli.commands.call import Call
from metacli.commands.mvmeta import results
from metacli.commands.mvmeta.equations import Equations
from metacli.commands.mvmeta.options import ReportOptions
from metacli.commands.mvmeta.results import MvmetaEstimates
from metacli.commands.network import reading, sheet
from metacli.commands.network.fitted import FitOptions
from metacli.commands.network.reading import Reading
from metacli.commands.network.settings import MADE, Format, Settings
from metacli.data.dataset import Variable
from metacli.data.design import CONSTANT
from metacli.engine.mixed.vectors import own_effects
from metacli.engine.vectors import forms
from metacli.errors import Code, Error
from metacli.render.text import Lines
from metacli.session.state import Session
from metacli.syntax import readers
from metacli.syntax.options import flag, option
from metacli.syntax.span import Span
from metacli.syntax.varlist import varlist


class MetaOptions(ReportOptions, FitOptions):
    regress = option("REGress", varlist)
    luades = flag("LUAdes")
    z = flag("z")


@dataclass(frozen=True)
class Model:
    settings: Settings
    reading: Reading
    parameters: list[Parameter]

    @property
    def network(self) -> Network:
        return self.reading.network

    def column_name(self, parameter: Parameter, contrast: object = "") -> str:
        """The name of a parameter's covariate, outside the augmented format."""
        code = self.network.treatments.codes[parameter.treatment]
        label = "" if parameter.role is Role.EFFECT else f"_{parameter.label}"
        return f"{self.settings.names.trtdiff}{contrast}_{code}{label}"

    def common_sigma(self, tau2: float) -> Floats:
        return tau2 * forms.Proportional.exchangeable(len(self.network.treatments) - 1, 0.5).shape


@dataclass(frozen=True)
class Fitted:
    """What is known of a fit that has been posted."""

    positions: list[int]
    """Where each parameter stands among its coefficients."""
    sigma: Floats
    """The between-study covariance of the effects against the reference."""
    lines: Lines


def of_vectors(call: Call[str | None], model: Model, options: MetaOptions) -> Fitted:
    session, network = call.session, model.network
    options.refuse(["z"], "applies only to the pairs format")
    is_augmented = model.settings.format is Format.AUGMENTED
    if not is_augmented:
        options.refuse(
            ["bscovariance"], "needs the augmented format", "Type: network convert augmented"
        )
    equations, names = _by_treatment(model) if is_augmented else _by_contrast(model)
    chosen, form_words = options.network_model(session, network, len(equations.columns))
    request = (_augmented if is_augmented else _standard)(model, equations, chosen)
    found = fit_vectors(replace(request, level=options.level or session.settings.level))
    estimates = found.extended(
        MvmetaEstimates,
        command="network meta",
        e=results.stored(found, call.typed) | {"network": call.body},
        equations=equations,
        form_words=form_words,
        study_labels=network.labels,
        is_network=True,
    )
    made = {
        name: values
        for own in equations.columns.values()
        for name, values in own.items()
        if not is_augmented or name in _inconsistency_labels(model)
    }
    _leave(session, model, made)
    session.post(estimates, model.reading.rows)
    lines = chain(
        [f"Command is: {_mvmeta_command(model, equations, options)}"],
        results.preamble(estimates, with_log=options.log is not False),
        results.report(session, estimates, options),
    )
    sigma = found.fit.sigma if is_augmented else model.common_sigma(found.fit.sigma[0, 0])
    return Fitted([found.names.index(name) for name in names], sigma, lines)


def _inconsistency_labels(model: Model) -> set[str]:
    return {each.label for each in model.parameters if each.role is Role.INCONSISTENCY}


def _by_treatment(model: Model) -> tuple[Equations, list[str]]:
    """An equation for each treatment but the reference, and the name of each parameter."""
    treatments = model.network.treatments
    outcomes = {
        each: model.settings.names.effect(treatments.codes[each]) for each in treatments.others
    }
    columns: dict[str, dict[str, Floats]] = {outcome: {} for outcome in outcomes.values()}
    for each in sorted(model.parameters, key=lambda each: each.role is Role.EFFECT):
        if each.label in columns[outcomes[each.treatment]]:
            raise Error(f"{each.label} is a term of the model already, so it is no covariate")
        columns[outcomes[each.treatment]][each.label] = each.values
    return Equations(columns), [
        f"{outcomes[each.treatment]}:{each.label}" for each in model.parameters
    ]


def _by_contrast(model: Model) -> tuple[Equations, list[str]]:
    """An equation for each trial's first contrast, its second and so on. They share the parameters."""
    design = model.network.contrasts().of(parameters.shifts(model.network, model.parameters))
    columns = {
        model.settings.names.effect(number): {
            model.column_name(each, number): values
            for each, values in zip(model.parameters, design[:, number - 1].T, strict=True)
        }
        for number in range(1, design.shape[1] + 1)
    }
    equations = Equations(columns, is_common=True)
    return equations, list(equations.names)


def _augmented(model: Model, equations: Equations, chosen: VectorModel) -> VectorRequest:
    network = model.network
    shifts = np.insert(equations.means(len(network)), network.treatments.reference, 0, axis=1)
    request = fit.request(
        network, shifts, names=equations.names, outcomes=list(equations.columns), model=chosen
    )
    # Stata's likelihood has the density of each added arm, which is all but flat.
    offset = -np.nansum(np.log(2 * np.pi * model.reading.added_variances)) / 2
    return replace(request, likelihood_offset=float(offset))


def _standard(model: Model, equations: Equations, chosen: VectorModel) -> VectorRequest:
    contrasts = model.network.contrasts()
    return VectorRequest(
        effects=contrasts.effects,
        within=contrasts.within,
        loadings=own_effects(~np.isnan(contrasts.effects)),
        means=equations.means(len(model.network)),
        names=equations.names,
        outcomes=tuple(equations.columns),
        model=chosen,
    )


def _mvmeta_command(model: Model, equations: Equations, options: MetaOptions) -> str:
    """The command that fits the same model to these data."""
    names = model.settings.names
    words = [] if options.fixed or options.bscovariance else ["bscovariance(exch 0.5)"]
    words += [
        str(own.whole)
        for k, own in options.typed.items()
        if k not in ("regress", "luades", "force")
    ]
    words += ["commonparm noconstant" if equations.is_common else "longparm", "suppress(uv mm)"]
    lists = {
        outcome: " ".join(name for name in own if name != CONSTANT)
        for outcome, own in equations.columns.items()
    }
    if any(lists.values()):
        words.append(f"eq({', '.join(f'{y}: {x}' for y, x in lists.items() if x)})")
    return f"mvmeta {names.y} {names.S} , {' '.join(words)} vars({' '.join(lists)})"


def _leave(session: Session, model: Model, columns: Mapping[str, Floats]) -> None:
    """Put a fit's own covariates in the data, in place of those of the fit before.

    They have a value for each row that was read.
    """
    data = session.data
    data = data.without(name for name in data.variables if MADE in data.characteristics_of(name))
    for name, values in columns.items():
        if readers.is_name(name) and name not in data:
            whole = np.full(data.count, np.nan)
            whole[model.reading.rows] = values
            data = data.with_variables(Variable.of(name, whole))
            data = data.with_characteristics({MADE: "1"}, name)
    session.data = replace(data, changed=session.data.changed)


def of_pairs(call: Call[str | None], model: Model, options: MetaOptions) -> Fitted:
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
    _leave(session, model, columns)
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
    first, second = reading.pair_treatments(session.data, settings, found.rows)
    shifts = parameters.shifts(model.network, model.parameters)
    design = shifts[found.trials, second] - shifts[found.trials, first]
    names = [model.column_name(each) for each in model.parameters]
    return {
        name if readers.is_name(name) else f"{settings.names.trtdiff}{number}": values
        for number, (name, values) in enumerate(zip(names, design.T, strict=True), 1)
    }
