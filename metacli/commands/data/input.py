"""input, which reads rows that are typed into a script."""

import math

import numpy as np

from metacli.commands.call import Call
from metacli.commands.files.postfile import dataset_of
from metacli.commands.registry import Kind, Takes, command
from metacli.data import missing, names, stacking, storage
from metacli.data.dataset import Dataset
from metacli.data.storage import Storage
from metacli.errors import Code, Error, Origin
from metacli.session.state import Session
from metacli.syntax import readers, tokens
from metacli.syntax.script import Statement
from metacli.syntax.span import Span, unquoted


@command("INPut", body=readers.verbatim, takes=Takes.BLOCK, kind=Kind.RESHAPING, page="generate")
def input_(call: Call[Span]) -> None:
    session, data = call.session, call.data
    columns = names.typed_list(data, call.body, session.settings.numeric_type)
    adds_rows = not columns
    columns = columns or {name: variable.storage for name, variable in data.variables.items()}
    if not columns or call.block is None:
        raise Error("input needs variables, then lines of values, then end", Code.REQUIRED)
    rows = [_row(session, line, columns) for line in call.block if line.text]
    typed = dataset_of(columns, rows)
    _note_losses(session, typed, rows)
    if adds_rows:
        session.data = stacking.appended(data, typed)
    elif data.variables and typed.count > data.count:
        raise Error(
            f"{typed.count:,} lines were typed for {data.count:,} observations", Code.INVALID_DATA
        )
    else:
        count = max(data.count, typed.count)
        session.data = data.padded(count).with_variables(*typed.padded(count).variables.values())


def _row(session: Session, line: Statement, columns: dict[str, Storage]) -> list[float | str]:
    text = session.interpreter.expand(line.text)
    words = [unquoted(word) for word in tokens.words(text, " ,", quotes=True) if word != ","]
    try:
        if len(words) != len(columns):
            raise Error(
                f"{len(words)} values for {len(columns)} variables",
                hint="Put text with blanks in quotes.",
            )
        return [
            w if storage.is_string(k) else _number(w)
            for w, k in zip(words, columns.values(), strict=True)
        ]
    except Error as error:
        error.origin = Origin(text, line.file, line.line)
        raise


def _number(word: str) -> float:
    value = missing.BY_NAME.get(word, readers.to_number(word))
    if math.isnan(value) and word not in missing.BY_NAME:
        raise Error(f"'{word}' cannot be read as a number")
    return value


def _note_losses(session: Session, typed: Dataset, rows: list[list[float | str]]) -> None:
    """Tell of values that their type cannot hold, which Stata cuts without a word."""
    for position, variable in enumerate(typed.variables.values()):
        given = np.array([row[position] for row in rows], dtype=variable.values.dtype)
        cut = np.flatnonzero((given != variable.values) & ~missing.is_missing(given))
        if len(cut) and variable.storage != "float":
            session.output.note(
                f"note: {variable.name} is {variable.storage}, too small for {given[cut[0]]}"
            )
