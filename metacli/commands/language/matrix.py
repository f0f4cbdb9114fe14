"""matrix, which defines, lists and drops matrices."""

from dataclasses import replace

from metacli.commands.call import Call
from metacli.commands.language import scalar
from metacli.commands.registry import Shown, Takes, command
from metacli.data import formats, missing, names
from metacli.data.expressions import evaluator, matrices
from metacli.data.expressions.functions import strings
from metacli.data.matrix import Matrix
from metacli.errors import Code, Error
from metacli.render import matrices as render
from metacli.render.text import Line
from metacli.session.state import Session
from metacli.syntax import readers, shape
from metacli.syntax.expression import Assignment, Node, expression, matrix_assignment
from metacli.syntax.options import Options, flag, option
from metacli.syntax.span import Span


@command("MATrix DEFine", "MATrix", body=matrix_assignment, takes=Takes.RAW, page="matrix")
def define(call: Call[Assignment]) -> None:
    session, name = call.session, names.check_valid(call.body.name)
    value = evaluated(session, call.body.value)
    if call.body.indices:
        value = _substituted(session, session.matrix(name), call.body.indices, value)
    session.scalars[name] = value


@command("MATrix INput", body=readers.verbatim, takes=Takes.RAW, page="matrix")
def input_(call: Call[Span]) -> None:
    """Define a matrix from plain numbers, which blanks or commas may separate."""
    name, rest = shape.head(call.body)
    typed = rest.text.lstrip("= ").strip("()").replace(",", " ")
    rows = [[strings.real(word) for word in row.split()] for row in typed.split("\\")]
    for word in typed.replace("\\", " ").split():
        if word not in missing.BY_NAME:
            readers.real()(Span(word, rest.start))
    if not rows[0] or any(len(row) != len(rows[0]) for row in rows):
        raise Error("conformability error: the rows differ in length", Code.CONFORMABILITY)
    call.session.scalars[names.check_valid(name)] = Matrix.of(rows)


class ListOptions(Options):
    format = option("Format", formats.numeric_format, default=formats.parse("%10.0g"))
    title = option("TItle", readers.text)
    nohalf = flag("NOHAlf")
    noheader = flag("NOHeader")
    nonames = flag("NONames")
    noblank = flag("NOBlank")


@command("MATrix List", body=readers.verbatim, options=ListOptions, page="matrix")
def list_(call: Call[Span], options: ListOptions) -> Shown:
    matrix = call.session.matrix(call.body.text)
    symmetric = matrix.is_symmetric
    title = f"{'symmetric ' * symmetric}{call.body}[{matrix.shape[0]},{matrix.shape[1]}]"
    lines: list[Line] = [] if options.noblank else [""]
    if not options.noheader:
        lines.append(f"{title}:  {options.title}" if options.title else title)
    half, line_size = symmetric and not options.nohalf, call.session.settings.line_size
    return [
        *lines,
        *render.plain(matrix, options.format, line_size, half=half, names=not options.nonames),
    ]


@command("matlist", body=expression, options=ListOptions, page="matrix")
def matlist(call: Call[Node], options: ListOptions) -> Shown:
    options.refuse(["noheader", "nonames", "noblank"], "not allowed")
    matrix, style = evaluated(call.session, call.body), options.format
    half = matrix.is_symmetric and not options.nohalf
    style = style if options.given("format") else formats.parse("%9.0g")
    table = render.ruled(matrix, style, call.session.settings.line_size, half=half)
    return [*(["", options.title] if options.title else []), *table]


@command("MATrix Dir", page="matrix")
def directory(call: Call[None]) -> Shown:
    shapes = {
        n: call.session.matrix(n).shape for n in scalar.selected(call.session, [], matrices=True)
    }
    return [f"{name:>12}[{rows},{columns}]" for name, (rows, columns) in shapes.items()]


@command("MATrix drop", body=scalar.NAMES, page="matrix")
def drop(call: Call[list[str]]) -> None:
    scalar.forget(call.session, call.body, matrices=True)


def evaluated(session: Session, node: Node) -> Matrix:
    if node.kind == "stored":
        value = session.stored(node.token.text[0], node.token.text[2:-1].strip())
        if value is None:
            raise Error(f"matrix {node.token} not found", Code.NOT_FOUND, place=node.token.place)
    matrix = matrices.as_matrix(evaluator.evaluate(node, session.scope(matrices=True)))
    if not matrix.values.size:
        raise Error("the matrix would be empty", Code.CONFORMABILITY)
    return matrix


def _substituted(
    session: Session, target: Matrix, indices: tuple[Node, ...], part: Matrix
) -> Matrix:
    """The target with `part` put in, its top left corner at the subscripts."""
    if len(indices) != 2 or any(index.kind == "stretch" for index in indices):
        raise Error("give the row and the column at which the values go")
    row, column = (
        matrices.positions(target, axis, evaluator.column(index, session.scope()))[0]
        for axis, index in enumerate(indices)
    )
    values = target.values.copy()
    window = values[row : row + part.shape[0], column : column + part.shape[1]]
    if min(row, column) < 0 or window.shape != part.shape:
        raise matrices.conformability(target, part)
    window[:] = part.values
    return replace(target, values=values)
