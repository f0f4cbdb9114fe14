"""The parameters of a network's mean effects. Each moves one treatment, in some or all trials."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from enum import Enum, auto

import numpy as np

from metacli import limits
from metacli.analysis.network.model import Network
from metacli.arrays import Floats
from metacli.data.design import CONSTANT
from metacli.engine.least_squares.basis import independent_columns
from metacli.errors import Code, Error


class Role(Enum):
    EFFECT = auto()
    """It is a treatment's effect against the reference."""
    SLOPE = auto()
    INCONSISTENCY = auto()


@dataclass(frozen=True)
class Parameter:
    role: Role
    treatment: int
    label: str
    values: Floats
    """How far it moves the treatment in each trial."""


def of_consistency(network: Network, covariates: Mapping[str, Floats]) -> list[Parameter]:
    """Each treatment's effect against the reference, and its own slope for each covariate."""
    others, ones = network.treatments.others, np.ones(len(network))
    return [
        *(Parameter(Role.EFFECT, each, CONSTANT, ones) for each in others),
        *(Parameter(Role.SLOPE, each, *named) for named in covariates.items() for each in others),
    ]


def design_by_treatment(network: Network) -> Iterator[Parameter]:
    """One parameter for each contrast that closes a loop, as the designs are taken in turn (Higgins
    and others 2012).
    """
    order, part = network.treatments.reference_first, np.arange(len(network.treatments))
    for design, label in _design_labels(network).items():
        base, *later = sorted(design, key=order.index)
        for treatment in later:
            if part[treatment] == part[base]:
                within = np.array([own == design for own in network.designs], dtype=float)
                yield Parameter(Role.INCONSISTENCY, treatment, label, within)
            part[part == part[treatment]] = part[base]


def lu_ades(network: Network) -> list[Parameter]:
    """Parameters that all designs with the same first treatment share (Lu and Ades 2006).

    Only those are kept that the data can identify.
    """
    treatments, order = network.treatments, network.treatments.reference_first
    firsts = np.array([min(design, key=order.index) for design in network.designs])
    candidates = of_consistency(network, {}) + [
        Parameter(
            Role.INCONSISTENCY, each, f"group{treatments.codes[first]}", 1.0 * (firsts == first)
        )
        for position, first in enumerate(treatments.others, 1)
        for each in order[position + 1 :]
        if network.has[firsts == first, each].any()
    ]
    contrasts = network.contrasts()
    columns = contrasts.of(shifts(network, candidates)).reshape(-1, len(candidates))
    kept = zip(candidates, independent_columns(columns), strict=True)
    return [each for each, is_kept in kept if is_kept and each.role is Role.INCONSISTENCY]


def shifts(network: Network, parameters: Sequence[Parameter]) -> Floats:
    """The design of every treatment's mean, as trials by treatments by parameters."""
    shape = len(network), len(network.treatments), len(parameters)
    if math.prod(shape) > limits.CELLS:
        raise Error(
            "the model is too large: {:,} trials of {:,} treatments, with {:,} coefficients".format(
                *shape
            ),
            Code.TOO_MANY_COLUMNS,
            hint=f"The product of the three may be at most {limits.CELLS:,}.",
        )
    found = np.zeros(shape)
    for position, parameter in enumerate(parameters):
        found[:, parameter.treatment, position] = parameter.values
    return found


def _design_labels(network: Network) -> dict[tuple[int, ...], str]:
    """The designs in sorted order, with names such as des_ACD."""
    texts = {design: network.design_text(design) for design in set(network.designs)}
    is_clear = len({text.replace(" ", "") for text in texts.values()}) == len(texts)
    return {
        design: "des_" + texts[design].replace(" ", "" if is_clear else "_")
        for design in sorted(texts, key=texts.__getitem__)
    }
