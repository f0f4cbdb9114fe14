"""The cell %%stata of IPython and Jupyter. Only %load_ext imports this, so IPython is there."""

import atexit
import base64
import sys
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from IPython.core.magic import no_var_expand

from metacli.commands.dispatcher import as_error
from metacli.errors import Error
from metacli.figures.model import Graph
from metacli.interpreter.executor import Executor
from metacli.render.consoles import harmless
from metacli.render.failures import failure_lines
from metacli.render.text import parts
from metacli.session.output import Output
from metacli.session.programs import Exit
from metacli.syntax.script import split_lines

FLAGS = ("-d", "-doutd", "-ret", "-eret")
"""Each is followed by the name of a Python variable. They are spelt as in Stata's own extension."""

PIXELS_PER_INCH = 110
"""How large a figure is shown. Its picture is finer, so that it stays sharp on any screen."""


class Failure(Error):
    """An error that stops the notebook's run, and is shown as at the prompt, without a traceback."""

    def _render_traceback_(self) -> list[str]:
        return [harmless("".join(parts(line))) for line in failure_lines(self)]


class CellOutput:
    """A console that looks up its stream at each write, since a notebook may change it between cells."""

    width = 0

    def __init__(self, name: str) -> None:
        self.name = name

    def write(self, parts: Sequence[str]) -> None:
        getattr(sys, self.name).write(harmless("".join(parts)))

    def flush(self) -> None:
        getattr(sys, self.name).flush()


class Notebook:
    """The one session that all the cells of a notebook share."""

    def __init__(self, shell: Any) -> None:
        self.shell = shell
        self.executor = Executor(Output(CellOutput("stdout"), CellOutput("stderr")))
        self.session = self.executor.session
        self.session.viewer = self._display
        self.folder = Path.cwd()

    def stata(self, line: str, cell: str | None = None) -> None:
        """Run Stata commands: a cell after %%stata, or one command after %stata.

        The line of %%stata may hold these, each with the name of a Python variable:

            -d NAME      first load this DataFrame
            -doutd NAME  afterwards put the data there, as a DataFrame
            -ret NAME    afterwards put r() there, as a dict
            -eret NAME   afterwards put e() there, as a dict
        """
        try:
            if cell is None:
                self._run(lambda: self.executor.run_lines(split_lines(line)))
            else:
                self._run_cell(_flags(line), cell)
        except Error as error:
            failure = Failure(error.message, error.rc, hint=error.hint, place=error.place)
            failure.origin = error.origin
            raise failure from None

    def _run_cell(self, flags: dict[str, str], cell: str) -> None:
        if "-d" in flags:
            self._load(flags.pop("-d"))
        lines = split_lines(cell)
        is_script = sum(bool(line.strip()) for line in lines) > 1
        self._run(lambda: self.executor.run_lines(lines, echo=is_script))
        for flag, name in flags.items():
            self.shell.user_ns[name] = self._handed_back(flag)

    def _run(self, work: Callable[[], None]) -> None:
        if Path.cwd() != self.folder:
            # The notebook has moved, as by %cd. Until then, the commands' own cd holds.
            self.folder = self.session.folders.current = Path.cwd()
        try:
            with suppress(Exit):
                work()
        except Exception as failure:
            raise as_error(failure) from None
        finally:
            self.session.folders.flush()

    def _load(self, name: str) -> None:
        import pandas as pd

        from metacli.data import frames

        frame = self.shell.user_ns.get(name)
        if not isinstance(frame, pd.DataFrame):
            raise Error(f"-d needs a DataFrame, and the notebook has none called {name}")
        self.session.data = frames.to_dataset(frame)
        self.session.journal.loaded(f"* The data came from the DataFrame {name}.")

    def _handed_back(self, flag: str) -> object:
        from metacli.data import frames

        if flag == "-doutd":
            return frames.of_dataset(self.session.data)
        estimates = self.session.estimates
        return frames.of_results(
            self.session.r if flag == "-ret" else estimates.e if estimates else {}
        )

    def _display(self, graph: Graph) -> None:
        from metacli.figures.paper import page

        png = page.picture(graph, "png", None, None).content
        # A PNG file has its width in these four bytes.
        width = int.from_bytes(png[16:20]) * PIXELS_PER_INCH // page.USUAL_DPI
        self.session.output.results.flush()
        self.shell.display_pub.publish(
            data={"image/png": base64.b64encode(png).decode(), "text/plain": "(graph)"},
            metadata={"image/png": {"width": width}},
        )


def _flags(line: str) -> dict[str, str]:
    words = line.split()
    flags = dict(zip(words[::2], words[1::2], strict=False))
    if 2 * len(flags) != len(words) or not all(
        flag in FLAGS and name.isidentifier() for flag, name in flags.items()
    ):
        raise Error(
            f"{line.strip()} not allowed after %%stata",
            hint="Commands start on the next line. This one takes -d, -doutd, -ret and -eret, "
            "each with the name of a Python variable.",
        )
    return flags


def register(shell: Any) -> None:
    # IPython would otherwise put Python's variables in the place of Stata's $globals.
    no_var_expand(Notebook.stata)
    notebook = Notebook(shell)
    shell.register_magic_function(notebook.stata, "line_cell", "stata")
    atexit.register(notebook.executor.finish)
