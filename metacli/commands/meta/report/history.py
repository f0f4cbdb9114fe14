"""Choosing, from all that the session has run, the fit, the notes and the commands of a report."""

from collections.abc import Iterable, Sequence

import numpy as np

from metacli.analysis.bias_checks import BiasCheck
from metacli.analysis.fits.estimates import Estimates
from metacli.analysis.fits.linear import LinearEstimates
from metacli.analysis.notes import Note, Urgency
from metacli.commands.call import Call
from metacli.commands.meta.declaration import Declaration
from metacli.commands.meta.system_variables import ES, LABEL, SE
from metacli.report import fits
from metacli.report.pooled.studies import PooledStudies
from metacli.report.provenance import Provenance, Remark, UsedData
from metacli.session.journal import Coverage, Remarks, Role
from metacli.session.state import Session
from metacli.wording import listed


def typed(fit: Estimates) -> str:
    return str(fit.e.get("cmdline") or fit.command)


def current_fit(session: Session, earlier: Coverage) -> Estimates | None:
    """The last fit, unless it belongs to other data or to an outcome that the file already has."""
    if session.estimates is None:
        return None
    fit, output = session.last_estimates(), session.output
    if fit in earlier.fits:
        output.note(f"note: the last fit is in the file already, and is not repeated: {typed(fit)}")
        return None
    if _has_other_data(session, fit):
        output.warn(
            "warning: the last fit is left out of the report, because the data are no longer "
            f"those that it was fitted to: {typed(fit)}"
        )
        return None
    return fit


def _has_other_data(session: Session, fit: Estimates) -> bool:
    data, rows = session.data, session.sample_in_order(fit)
    if not len(rows) or any(fit.changed_observations(data)):
        return True
    if isinstance(fit, LinearEstimates):
        return any(fit.changed_sample(data))
    if type(fit).changed_observations is not Estimates.changed_observations:
        return False
    # Other fits do not say which variables they used, so a change to any counts.
    then = session.journal.fitted.get(fit)
    return then is None or any(
        not np.array_equal(old.sortable[then.rows], data[name].sortable[rows])
        for name, old in then.variables.items()
        if name in data
    )


def undescribed(session: Session, fit: Estimates | None, earlier: Coverage) -> list[str]:
    """The analyses of these data that a report has no words for, as they were typed."""
    lineage = (each for each in session.journal.behind("") if each not in earlier.remarks)
    found = [each.command for each in lineage if each.role is Role.OTHER_POOLING]
    if fit and not fits.can_describe(fit):
        found.append(typed(fit))
    return [f"“{command}”" for command in dict.fromkeys(found)]


def current_checks(session: Session, earlier: Coverage) -> list[BiasCheck]:
    """The analyses of publication bias that were made of these data, and are not in the file yet."""
    new = [each for each in session.journal.checks.values() if each not in earlier.checks]
    current = [each for each in new if each.data.is_all_of(session.data)]
    if others := [f"“{each.command}”" for each in new if each not in current]:
        session.output.note(
            f"note: the report leaves out what was run on other data: {listed(others)}"
        )
    return current


def used_data(
    session: Session,
    studies: PooledStudies | None,
    fit: Estimates | None,
    checks: Sequence[BiasCheck],
) -> UsedData:
    data, names, rows = session.data, list[str](), np.arange(0)
    if studies:
        analysis, order = studies.analysis, studies.analysis.accumulation
        sources = studies.origin.variables if studies.follow_from_data else (ES, SE)
        names += [LABEL, *sources, *(split.groups.variable for split in analysis.subgroups)]
        names += [order.variable, *([order.by.variable] if order.by else [])] if order else []
        rows = analysis.rows
    if isinstance(fit, LinearEstimates):
        own = [*fit.fitted_to.observed.columns, *fit.fitted_to.moderators.columns]
        # The checksum rests on the data as typed, since computed values vary between machines.
        names += [name for name in own if not (studies and name in (ES, SE))]
    elif fit:
        names += [name for name in data.variables if not name.startswith("_")]
    names += [name for each in checks for name in each.data.columns if name not in (ES, SE)]
    rows = np.arange(data.count) if checks else rows
    rows = np.union1d(rows, session.estimation_rows(fit) if fit else rows)
    return UsedData(data=data, rows=rows, names=[n for n in dict.fromkeys(names) if n in data])


def provenance(
    call: Call[None],
    declared: Declaration | None,
    fit: Estimates | None,
    checks: Sequence[BiasCheck],
    notes: Sequence[Note],
    used: UsedData,
    earlier: Coverage,
) -> Provenance:
    """`notes` are those of this command; `earlier` is what the file has already."""
    journal, declaration = call.session.journal, declared.command_line if declared else ""
    bearing = journal.behind(declaration)
    if fit:
        bearing += [Remarks(typed(fit), Role.ANALYSIS, fit.notes)]
        bearing += filter(None, [journal.of_fits.get(fit)])
    bearing += [Remarks(each.command, Role.ANALYSIS, each.notes) for each in checks]
    bearing.append(Remarks(call.typed, Role.ANALYSIS, tuple(notes)))
    remarks = _distinct(bearing)
    shown = {each.text for each in remarks}
    others = _distinct(each for each in journal.remarks if each not in earlier.remarks)
    steps = [step for step in journal.steps if step.number >= earlier.steps]
    lost = steps[0].number - earlier.steps if steps else 0
    commands = [declaration, typed(fit) if fit else "", *(each.command for each in checks)]
    return Provenance(
        remarks=remarks,
        other_remarks=[each for each in others if each.text not in shown],
        analyses=list(filter(None, [*commands, call.typed])),
        script=[
            *[f"* The first {lost:,} commands are not listed."] * bool(lost),
            *(line for step in steps for line in step.lines()),
        ],
        script_is_continued=bool(earlier.steps),
        used=used,
    )


def _distinct(told: Iterable[Remarks]) -> list[Remark]:
    found: dict[str, Remark] = {}
    for remarks in told:
        for note in remarks.notes:
            is_warning = note.urgency is Urgency.WARNING
            remark = Remark(text=note.text, command=remarks.command, is_warning=is_warning)
            found.setdefault(note.text, remark)
    return list(found.values())
