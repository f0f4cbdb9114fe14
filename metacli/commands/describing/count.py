"""count and assert, which count and check the rows that meet a condition."""

from metacli.commands.call import Call
from metacli.commands.registry import Shown, Takes, command
from metacli.data.expressions import evaluator
from metacli.errors import Code, Error
from metacli.render.text import Result
from metacli.syntax.expression import Node, expression
from metacli.syntax.options import Options, flag
from metacli.wording import counted, observations


@command("COUnt", takes=Takes.IF_IN | Takes.EACH_GROUP, page="list")
def count(call: Call[None]) -> Shown:
    number = len(call.rows())
    call.session.r = {"N": float(number)}
    return [Result(f"  {number:,}")]


class AssertOptions(Options):
    rc0 = flag("Rc0")
    null = flag("Null")
    fast = flag("Fast")


@command(
    "ASsert", body=expression, takes=Takes.IF_IN | Takes.GROUPS, options=AssertOptions, page="list"
)
def assert_(call: Call[Node], options: AssertOptions) -> Shown:
    rows = call.rows()
    per_row = call.data.count > 0
    if not len(rows) and options.null:
        raise Error("null assertion", Code.NULL_ASSERTION)
    scope = call.scope(rows) if per_row else call.session.scope()
    false = scope.rows[~evaluator.holds(call.body, scope)]
    if not len(false):
        return None
    message, hint = "assertion is false", ""
    if len(false) < len(rows) and not options.fast:
        message = f"{counted(len(false), 'contradiction')} in {counted(len(rows), 'observation')}\n{message}"
        hint = f"See {observations(false)}."
    if options.rc0:
        return [message]
    raise Error(message, Code.ASSERTION_FALSE, hint=hint)
