"""The Python API."""

import base64
import html
import io
import os
import warnings
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

import pandas as pd

from metacli.commands.dispatcher import as_error
from metacli.data import frames
from metacli.data.matrix import Matrix
from metacli.figures.model import Graph
from metacli.interpreter.executor import Executor
from metacli.render.consoles import Plain
from metacli.session.output import Output
from metacli.session.programs import Exit
from metacli.session.results import Results
from metacli.syntax.script import split_lines

if TYPE_CHECKING:
    from matplotlib.figure import Figure

COEFFICIENT_ROWS = ("b", "se", "z", "t", "pvalue", "ll", "ul", "p_positive")


class Result:
    """What some commands printed, and the stored results after them. It does not change later."""

    def __init__(
        self,
        text: str,
        notes: Sequence[str],
        r: Results,
        e: Results,
        table: Matrix | None,
        graph: Graph | None,
    ) -> None:
        self.text = text
        self.notes = list(notes)
        self._r, self._e, self._table, self._graph = r, e, table, graph

    @cached_property
    def r(self) -> Mapping[str, Any]:
        """Floats, strings and DataFrames."""
        return frames.of_results(self._r)

    @cached_property
    def e(self) -> Mapping[str, Any]:
        return frames.of_results(self._e)

    @cached_property
    def table(self) -> pd.DataFrame | None:
        """r(table), if these commands stored one; a table of coefficients has a row for each term."""
        if self._table is None:
            return None
        table = frames.of_matrix(self._table)
        if self._table.rows[:2] != ("b", "se"):
            return table
        hidden = [row for row in table.index if row not in COEFFICIENT_ROWS and "ll" in table.index]
        return table.drop(hidden).T.rename_axis("term")

    @cached_property
    def figure(self) -> "Figure | None":
        """The last graph that these commands drew."""
        from metacli.figures.paper import page

        return page.figure(self._graph) if self._graph else None

    def __repr__(self) -> str:
        return self.text

    def _repr_html_(self) -> str:
        shown = f"<pre>{html.escape(self.text)}</pre>"
        if self._graph is None:
            return shown
        from metacli.figures.paper import page

        picture = base64.b64encode(page.picture(self._graph, "svg", None, None).content).decode()
        return f'{shown}<img alt="Graph" src="data:image/svg+xml;base64,{picture}">'


class Session:
    """Data, results, macros and a working folder, shared with no other session."""

    def __init__(self, data: pd.DataFrame | str | os.PathLike[str] | None = None) -> None:
        self._text = io.StringIO()
        self._messages = _Messages(self._text)
        self._executor = Executor(Output(Plain(self._text), self._messages))
        self._state = self._executor.session
        if isinstance(data, pd.DataFrame):
            self.data = data
        elif isinstance(data, str | os.PathLike):
            self._attempt(lambda: self._executor.load(os.fspath(data)))
        elif data is not None:
            raise TypeError(f"data must be a DataFrame or a path, not {type(data).__name__}")

    @property
    def data(self) -> pd.DataFrame:
        """A copy; assign a DataFrame to replace the data."""
        return frames.of_dataset(self._state.data)

    @data.setter
    def data(self, frame: pd.DataFrame) -> None:
        if not isinstance(frame, pd.DataFrame):
            raise TypeError(f"data must be a DataFrame, not {type(frame).__name__}")
        self._state.data = frames.to_dataset(frame)
        self._state.journal.loaded("* The data came from a DataFrame.")

    def run(self, commands: str) -> Result:
        """Run one command, or the lines of a script. A failure raises `Error`."""
        if not isinstance(commands, str):
            raise TypeError(f"commands must be one string, not {type(commands).__name__}")
        state = self._state
        r, graphs = state.r, list(state.graphs.values())
        text, notes = self._attempt(lambda: self._executor.run_lines(split_lines(commands)))
        table = state.r.get("table") if state.r is not r else None
        drawn = [
            graph for graph in state.graphs.values() if not any(graph is old for old in graphs)
        ]
        e = state.estimates.e if state.estimates else {}
        return Result(
            text,
            notes,
            state.r,
            e,
            table if isinstance(table, Matrix) else None,
            drawn[-1] if drawn else None,
        )

    def close(self) -> None:
        """Finish open logs and text files, and remove temporary files."""
        self._attempt(self._state.close)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _attempt(self, work: Callable[[], None]) -> tuple[str, list[str]]:
        """Returns the text and the notes. The notes are warnings too, so that no dropped row goes unseen."""
        self._text.seek(0)
        self._text.truncate()
        self._messages.lines = notes = list[str]()
        try:
            with suppress(Exit):
                work()
        except Exception as failure:
            raise as_error(failure) from None
        finally:
            self._state.folders.flush()
        for note in notes:
            warnings.warn(note, stacklevel=3)
        return self._text.getvalue(), notes


class _Messages(Plain):
    """Keeps what the command line writes to standard error, and copies it into the text."""

    def __init__(self, stream: io.StringIO) -> None:
        super().__init__(stream)
        self.lines: list[str] = []

    def write(self, parts: Sequence[str]) -> None:
        super().write(parts)
        self.lines.append("".join(parts).rstrip("\n"))
