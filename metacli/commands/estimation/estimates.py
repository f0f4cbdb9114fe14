"""estimates: keeping several fits."""

from fnmatch import fnmatchcase

from metacli.analysis.fits.estimates import Estimates
from metacli.analysis.fits.linear import LinearEstimates
from metacli.commands.call import Call
from metacli.commands.estimation import reporting
from metacli.commands.estimation.reporting import TableOptions
from metacli.commands.registry import Shown, command
from metacli.errors import Code, Error, did_you_mean
from metacli.render import comparison
from metacli.render.coefficients import CoefficientTable, plain_labels
from metacli.session.state import Session
from metacli.syntax import readers
from metacli.syntax.options import Options, flag, option
from metacli.syntax.span import Span

NAMES = readers.each(readers.text)


class StoreOptions(Options):
    nocopy = flag("nocopy")
    title = option("TItle", readers.text)


@command("ESTimates STOre", body=readers.name, options=StoreOptions, page="estimates")
def store(call: Call[str], options: StoreOptions) -> None:
    session = call.session
    session.stored_estimates[call.body] = session.last_estimates()
    session.estimate_titles[call.body] = options.title or ""
    if options.nocopy:
        session.estimates = None


@command("ESTimates REStore", body=readers.name, page="estimates")
def restore(call: Call[str]) -> Shown:
    found = selected(call.session, [call.body])
    if call.body not in found:
        raise Error(f"estimates restore takes the name of one fit, not {call.body}")
    call.session.estimates = found[call.body]
    call.session.failed_fit = ""
    return [f"(results {call.body} are active now)"]


@command("ESTimates Replay", "ESTimates", body=NAMES, options=TableOptions, page="estimates")
def replay(call: Call[list[str]], options: TableOptions) -> None:
    session, current = call.session, call.session.estimates
    typed = " ".join(each.whole.text for each in options.typed.values())
    for name, estimates in selected(session, call.body).items():
        session.output.show(comparison.model_banner(name, session.estimate_titles.get(name, "")))
        session.estimates = estimates
        if isinstance(estimates, LinearEstimates):
            session.is_replaying = True
            try:
                session.interpreter.run_command(Span(f"{estimates.command}, {typed}"))
            finally:
                session.is_replaying = False
        else:
            intervals = reporting.store_table(session, estimates, options)
            table = CoefficientTable(
                plain_labels(estimates.names, intervals.estimate), intervals, options.style(session)
            )
            session.output.show(table.lines())
    session.estimates = current


@command("ESTimates dir", body=NAMES, page="estimates")
def directory(call: Call[list[str]]) -> Shown:
    found = selected(call.session, call.body or ["*"]) if call.session.stored_estimates else {}
    call.session.r = {"names": " ".join(found)}
    titles = call.session.estimate_titles
    rows = [
        (
            name,
            fit.command,
            str(fit.e.get("depvar", fit.e.get("depvars", ""))),
            len(fit.names),
            titles.get(name) or str(fit.e.get("title", "")),
        )
        for name, fit in found.items()
    ]
    return comparison.directory(rows) if rows else None


@command("ESTimates drop", body=NAMES, page="estimates")
def drop(call: Call[list[str]]) -> None:
    if not call.body:
        raise Error("name the results to drop, or _all", Code.REQUIRED)
    if call.session.stored_estimates or call.body not in (["_all"], ["*"]):
        for name in selected(call.session, call.body):
            call.session.stored_estimates.pop(name, None)


@command("ESTimates clear", page="estimates")
def clear(call: Call[None]) -> None:
    call.session.stored_estimates = {}


def selected(session: Session, patterns: list[str]) -> dict[str, Estimates]:
    """Stored fits by name or wildcard; `.`, or no name, is the current one."""
    found = {}
    for pattern in patterns or ["."]:
        if pattern == ".":
            found["."] = session.last_estimates()
            continue
        stored = session.stored_estimates
        matches = {
            name: fit
            for name, fit in stored.items()
            if pattern == "_all" or fnmatchcase(name, pattern)
        }
        if not matches:
            raise Error(
                f"estimation result {pattern} not found{did_you_mean(pattern, stored)}",
                Code.NOT_FOUND,
            )
        found |= matches
    return found
