"""The names of a matrix's rows and columns; mkmat and svmat."""

from dataclasses import replace
from functools import partial

import numpy as np

from metacli.commands.call import Call
from metacli.commands.registry import Shown, Takes, command
from metacli.data import coefficient_names, names, storage
from metacli.data.dataset import Variable
from metacli.data.matrix import Matrix
from metacli.errors import Code, Error
from metacli.syntax import readers, shape, tokens
from metacli.syntax.options import Options, flag, option
from metacli.syntax.span import Span
from metacli.syntax.varlist import Varlist, varlist


def _rename(axis: int, equations: bool, call: Call[tuple[Span, Span]]) -> None:
    name, rest = call.body
    matrix, words = call.session.matrix(name.text), tokens.words(rest.text.removeprefix("="))
    old = matrix.names(axis)
    if not 0 < len(words) <= len(old):
        raise Error(f"conformability error: {len(old)} names are needed", Code.CONFORMABILITY)
    new = []
    # As in Stata, the last name is repeated if there are too few.
    for before, word in zip(old, words + words[-1:] * len(old), strict=False):
        equation, term = coefficient_names.split(before)
        if equations or ":" in word:
            equation, given = coefficient_names.split(f"{word.rstrip(':')}:" if equations else word)
            term = given or term
        else:
            term = word
        new.append(f"{equation}:{term}" if equation not in ("", "_") else term)
    renamed = replace(matrix, columns=tuple(new)) if axis else replace(matrix, rows=tuple(new))
    call.session.scalars[readers.name(name)] = renamed


for _spelling, _axis in {"ROWNames": 0, "COLNames": 1, "ROWEq": 0, "COLEq": 1}.items():
    command(f"MATrix {_spelling}", body=shape.head, takes=Takes.RAW, page="matrix")(
        partial(_rename, _axis, _spelling.endswith("Eq"))
    )


@command("MATrix REName", body=readers.each(names.check_valid), page="matrix")
def rename(call: Call[list[str]]) -> None:
    if len(call.body) != 2:
        raise Error("give the old name and the new one")
    session, (old, new) = call.session, call.body
    if new in session.scalars:
        raise Error(f"{new} already defined", Code.ALREADY_DEFINED)
    session.scalars[new] = session.matrix(old)
    del session.scalars[old]


class MkmatOptions(Options):
    matrix = option("MATrix", names.check_valid)
    nomissing = flag("NOMISsing")
    rownames = option("ROWNames", varlist)


@command("mkmat", body=varlist, takes=Takes.IF_IN, options=MkmatOptions, page="matrix")
def mkmat(call: Call[Varlist], options: MkmatOptions) -> None:
    data, rows = call.data, call.rows()
    variables = names.required(data, call.body)
    values = np.column_stack([names.numbers(variable) for variable in variables])
    if options.nomissing:
        rows = rows[~np.isnan(values[rows]).any(axis=1)]
    if not len(rows):
        raise Error("no observations", Code.NO_OBSERVATIONS)
    labels = []
    if options.rownames:
        source = names.single(data, options.rownames)
        labels = [
            t.replace(" ", "_") for t in data.shown(source, source.values[rows], labels=False)
        ]
    if options.matrix:
        columns = [variable.name for variable in variables]
        call.session.scalars[options.matrix] = Matrix.of(values[rows], labels, columns)
        return
    for column, variable in zip(values[rows].T, variables, strict=True):
        call.session.scalars[variable.name] = Matrix.of(column[:, None], labels, [variable.name])


class SvmatOptions(Options):
    names = option("Names", readers.text)


@command("svmat", body=shape.head, options=SvmatOptions, page="matrix")
def svmat(call: Call[tuple[Span, Span]], options: SvmatOptions) -> Shown:
    session, data, (first, rest) = call.session, call.data, call.body
    is_typed = first.text in storage.NUMERIC
    name = rest.text if is_typed else first.text + rest.text
    matrix, kind = session.matrix(name), first.text if is_typed else session.settings.numeric_type
    terms = [coefficient_names.split(column) for column in matrix.columns]
    chosen = {
        "col": [term for _, term in terms],
        "eqcol": [(equation or "_") + term for equation, term in terms],
        "matcol": [name + term for _, term in terms],
    }.get(options.names or "") or [f"{options.names or name}{j + 1}" for j in range(len(terms))]
    count = max(data.count, matrix.shape[0])
    data = data.padded(count)
    for new, column in zip(chosen, matrix.values.T, strict=True):
        values = np.append(column, np.full(count - len(column), np.nan))
        data = data.with_variables(Variable.of(names.check_new(data, Span(new)), values, kind))
    grown = count > call.data.count
    lines = (
        [f"Number of observations (_N) was {call.data.count:,}, now {count:,}."] if grown else []
    )
    session.data = data
    return lines
