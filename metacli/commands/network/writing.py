"""Laying a network out as data, in each of the three formats."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import combinations_with_replacement

import numpy as np

from metacli.analysis.network.connections import Connections
from metacli.analysis.network.model import NO_ARM, Network
from metacli.arrays import Floats, Integers
from metacli.commands.network.settings import Format, Settings
from metacli.commands.network.sheet import Sheet
from metacli.data import storage
from metacli.data.dataset import Dataset, Variable, check_size
from metacli.errors import Code, Error
from metacli.syntax import readers


@dataclass(frozen=True)
class AddedArms:
    """For the augmented format: the arm that stands in for the reference where a trial lacks it.

    The values of such a trial are taken to be measured from it.
    """

    variances: Floats
    data: Sequence[Floats] = ()
    """Its value of each raw variable, if it is to have any."""


def write(sheet: Sheet, settings: Settings, added: AddedArms) -> Dataset:
    network, trials = sheet.network, np.arange(len(sheet.network))
    if settings.format is Format.PAIRS:
        trials, variables = network.pairs.trials, list(_pairs(sheet, settings))
    elif settings.format is Format.STANDARD:
        variables = list(_standard(sheet, settings))
    else:
        check_size(len(network), len(network.treatments) ** 2 // 2)
        variables = list(_augmented(sheet, settings, added))
    return with_new(
        sheet.trials.take(trials), [*descriptions(network, settings, trials), *variables], settings
    )


def with_new(data: Dataset, variables: Sequence[Variable], settings: Settings) -> Dataset:
    """The data with these variables, none of which may be there yet, and with the settings."""
    taken = set(data.variables)
    for each in variables:
        if each.name in taken:
            hint = "Drop or rename it; or choose other names, with genprefix()."
            raise Error(f"variable {each.name} already defined", Code.ALREADY_DEFINED, hint=hint)
        if not readers.is_name(each.name):
            raise Error(f"{each.name} invalid name", hint="Shorten the names that it is made of.")
        taken.add(each.name)
    return settings.record(data.with_variables(*variables))


def descriptions(network: Network, settings: Settings, trials: Integers) -> Iterator[Variable]:
    """The design of each row's trial, and its component if the network is disconnected."""
    designs = [network.design_text(network.designs[trial]) for trial in trials]
    yield Variable.of(settings.names.design, storage.strings(designs), label="Design")
    components = Connections(network.has).components
    if components.shape[1] > 1:
        numbers = components.argmax(axis=1)[network.arms[trials, 0]] + 1.0
        yield Variable.of(settings.names.component, numbers, label="Component")


def contrast_texts(name: str, codes: Sequence[str], first: Integers, second: Integers) -> Variable:
    pairs = zip(first.tolist(), second.tolist(), strict=True)
    texts = ["" if b == NO_ARM else f"{codes[b]} - {codes[a]}" for a, b in pairs]
    return Variable.of(name, storage.strings(texts), label="Contrast")


def _augmented(sheet: Sheet, settings: Settings, added: AddedArms) -> Iterator[Variable]:
    network, treatments = sheet.network, sheet.network.treatments
    trials, lacks = np.arange(len(network)), ~network.has[:, treatments.reference]
    places = np.array(
        [
            np.where(has, (network.arms == each).argmax(axis=1), -1)
            for each, has in enumerate(network.has.T)
        ]
    )
    made_up = dict(zip(settings.rawvars, added.data, strict=False))
    for each, code in enumerate(treatments.codes):
        for stub, variable in sheet.arm_variables.items():
            column = variable.column(stub + code, trials, places[each])
            if each == treatments.reference and stub in made_up:
                column = replace(column, values=np.where(lacks, made_up[stub], column.values))
            yield column
    moved = network.measured_from(network.reference_places)
    values = np.where(lacks[:, None], network.values, moved.values)
    widened = network.covariance + added.variances[:, None, None]
    covariance = np.where(lacks[:, None, None], widened, moved.covariance)
    codes, own = [treatments.codes[each] for each in treatments.others], places[treatments.others]
    reference = treatments.codes[treatments.reference]
    labels = [f"{settings.measure or 'Effect'}, {code} - {reference}" for code in codes]
    yield from _vectors(settings, codes, labels, own, values, covariance)


def _standard(sheet: Sheet, settings: Settings) -> Iterator[Variable]:
    network, trials = sheet.network, np.arange(len(sheet.network))
    size = network.arms.shape[1]
    places = np.where(network.arms == NO_ARM, -1, np.arange(size)).T
    for place in range(size):
        for stub, variable in sheet.arm_variables.items():
            yield variable.column(f"{stub}{place}", trials, places[place])
    moved, numbers = network.measured_from(places[0]), list(map(str, range(1, size)))
    labels = [f"{settings.measure or 'Effect'}, contrast {number}" for number in numbers]
    yield from _vectors(settings, numbers, labels, places[1:], moved.values, moved.covariance)
    for place in range(1, size):
        name, arms = f"{settings.names.contrast}_{place}", network.arms
        yield contrast_texts(name, network.treatments.codes, arms[:, 0], arms[:, place])


def _vectors(
    settings: Settings,
    suffixes: Sequence[str],
    labels: Sequence[str],
    places: Integers,
    values: Floats,
    covariance: Floats,
) -> Iterator[Variable]:
    """The effects and the upper triangle of their covariances. `places` has a row for each effect."""
    trials = np.arange(len(values))
    for suffix, label, own in zip(suffixes, labels, places, strict=True):
        effects = np.where(own < 0, np.nan, values[trials, own])
        yield Variable.of(settings.names.effect(suffix), effects, "double", label)
    for i, j in combinations_with_replacement(range(len(suffixes)), 2):
        absent = (places[i] < 0) | (places[j] < 0)
        cells = np.where(absent, np.nan, covariance[trials, places[i], places[j]])
        yield Variable.of(settings.names.covariance(suffixes[i], suffixes[j]), cells, "double")


def _pairs(sheet: Sheet, settings: Settings) -> Iterator[Variable]:
    pairs, names, codes = sheet.network.pairs, settings.names, sheet.network.treatments.codes
    for number, places in enumerate(pairs.places, 1):
        for stub, variable in sheet.arm_variables.items():
            yield variable.column(f"{stub}{number}", pairs.trials, places)
    for name, treatments in ((names.t1, pairs.first), (names.t2, pairs.second)):
        yield Variable.of(name, storage.strings([codes[each] for each in treatments]))
    yield Variable.of(names.y, pairs.effects, "double", settings.measure)
    yield Variable.of(names.stderr, pairs.se, "double", "Standard error")
    yield contrast_texts(names.contrast, codes, pairs.first, pairs.second)
