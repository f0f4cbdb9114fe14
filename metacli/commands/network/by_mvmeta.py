"""Fitting a network in the augmented or standard format, as mvmeta does."""

from dataclasses import replace
from itertools import chain

import numpy as np

from metacli.analysis.fits.vectors import VectorModel, VectorRequest, fit_vectors
from metacli.analysis.network import fit, parameters
from metacli.analysis.network.parameters import Role
from metacli.arrays import Floats
from metacli.commands.call import Call
from metacli.commands.mvmeta import results
from metacli.commands.mvmeta.equations import Equations
from metacli.commands.mvmeta.results import MvmetaEstimates
from metacli.commands.network.model import Fitted, MetaOptions, Model, leave
from metacli.commands.network.settings import Format
from metacli.data.design import CONSTANT
from metacli.engine.mixed.vectors import own_effects
from metacli.errors import Error


def fit_model(call: Call[str | None], model: Model, options: MetaOptions) -> Fitted:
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
    roles = zip(names, model.parameters, strict=True)
    tested = frozenset(name for name, each in roles if each.role is Role.INCONSISTENCY)
    level = options.level or session.settings.level
    found = fit_vectors(replace(request, level=level, tested=tested))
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
    leave(session, model, made)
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
