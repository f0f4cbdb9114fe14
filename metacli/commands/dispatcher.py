"""From a command's text to its handler, by its declaration."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from metacli.commands import registry
from metacli.commands.call import Call
from metacli.commands.registry import Command, Kind, Takes, Uses
from metacli.data.groups import Runs
from metacli.engine.failures import Inestimable
from metacli.errors import Code, Error
from metacli.progress import tracked
from metacli.render.text import Rule
from metacli.session.journal import FittedData, Remarks, Role
from metacli.session.state import Session
from metacli.syntax import shape
from metacli.syntax.expression import assignment, matrix_assignment
from metacli.syntax.options import Options
from metacli.syntax.script import Block
from metacli.syntax.shape import Segment
from metacli.syntax.span import Span

DATA_FAULTS = (Code.NO_OBSERVATIONS, Code.TOO_FEW_OBSERVATIONS, Code.INVALID_DATA)


def dispatch(session: Session, text: Span, block: Block | None, groups: Runs | None) -> None:
    """Run one command. If it fails or is interrupted, data and results are as before."""
    if not text or text.text.startswith("*"):
        return session.interpreter.run_block(block or ())
    if text.text.startswith("#"):
        return session.output.remark("Unknown #command")
    name, arguments = shape.head(text)
    if name.text in session.programs:
        if block is not None or groups is not None:
            raise Error(f"program {name} takes neither a block nor by", Code.BY_NOT_ALLOWED)
        return session.interpreter.run_program(session.programs[name.text], arguments)
    command, rest = identify(session, text)
    _check_fresh(session, command)
    before = session.data, session.r, session.estimates
    session.journal.follow(session.data)
    earlier_notes, count = session.output.notes, len(session.output.notes)
    try:
        with session.output.progress(command.name):
            _handle(command, session, text, rest, block, groups)
    except BaseException as failure:
        if command.kind is not Kind.WRAPPER:
            session.data, session.r, session.estimates = before
        error = as_error(failure)
        if session.capturing and isinstance(error, Error) and error.rc in DATA_FAULTS:
            _doubt_results(session, command, text)
        raise error from None
    if command.kind is Kind.DECLARATION and session.data.stale:
        session.data = replace(session.data, stale=None)
    if command.kind is not Kind.WRAPPER:
        notes = session.output.notes
        own = notes[count:] if notes is earlier_notes else notes
        data, journal = session.data, session.journal
        role = _role(command, changed_data=data is not before[0])
        made = data.variables.keys() - before[0].variables if role is Role.PREPARATION else ()
        journal.remark(remarks := Remarks(text.text, role, tuple(own), frozenset(made)), data)
        if (fit := session.estimates) and fit is not before[2]:
            journal.of_fits.setdefault(fit, remarks)
            journal.fitted.setdefault(fit, FittedData(data.variables, session.sample_in_order(fit)))


def _role(command: Command, *, changed_data: bool) -> Role:
    if command.kind is Kind.LOADING:
        return Role.LOADING
    if command.kind is Kind.DECLARATION:
        return Role.DECLARATION
    if command.kind & (Kind.POOLING | Kind.STANDALONE):
        return Role.OTHER_POOLING
    # An analysis changes the data too, when it leaves its weights or its sample in them.
    is_analysis = command.uses is Uses.DECLARATION or Kind.ESTIMATION in command.kind
    return Role.PREPARATION if changed_data and not is_analysis else Role.ANALYSIS


def _doubt_results(session: Session, command: Command, text: Span) -> None:
    """A loop that captures the failure on an empty group must not report the group before it."""
    if command.uses is Uses.DECLARATION or command.kind & (Kind.DECLARATION | Kind.POOLING):
        session.r = {}
    if Kind.ESTIMATION in command.kind:
        session.failed_fit = text.text


def _check_fresh(session: Session, command: Command) -> None:
    """When a run goes on after a failure, nothing may be analysed or saved in place of what failed."""
    stale = session.data.stale
    if stale is None or command.uses is Uses.NOTHING:
        return
    if stale.is_data or command.uses is Uses.DECLARATION:
        what = "data are" if stale.is_data else "declaration is"
        message = f"not run, because the {what} from before this failed: {stale.command}"
        raise Error(message, Code.NOT_DECLARED)


def identify(session: Session, text: Span) -> tuple[Command, Span]:
    """The command that a text starts with, and what follows its name."""
    first, rest = shape.head(text)
    second, after_second = shape.head(rest)
    last = session.estimates
    command = registry.find(first.text, second.text, last)
    if command is None:
        from metacli.commands.unknown import refusal

        raise refusal(first, second, last.called if last else None)
    if command.words_matched(first.text, second.text) < 2:
        return command, rest
    if after_second.text.startswith(("=", "[")):
        # In `matrix drop = ...`, what looks like a subcommand is the name being defined.
        plain = registry.find(first.text, "", last)
        if plain and plain.body in (assignment, matrix_assignment):
            return plain, rest
    return command, after_second


def unwrapped(session: Session, text: Span) -> Iterator[tuple[Command | None, Span]]:
    """Each prefix of a text and then its command, with their arguments. Nothing is run.

    The last is None, with its whole text, if it is a program or is unknown. It is a prefix if that
    has a block, or is too garbled to tell what it runs.
    """
    while text:
        command = None
        with suppress(Error):
            if shape.head(text)[0].text not in session.programs:
                command, text = identify(session, text)
        yield command, text
        if command is None or command.wraps is None:
            return
        try:
            text = command.wraps(text)
        except Error:
            return


def _handle(
    command: Command,
    session: Session,
    text: Span,
    rest: Span,
    block: Block | None,
    groups: Runs | None,
) -> None:
    if block is not None and Takes.BLOCK not in command.takes:
        raise Error(f"{command.name} does not take a block in braces")
    if groups is not None and not command.takes & (Takes.GROUPS | Takes.EACH_GROUP):
        has_subgroups = command.options and command.options.find("subgroup")
        hint = "Use its option subgroup()." if has_subgroups else ""
        raise Error(f"{command.name} may not be combined with by", Code.BY_NOT_ALLOWED, hint=hint)
    segment, others = _segments(command, rest)
    for kind, clause in segment.clauses.items():
        if Takes[kind.upper()] not in command.takes:
            name = "weights" if kind == "weight" else kind
            raise Error(f"{name} not allowed", Code.NOT_ALLOWED, place=clause.keyword.place)
    if groups is not None and "in" in segment.clauses:
        raise Error("in may not be combined with by", Code.BY_NOT_ALLOWED)
    options = (command.options or Options)(segment.options)
    call = Call(
        session, text.text, command.body(segment.body), segment.clauses, block, groups, others
    )
    for each in _by_group(call) if Takes.EACH_GROUP in command.takes else [call]:
        shown = command.handler(each, options) if command.options else command.handler(each)
        if shown is not None:
            session.output.show(shown)


def _by_group(call: Call[Any]) -> Iterator[Call[Any]]:
    """The call for each group in turn, under its heading."""
    if call.groups is None:
        yield call
        return
    data, runs = call.data, call.groups
    groups = zip(runs.starts.tolist(), runs.sizes.tolist(), strict=True)
    for start, size in tracked(groups, "by"):
        values = (
            f"{k} = {data.shown(data[k], data[k].values[start : start + 1])[0]}" for k in runs.keys
        )
        call.session.output.show(["", Rule("-" * 79), f"-> {', '.join(values)}"])
        yield replace(call, window=range(start, start + size))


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
    if isinstance(failure, np.linalg.LinAlgError):
        hint = "Standard errors or moderators that span many orders of magnitude can cause this."
        message = "the model cannot be computed: a matrix is singular to machine precision"
        return Error(message, Code.INVALID_DATA, hint=hint)
    if isinstance(failure, OverflowError):
        return Error("a number is too large for the arithmetic", Code.INVALID_DATA)
    if isinstance(failure, MemoryError):
        return Error("op. sys. refuses to provide memory", Code.OUT_OF_MEMORY)
    if isinstance(failure, RecursionError):
        return Error("system limit exceeded: the command is nested too deep", Code.NESTED_TOO_DEEP)
    if isinstance(failure, OSError) and not isinstance(failure, BrokenPipeError):
        what = f"file {failure.filename} could not be opened" if failure.filename else "I/O error"
        return Error(f"{what}: {failure.strerror or failure}", Code.FILE_NOT_OPENED)
    return failure
