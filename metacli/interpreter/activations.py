"""Entering and leaving a program or do-file."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace

import numpy as np

from metacli import limits
from metacli.errors import Code, Error
from metacli.session.programs import Activation, Exit, Program
from metacli.session.state import Session
from metacli.syntax import tokens
from metacli.syntax.span import Span


@contextmanager
def entered(
    session: Session, arguments: Span | None, program: Program | None = None
) -> Iterator[None]:
    """Run a program or do-file with locals of its own, and tidy up after it.

    The arguments become the locals 0, 1, 2 and so on. With None, the caller's state is shared.
    """
    if len(session.activations) > limits.CALL_DEPTH:
        message = f"system limit exceeded: do-files and programs nest over {limits.CALL_DEPTH} deep"
        raise Error(message, Code.NESTED_TOO_DEEP, hint="Does a script call itself?")
    activation = session.activation if arguments is None else Activation(program)
    session.activations.append(activation)
    with ExitStack() as stack, suppress(Exit):
        stack.callback(session.activations.pop)
        if arguments is not None:
            if program and program.keeps_order:
                stack.enter_context(_order_kept(session))
            stack.callback(_tidy, session, activation)
            stack.enter_context(session.macros.new_locals())
            session.macros.define("0", arguments.text)
            session.macros.number(tokens.words(arguments.text))
        yield
    if program and program.returns:
        session.r = activation.returned


def _tidy(session: Session, activation: Activation) -> None:
    if activation.preserved:
        session.put_frame(*activation.preserved)
    data = session.data.without(activation.temporary_names)
    if data is not session.data:
        session.data = replace(data, changed=session.data.changed)
    for name in activation.temporary_names:
        session.scalars.pop(name, None)
        session.frames.pop(name, None)
        session.stored_estimates.pop(name, None)
    for path in activation.temporary_files:
        with suppress(OSError):
            path.unlink()


@contextmanager
def _order_kept(session: Session) -> Iterator[None]:
    """Put the rows back in their order afterwards.

    Their old positions move with them, as an estimation sample's do.
    """
    key, before = object(), session.data
    session.data = replace(before, samples={**before.samples, key: np.arange(before.count)})
    try:
        yield
    finally:
        samples = dict(session.data.samples)
        positions = samples.pop(key, None)
        if positions is not None:
            order = np.argsort(np.where(positions < 0, before.count, positions), kind="stable")
            data = replace(session.data, samples=samples)
            session.data = replace(data.take(order), changed=data.changed)
