"""The forest plot of the inconsistency in each loop of a network."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from metacli.analysis.network.loops import Factors
from metacli.figures.builders.forest import columns
from metacli.figures.builders.forest.plot import ForestRequest, forest_plot
from metacli.figures.builders.forest.rows import Entry, Estimate, Marks
from metacli.figures.builders.looks import Look
from metacli.figures.model import GREY, Forest, Guide, Stroke, Text
from metacli.figures.tags import tagged


def loop_forest(factors: Factors, labels: Sequence[str], look: Look, *, as_ratios: bool) -> Forest:
    found = factors.intervals
    values = np.column_stack([found.estimate, found.lower, found.upper])
    with np.errstate(over="ignore"):
        values = np.exp(values) if as_ratios else values
    rows = np.column_stack([values, found.se, found.p]).tolist()
    estimates, marks = [Estimate(*row) for row in rows], Marks(marker_look=look)
    title = f"{'Ratio' if as_ratios else 'IF'} ({found.level:g}% CI)"
    shown = [
        columns.labels("Loop"),
        columns.PLOT,
        columns.with_interval(title, values[:, 0], are_ratios=as_ratios),
        columns.column("p", columns.P_VALUE),
    ]
    if not np.isnan(factors.tau2).all():
        decimals = max(columns.decimals_for(factors.tau2), 3)
        tau2 = columns.column("", columns.study_numbers(factors.tau2, decimals=decimals))
        shown.append(replace(tau2, head=replace(tau2.head, title=tagged("{&tau}{sup:2}"))))
    request = ForestRequest(
        entries=[
            Entry(label=label, estimate=estimate, marks=marks.square(estimate, None), study=i)
            for i, (label, estimate) in enumerate(zip(labels, estimates, strict=True))
        ],
        columns=shown,
        log=as_ratios,
        guides=[Guide(float(as_ratios), Stroke(GREY, 0.8))],
    )
    forest = forest_plot(request)
    axis = "Ratio of direct and indirect estimates" if as_ratios else "Inconsistency factor"
    return replace(forest, x=replace(forest.x, title=Text.literal(axis)), fractions=False)
