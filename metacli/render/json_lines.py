"""The records of --json."""

import json
import math
from collections.abc import Mapping, Sequence

from metacli.data.expressions.scope import Stored
from metacli.data.matrix import Matrix
from metacli.errors import Error


def record(
    command: str,
    r: Mapping[str, Stored],
    e: Mapping[str, Stored] | None,
    notes: Sequence[str],
    error: Error | None,
) -> str:
    fields: dict[str, object] = {
        "command": command,
        "rc": error.rc if error else 0,
        "r": _results(r),
    }
    if e is not None:
        fields["e"] = _results(e)
    fields |= {"notes": list(notes), "error": str(error) if error else None}
    return json.dumps(fields, allow_nan=False)


def _results(results: Mapping[str, Stored]) -> dict[str, object]:
    return {name: _value(value) for name, value in results.items()}


def _value(value: Stored) -> object:
    if isinstance(value, Matrix):
        values = [[_number(cell) for cell in row] for row in value.values.tolist()]
        return {"rows": value.rows, "columns": value.columns, "values": values}
    return value if isinstance(value, str) else _number(value)


def _number(value: float) -> float | None:
    if not math.isfinite(value):
        return None
    return int(value) if value == int(value) and abs(value) < 2**53 else value
