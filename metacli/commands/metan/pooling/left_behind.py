"""The variables, such as _ES and _WT, that a command adds to the data."""

import numpy as np

from metacli.analysis.measures import SummaryData
from metacli.analysis.review.results import Review
from metacli.analysis.scales import Transform
from metacli.arrays import Floats
from metacli.data import advice
from metacli.data.dataset import Dataset, Variable
from metacli.data.storage import Storage

SORTABLE = ("_ES", "_seES", "_LCI", "_UCI", "_WT")
NAMES = (*SORTABLE, "_selogES", "_NN", "_SS", "_CC", "_rsample")
"""All that any command leaves. Each run removes them, so that none is from an earlier one."""
LABELS = {
    "_ES": "Effect size",
    "_seES": "Standard error of the effect size",
    "_selogES": "Standard error of the log effect size",
    "_LCI": "Lower confidence limit",
    "_UCI": "Upper confidence limit",
    "_WT": "% Weight",
    "_NN": "Participants",
    "_SS": "Participants",
    "_CC": "Continuity correction applied",
    "_rsample": "Study was pooled",
}
AS_VERSION_3 = "For a script of version 3, type metan9, or first: set metan_version 3"
GIVEN_AS_LOGS = "metan showed ratios, but left it as the logarithm that it was given"


def of_version_4(
    data: Dataset, review: Review, prefix: str = "", *, effects: bool = True, sample: bool = True
) -> Dataset:
    """The data with the studies' effects on the scale of the analysis, and a mark of the sample."""
    request, own = review.request, review.studies.intervals
    if effects:
        columns = {"_ES": own.estimate, "_seES": own.se, "_LCI": own.lower, "_UCI": own.upper}
        if request.binomial and request.scale.transform is Transform.NONE:
            limits = np.array(review.studies.columns[1:]) / request.scale.factor
            columns |= {"_LCI": limits[0], "_UCI": limits[1]}
        columns |= {"_WT": review.weights} | _sizes(review, "_NN")
        if request.measure and request.measure.data is not SummaryData.CONTINUOUS:
            columns["_CC"] = 1.0 * review.corrected
        data = _with(data, review, columns, "double", prefix)
        if request.measure and request.measure.way_back is Transform.EXP:
            data = _with_advice_on_logs(data, prefix)
        elif request.scale.shows_ratios:
            data = _marked_as_logs(data, prefix, GIVEN_AS_LOGS)
    if sample:
        marks = np.zeros(data.count)
        marks[request.rows[review.usable]] = 1
        data = data.with_variables(
            Variable.of(f"{prefix}_rsample", marks, "byte", LABELS["_rsample"])
        )
    return data


def of_version_3(data: Dataset, review: Review) -> Dataset:
    """The data with the studies' effects as floats, in which ratios of counts are not logged."""
    own, request = review.studies.intervals, review.request
    is_ratio = request.measure is not None and request.scale.shows_ratios
    effect, lower, upper = (
        review.studies.columns if is_ratio else (own.estimate, own.lower, own.upper)
    )
    columns = {"_ES": effect, "_selogES" if is_ratio else "_seES": own.se}
    columns |= {"_LCI": lower, "_UCI": upper, "_WT": review.weights} | _sizes(review, "_SS")
    data = _with(data, review, columns, "float")
    hint = "Version 3 of metan left ratios in _ES, and the standard errors of their logarithms in _selogES."
    return advice.standing_for(data, "_selogES", "_seES", hint) if is_ratio else data


def of_metaprop(data: Dataset, review: Review) -> Dataset:
    """The data with the studies' own proportions, and the standard errors by which they were pooled."""
    share, lower, upper = (each / review.request.scale.factor for each in review.studies.columns)
    values = share, review.studies.intervals.se, lower, upper, review.weights
    return _with(data, review, dict(zip(SORTABLE, values, strict=True)), "float")


def for_sorting(data: Dataset, review: Review) -> Dataset:
    """The data with variables that put the studies in the order of what is shown of them."""
    effect, lower, upper = review.studies.columns
    values = effect, review.studies.intervals.se, lower, upper, review.weights
    return _with(data, review, dict(zip(SORTABLE, values, strict=True)), "double")


def in_rows(data: Dataset, review: Review, values: Floats) -> Floats:
    """The studies' values in their rows of the data, and missing values in the others."""
    spread = np.full(data.count, np.nan)
    spread[review.request.rows] = np.where(np.isinf(values), np.nan, values)
    return spread


def _sizes(review: Review, name: str) -> dict[str, Floats]:
    return {} if np.isnan(review.sizes).all() else {name: review.sizes}


def _with(
    data: Dataset, review: Review, columns: dict[str, Floats], kind: Storage, prefix: str = ""
) -> Dataset:
    variables = [
        Variable.of(prefix + name, in_rows(data, review, values), kind, LABELS[name])
        for name, values in columns.items()
    ]
    # The new variables come first, as the old ones may be all that the data have.
    data = data.with_variables(*variables).without(prefix + n for n in NAMES if n not in columns)
    return advice.marked_as_results(data, [variable.name for variable in variables])


def _marked_as_logs(data: Dataset, prefix: str, warning: str) -> Dataset:
    for name in ("_ES", "_LCI", "_UCI"):
        data = advice.marked_as_logarithm(data, prefix + name, warning)
    return data


def _with_advice_on_logs(data: Dataset, prefix: str) -> Dataset:
    """Scripts written for version 3 take these variables for ratios."""
    warning = (
        "version 4 of metan left it as a logarithm already, where version 3 left the ratio. "
        f"{AS_VERSION_3}"
    )
    data = _marked_as_logs(data, prefix, warning)
    hint = (
        "Version 4 of metan leaves that standard error in _seES, and the logarithm of the ratio "
        f"in _ES. {AS_VERSION_3}"
    )
    return advice.standing_for(data, f"{prefix}_seES", f"{prefix}_selogES", hint)
