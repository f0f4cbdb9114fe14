"""The counts behind the declared effect sizes, with nothing added to them."""

from collections.abc import Iterator, Sequence

from metacli.analysis import counts as counting
from metacli.analysis import measures, models
from metacli.analysis.measures import Measure, SummaryData
from metacli.analysis.notes import Note
from metacli.arrays import Integers
from metacli.commands.call import Body, Call
from metacli.commands.estimation import sample
from metacli.commands.meta import declared_studies, selection
from metacli.commands.meta.declaration import Declaration
from metacli.data.dataset import Dataset
from metacli.data.study_names import StudyNames
from metacli.engine.glmm.likelihood import Counts
from metacli.errors import Code, Error

MODELLED = {
    SummaryData.BINARY: measures.LOG_ODDS_RATIO,
    SummaryData.PROPORTION: measures.LOGIT_PROPORTION,
}


def modelled(declared: Declaration, name: str) -> Measure:
    """The effect size that the exact likelihood of the declared counts describes."""
    if declared.summary_data not in MODELLED:
        found = declared.measure.name if declared.measure else "effect sizes from meta set"
        raise Error(
            f"{name} needs 2 x 2 tables or proportions, but the data declare {found}",
            Code.INVALID_REQUEST,
            hint="Declare the counts with: meta esize a b c d, or: meta esize events total",
        )
    assert declared.summary_data
    return MODELLED[declared.summary_data]


def counted_rows(call: Call[Body], declared: Declaration, needed: Sequence[str] = ()) -> Integers:
    """The selected rows that have their counts and the needed variables, if not an effect size."""
    rows = selection.declared_rows(call, declared)
    declared_studies.summary_data(call.data, declared, rows)
    return sample.complete_rows(call.session, rows, [*declared.variables, *needed])


def in_rows(data: Dataset, declared: Declaration, rows: Integers) -> Counts:
    columns = declared_studies.summary_data(data, declared, rows)
    return counting.checked(columns, lambda which: StudyNames(data)(rows[which]))


def note_of_adjustment(declared: Declaration) -> Iterator[Note]:
    if name := models.ADJUSTMENTS.get(declared.adjustment):
        yield Note(
            f"note: the declared {name} adjustment does not apply to the exact likelihood; "
            "option tdistribution gives t intervals"
        )
