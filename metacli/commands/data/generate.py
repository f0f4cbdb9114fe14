"""generate and replace, which give a variable the values of an expression."""

from dataclasses import replace

from metacli.arrays import Integers, Values
from metacli.commands.call import Call
from metacli.commands.registry import Shown, Takes, command
from metacli.data import advice, missing, names, storage
from metacli.data.dataset import Dataset, Variable
from metacli.data.expressions import evaluator
from metacli.data.expressions.scope import Scope, mismatch
from metacli.errors import Error
from metacli.syntax.expression import Assignment, Node, assignment, expression
from metacli.syntax.options import Options, flag, option
from metacli.syntax.span import Span
from metacli.syntax.varlist import varlist
from metacli.wording import counted


class GenerateOptions(Options):
    before = option("Before", varlist, excludes=["after"])
    after = option("After", varlist)


@command("Generate", body=assignment, takes=Takes.IF_IN | Takes.GROUPS, options=GenerateOptions)
def generate(call: Call[Assignment], options: GenerateOptions) -> Shown:
    session, typed = call.session, call.body
    name = names.check_new(call.data, typed.name)
    rows = call.rows()
    computed = evaluator.column(typed.value, call.scope(rows))
    natural = "str" if computed.dtype == object else session.settings.numeric_type
    kind = storage.named(typed.storage) if typed.storage else natural
    if storage.is_string(kind) != (natural == "str"):
        raise evaluator.explained(mismatch(), typed.value, call.scope(rows))
    variable = replace(
        new_variable(call.data, name, rows, computed, kind), value_label=str(typed.value_label)
    )
    data = call.data.with_variables(variable)
    if anchor := options.before or options.after:
        order = list(call.data.variables)
        order.insert(order.index(names.single(call.data, anchor).name) + bool(options.after), name)
        data = data.reordered(order)
    session.data = data
    return missing_report(variable)


def new_variable(
    data: Dataset, name: str, rows: Integers, values: Values, kind: str, label: str = ""
) -> Variable:
    """A variable that has these values in these rows, and is missing elsewhere."""
    column = storage.blank(kind, data.count)
    column[rows] = values
    return Variable.of(name, column, kind, label)


def missing_report(variable: Variable) -> list[str]:
    count = int(missing.is_missing(variable.values).sum())
    return [f"({counted(count, 'missing value')} generated)"] if count else []


class ReplaceOptions(Options):
    nopromote = flag("NOPromote")


@command(
    "replace",
    body=assignment,
    takes=Takes.IF_IN | Takes.GROUPS,
    options=ReplaceOptions,
    page="generate",
)
def replace_(call: Call[Assignment], options: ReplaceOptions) -> Shown:
    if call.body.storage:
        raise Error(
            f"invalid '{call.body.name}': replace takes one variable", place=call.body.name.place
        )
    old = names.find(call.data, call.body.name)
    if _reads_earlier_rows(call, old):
        rows = call.range()
        new = _row_by_row(call, old, rows, promote=not options.nopromote)
    else:
        rows = call.rows()
        values = _new_values(call.body.value, call.scope(rows), old)
        kind = old.storage if options.nopromote else storage.promoted(old.storage, values)
        new = old.retyped(kind, _with(old.values, rows, storage.cast(values, kind)))
    before, after = old.values[rows], new.values[rows]
    changed = (
        before != after if old.is_string else missing.ordered(before) != missing.ordered(after)
    )
    if changed.any():
        call.session.data = advice.after_change(call.data.with_variables(new), new.name)
    lost = int(missing.is_missing(after[changed]).sum())
    report = f"({counted(int(changed.sum()), 'real change')} made{f', {lost:,} to missing' if lost else ''})"
    widened = [f"variable {old.name} was {old.storage} now {new.storage}"]
    return [*widened * (new.storage != old.storage), report]


def _new_values(node: Node, scope: Scope, target: Variable) -> Values:
    values = evaluator.column(node, scope)
    if (values.dtype == object) != target.is_string:
        error = mismatch(f"{target.name} is {'a string' if target.is_string else 'numeric'}.")
        raise evaluator.explained(error, node, scope)
    return values


def _with(values: Values, rows: Integers, new: Values) -> Values:
    result = values.copy()
    result[rows] = new
    return result


def _reads_earlier_rows(call: Call[Assignment], target: Variable) -> bool:
    """Whether the command subscripts its own variable.

    Stata replaces row after row, so x[_n-1] is the value that was just put there.
    """
    condition = call.clause("if")
    trees = [call.body.value, *([expression(condition)] if condition else [])]
    return any(
        node.kind == "subscript" and names.candidates(call.data, node.token.text) == [target.name]
        for tree in trees
        for node in tree.walk()
    )


def _row_by_row(
    call: Call[Assignment], old: Variable, rows: Integers, *, promote: bool
) -> Variable:
    values, kind = old.values.copy(), old.storage
    live = call.data.with_variables(replace(old, values=values.view()))
    typed: Span | None = call.clause("if")
    condition = expression(typed) if typed else None
    _refuse_running_sums(call.body.value)
    for position in range(len(rows)):
        scope = Scope(call.session, live, rows[position : position + 1], call.groups)
        if condition is None or evaluator.holds(condition, scope)[0]:
            value = _new_values(call.body.value, scope, old)
            kind = storage.promoted(kind, value) if promote else kind
            values[scope.rows] = storage.cast(value, kind)
    return old.retyped(kind, values)


def _refuse_running_sums(tree: Node) -> None:
    for node in tree.walk():
        if node.kind == "call" and node.token.text == "sum":
            message = "sum() may not be combined with a subscript of the variable being replaced"
            raise Error(
                message, hint="Generate the sum in a variable of its own.", place=node.token.place
            )
