"""What a new table of putdocx holds: data, a matrix, the last coefficients, or empty cells."""

import math
from typing import TypeAlias

from metacli import limits
from metacli.analysis.fits.estimates import Estimates
from metacli.commands.call import Call
from metacli.commands.estimation import side_by_side
from metacli.commands.estimation.reporting import by_coefficient, is_posterior, table_matrix
from metacli.commands.tables.putdocx import formatting
from metacli.data import formats, names
from metacli.data.dataset import Variable
from metacli.data.design import Status
from metacli.data.formats import Format
from metacli.data.matrix import Matrix
from metacli.errors import Code, Error
from metacli.render.documents.model import Text
from metacli.session.state import Session
from metacli.syntax import readers
from metacli.syntax.options import Options, flag
from metacli.syntax.span import Span
from metacli.syntax.varlist import varlist

Texts: TypeAlias = list[list[Text]]
_COEFFICIENT_FORMATS = [
    formats.parse(each) for each in ("%9.0g", "%9.0g", "%8.2f", "%5.3f", "%9.0g", "%9.0g")
]
_POSTERIOR_FORMATS = [formats.parse(each) for each in ("%9.0g", "%9.0g", "%9.0g", "%9.0g", "%5.3f")]


class DataOptions(Options):
    varnames = flag("varnames")
    obsno = flag("obsno")


class MatrixOptions(Options):
    rownames = flag("ROWNames")
    colnames = flag("COLNames")


def empty(typed: Span) -> Texts:
    rows, columns = map(readers.integer(least=1), formatting.fields(typed, 2))
    _check_size(rows, columns)
    return [[Text("")] * columns] * rows


def of_data(call: Call[Span], typed: Span, options: DataOptions, style: Format | None) -> Texts:
    """Values are shown as by list: by their labels, or else in their variable's format."""
    data, rows = call.data, call.rows()
    variables = names.required(data, varlist(typed))
    if not len(rows):
        raise Error("no observations", Code.NO_OBSERVATIONS)
    _check_size(len(rows), len(variables) + options.obsno)

    def column(variable: Variable) -> list[Text]:
        values = variable.values[rows]
        if variable.is_string or data.labels_of(variable):
            return list(map(Text, data.shown(variable, values)))
        own = style or formats.lenient(variable.format)
        return [formatting.shown(value, own) for value in values.tolist()]

    columns = [[Text(variable.name), *column(variable)] for variable in variables]
    if options.obsno:
        columns.insert(0, [Text(""), *(Text(str(row + 1)) for row in rows)])
    return [list(row) for row in zip(*columns, strict=True)][not options.varnames :]


def of_matrix(matrix: Matrix, options: MatrixOptions, style: Format | None) -> Texts:
    _check_size(len(matrix.rows), len(matrix.columns) + options.rownames)
    whole = [[Text(""), *map(Text, matrix.columns)]]
    for name, values in zip(matrix.rows, matrix.values.tolist(), strict=True):
        whole.append([Text(name), *(formatting.shown(value, style) for value in values)])
    return [row[not options.rownames :] for row in whole[not options.colnames :]]


def of_coefficients(session: Session) -> Texts:
    """The table that was last shown, on its scale, as long as r(table) holds it; else the fit's."""
    fit, table, level = session.last_estimates(), session.r.get("table"), session.r.get("level")
    if not (
        isinstance(table, Matrix) and table.rows[:2] == ("b", "se") and isinstance(level, float)
    ):
        table, level = table_matrix(fit.coefficients.intervals(fit.level), fit.names), fit.level
    is_ratio = "eform" in table.rows and table.values[table.rows.index("eform")].any()
    statistic, is_of_fit = table.rows[2], table.columns == fit.names
    estimate = "exp(b)" if is_ratio else "Coefficient" if is_of_fit else "Estimate"
    heads = [
        estimate,
        "Std. err.",
        statistic,
        f"P>|{statistic}|",
        f"[{level:g}% conf.",
        "interval]",
    ]
    styles = _COEFFICIENT_FORMATS
    if is_posterior(table):
        heads = ["exp(b)" if is_ratio else "Mean", "Std. dev.", f"[{level:g}% cred.", "interval]"]
        heads, styles = [*heads, f"Pr(>{int(is_ratio)})"], _POSTERIOR_FORMATS
    labels = _labels(fit) if is_of_fit else table.columns
    found = [list(map(Text, [str(fit.e.get("depvar", "")) * is_of_fit, *heads]))]
    for label, values in zip(labels, by_coefficient(table).values.tolist(), strict=True):
        if label is not None:
            cells = zip(values, styles, strict=True)
            shown = (Text("") if math.isnan(v) else formatting.shown(v, f) for v, f in cells)
            found.append([Text(label), *shown])
    return found


def _labels(fit: Estimates) -> list[str | None]:
    """The label of each coefficient, or None for a base level, which gets no row."""
    entries = side_by_side.entries(fit, exponentiated=False, complete=True).values()
    if len(entries) != len(fit.names):  # A variable that was typed twice has only one entry.
        return list(fit.names)
    return [None if entry.status is Status.BASE else entry.label for entry in entries]


def _check_size(rows: int, columns: int) -> None:
    from metacli.render.documents import word

    word.check_columns(columns)
    if rows * columns > limits.DOCUMENT_CELLS:
        message = f"a table in a document has at most {limits.DOCUMENT_CELLS:,} cells"
        raise Error(message, Code.TOO_MANY_OBSERVATIONS, hint="Use export excel.")
