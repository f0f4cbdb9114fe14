"""What network setup and network table print."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from metacli.analysis.network.connections import Connections
from metacli.analysis.network.model import Network
from metacli.arrays import Floats, Mask
from metacli.data.formats import Format, general
from metacli.render.text import Grid, Line, Result, one_line, placed

VALUES_AT = 39


@dataclass(frozen=True, kw_only=True)
class Facts:
    """How a network was set up."""

    measure: str
    pools_sd: bool | None
    """It is None for counts."""
    study_variable: str
    had_zero: Mask | None
    added_count: float
    augmented: Mask
    added_arm: tuple[float, float | None, float | None]
    """Its size, and its mean and SD if the user chose them."""
    format: str
    design: str
    estimates: str
    spread: str
    """The variables of the variances, or of the standard error."""


def report(network: Network, facts: Facts) -> Iterator[Line]:
    treatments, links = network.treatments, Connections(network.has)
    yield "Treatments used"
    for each, (code, name) in enumerate(zip(treatments.codes, treatments.names, strict=True)):
        yield _entry(code + " (reference)" * (each == treatments.reference), name)
    yield from ("", placed("Measure", Result(facts.measure), VALUES_AT))
    if facts.pools_sd is not None:
        yield _entry("Standard deviation pooling", "on" if facts.pools_sd else "off")
    yield from ("", "Studies", *_studies(network, facts))
    parts = links.components.shape[1]
    yield from ("", "Network information")
    yield _entry("Components", f"{parts} ({'connected' if parts == 1 else 'disconnected'})")
    yield _entry("D.f. for inconsistency", links.df_inconsistency)
    yield _entry("D.f. for heterogeneity", links.df_heterogeneity)
    yield from ("", "Current data")
    yield _entry("Data format", facts.format)
    yield _entry("Design variable", facts.design)
    is_pairs = facts.format == "pairs"
    yield _entry("Estimate variable" + "s" * (not is_pairs), facts.estimates)
    yield _entry("Standard error variable" if is_pairs else "Variance variables", facts.spread)
    listed = f"{facts.study_variable} {facts.estimates} {facts.spread}"
    yield _entry("Command to list the data", f"list {listed}, noo sepby({facts.design})")


def _studies(network: Network, facts: Facts) -> Iterator[Line]:
    labels = np.array(network.labels)
    joint = ", " if any(" " in label for label in network.labels) else " "
    yield _entry("ID variable", facts.study_variable)
    yield _entry("Number used", len(network))
    if facts.had_zero is not None:
        yield _entry("IDs with zero cells", joint.join(labels[facts.had_zero]) or "[none]")
        if facts.had_zero.any():
            cells = "their events" if "hazard" in facts.measure else "all their cells"
            yield _entry(f"- count added to {cells}", general(facts.added_count))
    if facts.augmented.any():
        size, mean, sd = facts.added_arm
        yield _entry("IDs with augmented reference arm", joint.join(labels[facts.augmented]))
        yield _entry("- observations added", np.format_float_positional(size))
        own = "study-specific"
        yield _entry(
            "- mean in augmented observations", f"{own} mean" if mean is None else general(mean)
        )
        if facts.pools_sd is not None:
            text = f"{own} within-arms SD" if sd is None else general(sd)
            yield _entry("- SD in augmented observations", text)


def _entry(label: str, value: object) -> Line:
    return placed(f"   {label}:", Result(one_line(str(value))), VALUES_AT)


def arms(
    network: Network,
    corner: str,
    heads: Sequence[str],
    statistics: Mapping[str, Floats],
    style: Format,
    line_size: int,
) -> Iterator[Line]:
    """The statistics of each arm under its treatment, in as many parts as a line's width calls for."""
    cells = np.full((len(network), len(heads), len(statistics)), "", dtype=object)
    for trial, design in enumerate(network.designs):
        for place, treatment in enumerate(design):
            cells[trial, treatment] = [style.bare(v[trial, place]) for v in statistics.values()]
    stub, count = max(map(len, (corner, *network.labels))), len(statistics)
    parts: list[dict[int, int]] = [{}]
    for treatment in np.flatnonzero(network.has.any(axis=0)).tolist():
        longest = max(map(len, (*cells[:, treatment].flat, *statistics)))
        width = max(longest + 2, -(-(len(heads[treatment]) + 2) // count))
        if parts[-1] and stub + 2 + count * (sum(parts[-1].values()) + width) > line_size:
            parts.append({})
        parts[-1][treatment] = width
    for widths in parts:
        grid = Grid(stub, tuple(width for width in widths.values() for _ in statistics))
        titles = "".join(heads[each].rjust(width * count) for each, width in widths.items())
        yield from ("", grid.rule(), grid.text("", one_line(titles)))
        yield from (grid.head(corner, *list(statistics) * len(widths)), grid.divider())
        for trial in np.flatnonzero(network.has[:, list(widths)].any(axis=1)).tolist():
            yield grid.row(network.labels[trial], *cells[trial, list(widths)].flat)
        yield grid.rule()
