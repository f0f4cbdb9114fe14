"""From a command's text to its handler, by its declaration."""

from metacli.commands import registry
from metacli.commands.call import Call
from metacli.commands.registry import Command, Kind, Shown, Takes
from metacli.data.groups import Runs
from metacli.engine.failures import Inestimable
from metacli.errors import Code, Error
from metacli.session.state import Session
from metacli.syntax import shape
from metacli.syntax.options import Options
from metacli.syntax.script import Block
from metacli.syntax.shape import Segment
from metacli.syntax.span import Span


def dispatch(session: Session, text: Span, block: Block | None, groups: Runs | None) -> None:
    """Run one command. If it fails or is interrupted, data and results are as before."""
    if not text or text.text.startswith("*"):
        return session.interpreter.run_block(block or ())
    command, rest = identify(session, text)
    before = session.data, session.r, session.estimates
    try:
        shown = _handle(command, session, text, rest, block, groups)
    except BaseException as failure:
        if command.kind is not Kind.WRAPPER:
            session.data, session.r, session.estimates = before
        raise as_error(failure) from None
    if shown is not None:
        session.output.show(shown)


def identify(session: Session, text: Span) -> tuple[Command, Span]:
    """The command that a text starts with, and what follows its name."""
    first, rest = shape.head(text)
    second, after_second = shape.head(rest)
    last = session.estimates.command if session.estimates else None
    command = registry.find(first.text, second.text, last)
    if command is None:
        from metacli.commands.unknown import refusal

        raise refusal(first, second, last)
    return command, after_second if command.words_matched(first.text, second.text) == 2 else rest


def _handle(
    command: Command,
    session: Session,
    text: Span,
    rest: Span,
    block: Block | None,
    groups: Runs | None,
) -> Shown:
    if block is not None and Takes.BLOCK not in command.takes:
        raise Error(f"{command.name} does not take a block in braces")
    if groups is not None and Takes.GROUPS not in command.takes:
        raise Error(f"{command.name} may not be combined with by", Code.BY_NOT_ALLOWED)
    segment, others = _segments(command, rest)
    for kind, clause in segment.clauses.items():
        if Takes[kind.upper()] not in command.takes:
            name = "weights" if kind == "weight" else kind
            raise Error(f"{name} not allowed", Code.NOT_ALLOWED, place=clause.keyword.place)
    options = (command.options or Options)(segment.options)
    call = Call(
        session, text.text, command.body(segment.body), segment.clauses, block, groups, others
    )
    return command.handler(call, options) if command.options else command.handler(call)


def _segments(command: Command, rest: Span) -> tuple[Segment, tuple[Segment, ...]]:
    """The first segment, given the qualifiers and general options of all; and the others."""
    if Takes.RAW in command.takes:
        return Segment(rest, {}, ()), ()
    if command.segment_options is None:
        return shape.segment(rest), ()
    first, *later = shape.segments(rest)
    clauses, general, others = dict(first.clauses), list(first.options), []
    for segment in later:
        for kind, clause in segment.clauses.items():
            if clauses.setdefault(kind, clause) is not clause:
                raise Error(f"{kind} may be given only once", place=clause.keyword.place)
        own = tuple(o for o in segment.options if command.segment_options.find(o.name.text))
        general += [option for option in segment.options if option not in own]
        others.append(Segment(segment.body, {}, own))
    return Segment(first.body, clauses, tuple(general)), tuple(others)


def as_error(failure: BaseException) -> BaseException:
    """The failures of the engine and the operating system, as our one error type."""
    if isinstance(failure, Inestimable):
        return Error(str(failure), Code.INVALID_DATA)
    if isinstance(failure, MemoryError):
        return Error("op. sys. refuses to provide memory", Code.OUT_OF_MEMORY)
    if isinstance(failure, RecursionError):
        return Error("system limit exceeded: the command is nested too deep", Code.NESTED_TOO_DEEP)
    if isinstance(failure, OSError) and not isinstance(failure, BrokenPipeError):
        what = f"file {failure.filename} could not be opened" if failure.filename else "I/O error"
        return Error(f"{what}: {failure.strerror or failure}", Code.FILE_NOT_OPENED)
    return failure
