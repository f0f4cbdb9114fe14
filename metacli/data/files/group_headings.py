"""Headers of several rows, in which a heading such as Control stands over a group of columns."""

from collections import Counter
from collections.abc import Sequence
from typing import TypeAlias

from metacli.arrays import Mask
from metacli.data.files.cells import Block

Headings: TypeAlias = list[tuple[str, ...]]
"""For each column, its headings from the top down, as in ("Control", "Mean")."""


def single(row: list[str]) -> Headings:
    return [(" ".join(cell.split()),) if cell else () for cell in row]


def faults(headings: Headings, used: Mask) -> int:
    """How many of the used columns have no heading, or that of an earlier column."""
    kept = [heading for heading, is_used in zip(headings, used, strict=True) if is_used]
    return len(kept) - len(set(kept) - {()})


def joined(row: list[str], lower: Headings, merged: Sequence[Block]) -> Headings:
    """Put each heading of the upper row before those of the columns that it stands over."""
    upper = single(row)
    groups = _groups(upper, lower)
    for block in merged:
        columns = range(block.columns.start - 1, min(block.columns.stop - 1, len(row)))
        if columns.start in groups:
            groups[columns.start] = [j for j in columns if lower[j] or j == columns.start]
    result = list(lower)
    for start, columns_below in groups.items():
        for j in columns_below:
            result[j] = lower[j] if upper[start] == lower[j][:1] else upper[start] + lower[j]
    return result


def _groups(upper: Headings, lower: Headings) -> dict[int, list[int]]:
    """The columns under each upper heading, where no merged cell shows how far it reaches."""
    counts = Counter(lower)
    repeated = [j for j, heading in enumerate(lower) if heading and counts[heading] > 1]
    groups = {}
    for start in (j for j, heading in enumerate(upper) if heading):
        end = start + 1
        while lower[start] and end < len(upper) and lower[end] and not upper[end]:
            end += 1
        # In Mean SD Mean SD Dose, the last group ends with SD.
        last = max((j for j in range(start, end) if counts[lower[j]] > 1), default=end - 1)
        groups[start] = list(range(start, last + 1))
    # A heading may be typed above the middle of its group.
    runs = _runs(repeated, lower)
    starts = [[j for j in run if upper[j]] for run in runs]
    if all(len(found) == 1 for found in starts) and runs and not _covers(groups, runs[0][0]):
        groups |= {found[0]: run for found, run in zip(starts, runs, strict=True)}
    return groups


def _runs(repeated: list[int], lower: Headings) -> list[list[int]]:
    """Split the columns wherever a heading comes again: Mean SD N | Mean SD N."""
    runs: list[dict[tuple[str, ...], int]] = []
    for j in repeated:
        if not runs or lower[j] in runs[-1]:
            runs.append({})
        runs[-1][lower[j]] = j
    return [list(run.values()) for run in runs]


def _covers(groups: dict[int, list[int]], column: int) -> bool:
    return any(column in columns for columns in groups.values())
