"""meta parse, which takes the numbers out of cells such as 30.3 (14.5)."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from metacli.analysis.notes import Note, warning
from metacli.arrays import Floats, Integers
from metacli.commands.call import Call
from metacli.commands.data.generate import new_variable
from metacli.commands.meta.extraction import origins
from metacli.commands.meta.extraction.columns import with_values
from metacli.commands.registry import Takes, command
from metacli.data import names, typed_cells
from metacli.data.dataset import Dataset, Variable
from metacli.data.files.numbers import Mark
from metacli.data.formats import general
from metacli.data.storage import Storage
from metacli.data.study_names import StudyNames
from metacli.data.typed_cells import USUAL_LEVEL, Cell
from metacli.errors import Code, Error
from metacli.session.results import results
from metacli.syntax import readers
from metacli.syntax.options import Options, flag, option, required
from metacli.syntax.varlist import Varlist, varlist
from metacli.wording import MOST_NAMED, MOST_ON_RECORD, counted, listed


class ParseOptions(Options):
    generate = required("Generate", readers.verbatim)
    decimal = option(
        "DECimal", readers.Keyword("decimal mark", {"point": Mark.POINT, "comma": Mark.COMMA})
    )
    level = option("Level", readers.verbatim)
    update = flag("update")

    def targets(self, data: Dataset) -> dict[str, Storage]:
        """The variables that get the numbers. With update, some of them may exist."""
        typed = self.generate.text.split()
        old = [name for name in typed if name in data and not data[name].is_string]
        try:
            found = names.typed_list(data.without(old * self.update), self.generate, "double")
        except Error as error:
            if old and error.rc == Code.ALREADY_DEFINED and not self.update:
                error.hint = "Add the option update to fill in only its missing values."
            raise
        if not found or any(kind not in ("float", "double") for kind in found.values()):
            message = "option generate() needs a name for each number, of type float or double"
            raise Error(message, place=self.place("generate"))
        return found


@command("meta parse", body=varlist, takes=Takes.IF_IN, options=ParseOptions)
def parse(call: Call[Varlist], options: ParseOptions) -> None:
    data, source = call.data, names.single(call.data, call.body)
    if not source.is_string:
        hint = "Each of its cells is one number already."
        raise Error(f"{source.name} is not a string variable", Code.NOT_A_STRING, hint=hint)
    targets = options.targets(data)
    rows = np.array([row for row in call.rows() if source.values[row].strip()], dtype=np.intp)
    texts = source.values[rows].tolist()
    distinct = {text: _read(text, len(targets), options.decimal) for text in set(texts)}
    studies = StudyNames(data, most=MOST_ON_RECORD)
    parsed = Parsed(source, list(targets), rows, [distinct[t] for t in texts], studies)
    table = np.full((len(rows), len(targets)), np.nan)
    for position, cell in enumerate(parsed.cells):
        if count := parsed.count(cell):
            table[position, :count] = cell.readings[0]
    for (name, kind), column in zip(targets.items(), table.T, strict=True):
        data = data.with_variables(
            _updated(data[name], rows, column, studies)
            if name in data
            else new_variable(data, name, rows, column, kind)
        )
    if options.level:
        levels = np.array([cell.level if parsed.count(cell) else np.nan for cell in parsed.cells])
        name = names.check_new(data, options.level)
        data = data.with_variables(new_variable(data, name, rows, levels, "double"))
    call.session.data = origins.remembered(data, targets, [source.name])
    read = len(parsed.where(parsed.count))
    call.session.r = results({"N": read, "N_unread": len(rows) - read})
    call.session.output.tell(
        parsed.notes(has_mark=options.decimal is not None, has_level=options.level is not None)
    )


def _updated(variable: Variable, rows: Integers, values: Floats, studies: StudyNames) -> Variable:
    """The variable with its missing values filled in. A cell that contradicts it is refused."""
    old = variable.values[rows]
    # Equal numbers differ a little if the variable is a float.
    if (clashes := np.abs(old - values) > 1e-7 * np.abs(values)).any():
        message = f"{variable.name} already holds another number in {studies(rows[clashes])}"
        raise Error(message, Code.INVALID_DATA, hint="Leave such rows out with if.")
    is_new = np.isnan(old) & ~np.isnan(values)
    return with_values(variable, rows[is_new], values[is_new])


def _read(text: str, room: int, decimal: Mark | None) -> Cell:
    """Once the decimal mark is named, the number of variables may settle what 1,200 is."""
    cell = typed_cells.read(text, decimal)
    fitting = tuple(each for each in cell.readings if len(each) <= room)
    return replace(cell, readings=fitting) if decimal and fitting else cell


@dataclass(frozen=True)
class Parsed:
    """The cells of a variable that are not empty, and what the user must be told of them."""

    source: Variable
    targets: list[str]
    rows: Integers
    cells: list[Cell]
    studies: StudyNames

    def count(self, cell: Cell) -> int:
        """How many variables a cell fills."""
        is_read = len(cell.readings) == 1 and len(cell.readings[0]) <= len(self.targets)
        return len(cell.readings[0]) if is_read else 0

    def where(self, holds: Callable[[Cell], object]) -> list[int]:
        return [position for position, cell in enumerate(self.cells) if holds(cell)]

    def notes(self, *, has_mark: bool, has_level: bool) -> Iterator[Note]:
        name = self.source.name
        if read := self.where(self.count):
            named = replace(self.studies, most=MOST_NAMED)(self.rows[read])
            yield Note(f"note: {listed(self.targets)} read from {name} in {named}")
        else:
            yield warning(f"warning: no cell of {name} was read")
        if found := self.where(lambda cell: cell.readings == ((),)):
            yield Note(f"note: {name} has no number in {self._quoted(found)}")
        if found := self.where(lambda cell: self.count(cell) and cell.has_decimal_commas):
            yield Note(f"note: commas are read as decimal marks in {self._quoted(found)}")
        for text in (*self._left_missing(has_mark), *self._unlike_the_rest(read)):
            yield warning(f"warning: {name} {text}")
        if found := self.where(lambda cell: self.count(cell) and cell.level != USUAL_LEVEL):
            text = f"{name} has limits that are not {USUAL_LEVEL}% ones in {self._quoted(found)}"
            advice = "add level(newvar), and give that variable to civarlevel() of meta set"
            yield Note(f"note: {text}") if has_level else warning(f"warning: {text}; {advice}")

    def _left_missing(self, has_mark: bool) -> Iterator[str]:
        room = len(self.targets)
        if found := self.where(lambda cell: not cell.readings):
            yield f"is left missing where it has more than plain numbers: {self._quoted(found)}"
        if found := self.where(lambda c: len(c.readings) == 1 and len(c.readings[0]) > room):
            yield (
                f"is left missing where it has more than {counted(room, 'number')}: "
                f"{self._quoted(found)}; name more variables in generate()"
            )
        if found := self.where(lambda cell: len(cell.readings) > 1):
            ways = [listed(map(general, each)) for each in self.cells[found[0]].readings[:2]]
            is_about_dashes = len({str(np.abs(each)) for each in self.cells[found[0]].readings}) < 2
            advice = (
                "" if has_mark or is_about_dashes else ", or add decimal(point) or decimal(comma)"
            )
            yield (
                f"is left missing where it can be read in two ways: {self._quoted(found)}, "
                f"which may be {', or '.join(ways)}; retype it{advice}"
            )

    def _unlike_the_rest(self, read: list[int]) -> Iterator[str]:
        """Cells whose numbers were taken, but may not mean what the others in the column do."""
        if not read:
            return
        most = max(map(self.count, self.cells))
        if found := self.where(lambda cell: 0 < self.count(cell) < most):
            yield (
                f"has fewer than {most} numbers in {self._quoted(found)}; "
                "they fill the first variables, so check that they mean the same as in the other rows"
            )
        shared = frozenset.intersection(*(self.cells[position].words for position in read))
        if found := self.where(lambda cell: self.count(cell) and cell.words - shared):
            yield (
                f"is worded unlike its other cells in {self._quoted(found)}; "
                "check that the numbers mean the same"
            )

    def _quoted(self, positions: list[int]) -> str:
        """Name the studies, and show the first one's cell."""
        rows = self.rows[positions]
        text = " ".join(self.source.values[rows[0]].split())[:60]
        return f'{self.studies(rows)}, {"such as " * (len(rows) > 1)}"{text}"'
