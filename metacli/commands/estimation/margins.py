"""margins."""

import numpy as np

from metacli.analysis.fits import cautions
from metacli.analysis.fits.linear import LinearEstimates
from metacli.commands.call import Call
from metacli.commands.estimation import reporting
from metacli.commands.estimation.fitted import last
from metacli.commands.estimation.marginal_means import Margin, MarginalMeans, MarginsOptions
from metacli.commands.registry import Shown, Takes, command
from metacli.data.design import Status
from metacli.data.matrix import Matrix
from metacli.errors import Code, Error
from metacli.render import margins as render
from metacli.render.coefficients import CoefficientTable, Label
from metacli.render.margins import Margins
from metacli.syntax.varlist import Varlist, varlist

EQUAL_WEIGHTS = (
    "Note: In averages over the studies, each counts equally, whatever its weight in the fit."
)


@command("margins", body=varlist, takes=Takes.IF_IN, options=MarginsOptions)
def margins(call: Call[Varlist], options: MarginsOptions) -> Shown:
    session, estimates = call.session, last(call.session, LinearEstimates)
    job = MarginalMeans(call, options, estimates)
    found = list(job.margins())
    values, gradients = np.array([m.value for m in found]), np.array([m.gradient for m in found])
    estimable = np.array(
        [estimates.is_estimable(m.gradient) and not m.needs_unseen_level for m in found]
    )
    if not options.noesample:
        session.output.tell(estimates.changed_sample(call.data))
    if any(margin.needs_unseen_level for margin in found):
        outcome = "a margin that needs it is not estimable"
        session.output.tell(cautions.of_unseen_levels(job.design, call.data, job.rows, outcome))
    if np.isnan(values[estimable] + gradients[estimable].sum(axis=1)).any():
        raise Error("the expression is missing for some observations", Code.INVALID_REQUEST)
    derived = options.coefficients(estimates).transformed(
        np.where(estimable, values, np.nan), gradients
    )
    intervals, style = derived.intervals(options.level or estimates.level), options.style(session)
    reporting.store_derived(
        session,
        "margins",
        [m.name for m in found],
        derived,
        intervals,
        post=options.post,
        count=len(job.rows),
    )
    legend = [each.legend(each.point(session, job.design, job.rows)) for each in job.scenarios]
    if any(legend):
        session.r = {**session.r, "at": _at_matrix(legend)}
    session.margins = Margins(
        job.title,
        job.axis_title,
        intervals,
        [m.coordinates for m in found],
        job.dimensions(found),
        session.estimates,
    )
    labels = [
        _label(margin, ok, value_labels=style.value_labels)
        for margin, ok in zip(found, estimable, strict=True)
    ]
    table = CoefficientTable(
        labels,
        intervals,
        style,
        title="dy/dx" if options.dydx else "Margin",
        se_title="Delta-method",
    )
    discrete = any(slope.level is not None for slope in job.slopes)
    return [
        *render.header(job.title, len(job.rows), job.described),
        *([] if options.noatlegend else render.at_legend(legend)),
        "",
        *table.lines(),
        *(["Note: For a factor, dy/dx is the change from its base level."] if discrete else []),
        *([EQUAL_WEIGHTS] if job.depends_on_studies and not options.noweights else []),
    ]


def _label(margin: Margin, estimable: bool, *, value_labels: bool) -> Label:
    status = Status.ESTIMATED if estimable else Status.INESTIMABLE
    if not margin.parts:
        return Label(margin.name, margin.name, status=status)
    texts = [part.label if value_labels else str(part.number) for part in margin.parts]
    text = (" " if all(text.isdecimal() for text in texts) else "#").join(texts)
    heading = "#".join(part.dimension for part in margin.parts)
    return Label(text, margin.name.rpartition(":")[2], heading, margin.slope.name, status)


def _at_matrix(legend: list[list[tuple[str, float | str, str]]]) -> Matrix:
    columns = list(dict.fromkeys(name for each in legend for name, _, _ in each))
    held = [
        {name: value for name, value, _ in each if not isinstance(value, str)} for each in legend
    ]
    rows = [[each.get(name, np.nan) for name in columns] for each in held]
    return Matrix.of(rows, [f"{number}._at" for number in range(1, len(legend) + 1)], columns)
