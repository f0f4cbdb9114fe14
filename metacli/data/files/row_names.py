"""The row names of R's write.table: a first column for which the header has no cell."""

from metacli.arrays import Integers
from metacli.data.files import headers, numbers
from metacli.data.files.cells import Cells, Clues
from metacli.data.files.header_rows import ROWS_SEARCHED, Header, is_number

_FIRST_YEAR, _LAST_YEAR = 1900, 2100


def are_present(table: Cells, rows: Integers, header: Header, clues: Clues) -> bool:
    """Whether each of the rows starts with a name of its own.

    A stray comma in every row, or a last column without a heading, also gives one cell too many.
    There the names would land on the wrong columns, so any sign of those rules this out.
    """
    width = table.widths[header.single_row]
    if len(header.rows) != 1 or not len(rows) or (table.widths[rows] != width + 1).any():
        return False
    first, second, last = (table.columns[j][rows] for j in (0, 1, width))
    if not (last != "").any() or (first == "").any() or len(set(first.tolist())) < len(rows):
        return False
    line, names_line = table.lines[rows[0]], table.lines[header.single_row]
    if line in clues.quoted_lines and names_line in clues.quoted_lines:
        return True
    if line in clues.spaced_lines and names_line not in clues.spaced_lines:
        return False
    serials = numbers.plain(first)
    if serials is not None:
        are_years = ((serials > _FIRST_YEAR) & (serials < _LAST_YEAR)).all()
        if are_years or (serials % 1 > 0).any() or (serials < 1).any():
            return False
    if not headers.names_studies(table.columns[0][header.single_row]):
        return True
    # Under a heading such as Study belong words, or serial numbers beside those of R.
    sample = second[:ROWS_SEARCHED].tolist()
    return not any(map(is_number, sample)) or (
        serials is not None and all(map(str.isdigit, sample))
    )
