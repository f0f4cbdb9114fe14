"""What lets a referee see where a report came from: the commands, the software and the data."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass

from metacli.arrays import Integers
from metacli.data.dataset import Dataset
from metacli.render.tables.model import Cell, Row, Table
from metacli.report.digits import as_typed

MOST_COLUMNS = 9


@dataclass(frozen=True, kw_only=True)
class UsedData:
    """The rows and variables that the analyses of a report used."""

    data: Dataset
    rows: Integers
    names: Sequence[str]

    def checksum(self) -> str:
        """The SHA-256 of the names and values as lines of text, with tabs between the columns.

        So it depends neither on the format of the file nor on when it was saved.
        """
        columns = []
        for name in self.names:
            values = self.data[name].values[self.rows]
            columns.append([name, *(values if self.data[name].is_string else as_typed(values))])
        text = "".join("\t".join(row) + "\n" for row in zip(*columns, strict=True))
        return hashlib.sha256(text.encode(errors="replace")).hexdigest()

    def table(self) -> Table:
        """The values themselves, for a report that has no table of declared studies."""
        variables = [self.data[name] for name in self.names[:MOST_COLUMNS]]
        columns = (self.data.shown(each, each.values[self.rows]) for each in variables)
        rows = (
            Row(str(row + 1), tuple(map(Cell, cells)))
            for row, *cells in zip(self.rows.tolist(), *columns, strict=True)
        )
        more = len(self.names) - len(variables)
        notes = (f"{more} more variables are not shown.",) if more else ()
        return Table(
            ("Row", *(v.name for v in variables)), tuple(rows), "The data of the model", notes
        )


@dataclass(frozen=True, kw_only=True)
class Remark:
    text: str
    command: str
    is_warning: bool


@dataclass(frozen=True, kw_only=True)
class Provenance:
    remarks: Sequence[Remark]
    """The notes and warnings that bear on the results."""
    other_remarks: Sequence[Remark]
    """Those of the other commands that were run."""
    analyses: Sequence[str]
    """The commands whose results are reported, with their macros expanded."""
    script: Sequence[str]
    """The lines of all the commands that were run, as they were typed."""
    script_is_continued: bool
    """Whether an earlier outcome of the same file lists the commands before these."""
    used: UsedData
