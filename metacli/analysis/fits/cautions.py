"""The warnings for a fit that is used with other data than it was made from."""

from collections.abc import Iterable, Iterator, Mapping

import numpy as np

from metacli.analysis.notes import Note, warning
from metacli.arrays import Integers
from metacli.data.dataset import Dataset
from metacli.data.design import Design, source_of
from metacli.data.study_names import StudyNames
from metacli.wording import counted, listed, some_of


def of_changes(changes: Mapping[str, Integers], data: Dataset) -> Iterator[Note]:
    """One warning for all the variables that have changed, given the rows in which each has."""
    if changes:
        rows = np.unique(np.concatenate(list(changes.values())))
        yield warning(
            f"warning: {listed(changes)} {'has' if len(changes) == 1 else 'have'} changed since "
            f"this model was fitted, in {StudyNames(data)(rows)}; fit it again"
        )


def of_lost_rows(positions: Integers, count: int) -> Iterator[Note]:
    """A warning for a sample of `count` rows, some of which have been dropped or repeated."""
    copies = np.bincount(positions[positions >= 0], minlength=count)
    if copies.any() and (copies != 1).any():
        yield warning(
            f"warning: {counted(int((copies != 1).sum()), 'row')} of the estimation sample "
            "dropped or repeated since this model was fitted; the rows in memory are used"
        )


def of_unseen_levels(design: Design, data: Dataset, rows: Integers, outcome: str) -> Iterator[Note]:
    """A warning for each factor with levels that the fit never saw. `outcome` says what comes of it."""
    source = source_of(data, rows)
    for name in design.factors:
        if (unseen := design.is_unseen(name, source)).any():
            levels = some_of([f"{level:.10g}" for level in np.unique(source(name)[unseen])])
            yield warning(
                f"warning: the model has no coefficient for {name} = {levels}, in "
                f"{StudyNames(data)(rows[unseen])}; {outcome}"
            )


def of_predictions(designs: Iterable[Design], data: Dataset, rows: Integers) -> Iterator[Note]:
    """A warning for the rows whose prediction the data of the fit do not decide."""
    for design in designs:
        yield from of_unseen_levels(
            design, data, rows, "the prediction there is that of the base level"
        )
        if design.aliases:
            undecided = design.are_inestimable(design.matrix(source_of(data, rows), len(rows)))
            if undecided.any():
                yield warning(
                    f"warning: the prediction is not estimable in {StudyNames(data)(rows[undecided])}; "
                    "it takes the coefficient of an empty cell or omitted term as 0"
                )
