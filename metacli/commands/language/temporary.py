"""tempvar, tempname, tempfile, preserve and restore, whose work is undone when a program ends."""

from metacli.commands.call import Call
from metacli.commands.registry import command
from metacli.errors import Code, Error
from metacli.syntax import shape
from metacli.syntax.options import Options, flag
from metacli.syntax.span import Span


@command("tempvar", "tempname", body=shape.pieces, page="preserve")
def tempvar(call: Call[list[Span]]) -> None:
    for local in call.body:
        call.session.macros.define(local.text, call.session.temporary_name())


@command("tempfile", body=shape.pieces, page="preserve")
def tempfile(call: Call[list[Span]]) -> None:
    for local in call.body:
        call.session.macros.define(local.text, call.session.temporary_file().as_posix())


@command("preserve")
def preserve(call: Call[None]) -> None:
    session = call.session
    if session.activation.preserved:
        raise Error("already preserved", Code.ALREADY_PRESERVED, hint="Type restore first.")
    session.activation.preserved = session.frame, session.data


class RestoreOptions(Options):
    cancel = flag("not", excludes=["preserve"])
    preserve = flag("PREServe")


@command("restore", options=RestoreOptions, page="preserve")
def restore(call: Call[None], options: RestoreOptions) -> None:
    activation = call.session.activation
    if activation.preserved is None:
        raise Error("nothing to restore", Code.NOTHING_TO_RESTORE)
    if not options.cancel:
        call.session.put_frame(*activation.preserved)
    if not options.preserve:
        activation.preserved = None
