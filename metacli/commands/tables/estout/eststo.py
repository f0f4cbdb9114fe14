"""eststo: storing fits, in a list that esttab shows by default."""

from itertools import count

from metacli.commands import arguments
from metacli.commands.call import Call
from metacli.commands.estimation.estimates import NAMES, selected
from metacli.commands.registry import Kind, Shown, Takes, command
from metacli.errors import Code, Error
from metacli.session.state import Session
from metacli.syntax import readers, shape
from metacli.syntax.options import Options, flag, option
from metacli.syntax.span import Span


class StoreOptions(Options):
    title = option("Title", readers.text, default="")
    prefix = option("Prefix", readers.name, default="est")
    noesample = flag("NOEsample")
    """It saves memory in Stata. Here a sample is no variable, so the option changes nothing."""


def _own_and_command(span: Span) -> tuple[Span, Span | None]:
    try:
        return shape.at_colon(span)
    except Error:
        return span, None


@command(
    "eststo",
    body=_own_and_command,
    takes=Takes.RAW,
    kind=Kind.WRAPPER,
    page="esttab",
    wraps=arguments.after_colon,
)
def eststo(call: Call[tuple[Span, Span | None]]) -> Shown:
    session, (own, fitting) = call.session, call.body
    typed, rest = shape.at_comma(own)
    chosen, options = readers.optional(readers.name)(typed), StoreOptions.parse(rest)
    if fitting:
        before = session.estimates
        session.interpreter.run_command(fitting)
        if before and session.estimates is before:
            session.output.warn(
                f"warning: the command fitted no model, so the earlier {before.command} is stored"
            )
    fit, names = session.last_estimates(), listed_names(session)
    numbered = (f"{options.prefix}{number}" for number in count(len(names) + 1))
    name = chosen or next(each for each in numbered if each not in names)
    session.stored_estimates[name], session.estimate_titles[name] = fit, options.title
    session.listed_estimates = tuple(dict.fromkeys([*names, name]))
    return None if chosen else [f"({name} stored)"]


@command("eststo clear", page="esttab")
def clear(call: Call[None]) -> None:
    """Fits that were stored by estimates store are kept."""
    for name in listed_names(call.session):
        del call.session.stored_estimates[name]
    call.session.listed_estimates = ()


@command("eststo drop", body=NAMES, page="esttab")
def drop(call: Call[list[str]]) -> Shown:
    session = call.session
    if not call.body:
        raise Error("name the results to drop", Code.REQUIRED)
    patterns = [f"est{word}" if word.isdecimal() else word for word in call.body]
    dropped = [name for name in selected(session, patterns) if name in listed_names(session)]
    if not dropped:
        message = f"eststo did not store {' '.join(patterns)}"
        raise Error(message, Code.NOT_FOUND, hint="Use estimates drop.")
    for name in dropped:
        del session.stored_estimates[name]
    session.listed_estimates = tuple(listed_names(session))
    return [f"({name} dropped)" for name in dropped]


@command("eststo dir", page="esttab")
def directory(call: Call[None]) -> None:
    if names := listed_names(call.session):
        call.session.interpreter.run_command(Span(f"estimates dir {' '.join(names)}"))


def listed_names(session: Session) -> list[str]:
    """The fits that eststo has stored, and that nothing has dropped since."""
    return [name for name in session.listed_estimates if name in session.stored_estimates]
