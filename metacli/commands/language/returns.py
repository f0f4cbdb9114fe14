"""return and ereturn, which list and set stored results."""

from metacli.commands.call import Call
from metacli.commands.language import local, matrix
from metacli.commands.registry import Shown, Takes, command
from metacli.data.expressions.scope import Stored
from metacli.errors import Error
from metacli.render import listing
from metacli.session.results import PartlyHidden
from metacli.session.state import Session
from metacli.syntax import readers, shape
from metacli.syntax.expression import Assignment, assignment, expression
from metacli.syntax.options import Options, flag
from metacli.syntax.span import Span

NOT_RCLASS = 151


class ListOptions(Options):
    all = flag("all")


@command("RETurn LIst", options=ListOptions, page="return")
def return_list(call: Call[None], options: ListOptions) -> Shown:
    found = call.session.r
    if isinstance(found, PartlyHidden) and not options.all:
        found = found.listed
    return listing.stored_results("r", found)


@command("ERETurn LIst", options=ListOptions, page="return")
def ereturn_list(call: Call[None], _options: ListOptions) -> Shown:
    estimates = call.session.estimates
    return listing.stored_results("e", estimates.e, ["sample"]) if estimates else None


@command("RETurn clear", page="return")
def return_clear(call: Call[None]) -> None:
    activation = call.session.activation
    if activation.program and activation.program.returns:
        activation.returned.clear()
    else:
        call.session.r = {}


@command("ERETurn clear", page="return")
def ereturn_clear(call: Call[None]) -> None:
    call.session.estimates = None


@command("RETurn SCAlar", body=assignment, page="return")
def return_scalar(call: Call[Assignment]) -> None:
    _returned(call.session)[readers.name(call.body.name)] = call.session.number(call.body.value)


@command("RETurn LOCal", body=readers.verbatim, takes=Takes.RAW, page="return")
def return_local(call: Call[Span]) -> None:
    name, text = local.definition(call)
    _returned(call.session)[name] = text
    if not text:
        del _returned(call.session)[name]


class MatrixOptions(Options):
    copy = flag("copy")


@command("RETurn MATrix", body=shape.head, options=MatrixOptions, page="return")
def return_matrix(call: Call[tuple[Span, Span]], options: MatrixOptions) -> None:
    session, (name, rest) = call.session, call.body
    source = rest.between(rest.start + rest.text.startswith("="))
    _returned(session)[readers.name(name)] = matrix.evaluated(session, expression(source))
    if not options.copy:
        session.scalars.pop(source.text, None)


@command("RETurn add", page="return")
def return_add(call: Call[None]) -> None:
    returned = _returned(call.session)
    returned |= {name: value for name, value in call.session.r.items() if name not in returned}


def _returned(session: Session) -> dict[str, Stored]:
    program = session.activation.program
    if program is None or not program.returns:
        hint = "Define the program with the option rclass."
        raise Error("non r-class program may not set r()", NOT_RCLASS, hint=hint)
    return session.activation.returned
