"""A forest plot can be built without a command, from made-up rows and columns."""

from dataclasses import replace

import numpy as np
import pytest

from metacli.figures.builders.forest import columns
from metacli.figures.builders.forest.plot import ForestRequest, forest_plot
from metacli.figures.builders.forest.rows import GAP, Entry, Estimate, Marks
from metacli.figures.builders.panels import Grid, combined
from metacli.figures.model import GREEN, RED, Graph, Guide, Text
from metacli.figures.paper import page
from tests.figures.drawing import assert_legible, elements, texts

POOLED, PREDICTED = Estimate(0.8, 0.6, 1.1), Estimate(lower=0.1, upper=3)


def entries():
    marks = Marks()
    studies = [
        Entry(label=label, estimate=estimate, marks=marks.square(estimate, 1), study=position)
        for position, (label, estimate) in enumerate(
            [("First", Estimate(0.5, 0.3, 0.9)), ("Second", Estimate(1.5, 0.7, 9))]
        )
    ]
    both = marks.bar(PREDICTED, RED) + marks.diamond(POOLED, RED)
    total = Entry(label="Total", estimate=POOLED, marks=both, members=[0, 1])
    return [*studies, total, Entry(remark=Text.literal("Any statistic")), GAP]


def test_columns_print_any_wording_and_totals():
    events, size = (columns.study_numbers(np.array(x), totals=True) for x in ([3, 4], [50, 1200]))
    chosen = [
        columns.labels("Trial"),
        columns.column("n/N", columns.Part(events, after="/"), size),
        columns.column("Ratio", columns.ESTIMATE, *columns.interval("()", " to")),
    ]
    forest = forest_plot(ForestRequest(entries=entries(), columns=chosen))
    assert [" ".join(map(" ".join, row.cells)) or str(row.remark) for row in forest.rows] == [
        "First 3/ 50 0.50 (0.30 to 0.90)",
        "Second 4/ 1,200 1.50 (0.70 to 9.00)",
        "Total 7/ 1,250 0.80 (0.60 to 1.10)",
        "Any statistic",
    ]


def test_every_mark_of_a_row_is_cut_to_the_axis():
    request = ForestRequest(
        entries=entries(),
        columns=[columns.PLOT],
        log=True,
        crop=(0.2, 5),
        guides=[Guide(1), Guide(7)],
    )
    forest = forest_plot(request)
    assert [[(e.lower, e.upper, e.arrows) for e in row.effects] for row in forest.rows[1:3]] == [
        [(0.7, 5, (False, True))],
        [(0.2, 3, (True, False)), (0.6, 1.1, (False, False))],
    ]
    assert [guide.value for guide in forest.x.guides] == [1]


def test_a_cell_can_stand_on_a_coloured_disc():
    judged = replace(
        columns.column("A", columns.study_texts(["+", "?"]), side="center"),
        badge=lambda entry: None if entry.study is None else GREEN,
    )
    chosen = [columns.labels("Trial"), columns.PLOT, judged]
    figure = page.figure(
        Graph(forest=forest_plot(ForestRequest(entries=entries(), columns=chosen)))
    )
    signs = [text.get_position()[0] for text in figure.texts if text.get_text() in "+?"]
    discs = [disc.get_offsets()[0, 0] for disc in elements(figure, "badge")]
    assert len(discs) == 2 and discs == pytest.approx(signs)


def test_the_rows_of_paired_plots_line_up():
    halves = [
        Graph(forest=forest_plot(ForestRequest(entries=entries(), columns=chosen)))
        for chosen in (
            [columns.labels("Trial"), columns.PLOT],
            [columns.PLOT, columns.column("Specificity", columns.ESTIMATE)],
        )
    ]
    figure = page.figure(combined(halves, Grid(rows=1)))
    heights = [marker.get_offsets()[0, 1] for marker in elements(figure, "estimate")]
    assert heights[:2] == pytest.approx(heights[2:]) and "Specificity" in texts(figure)
    assert_legible(figure)
