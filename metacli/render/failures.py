"""An error as the user sees it: the place, the cause, a hint and the return code."""

from collections.abc import Iterator

from metacli.errors import Error
from metacli.render.text import Alert, Line, one_line

WIDEST = 160


def failure_lines(error: Error, *, with_code: bool = True) -> Iterator[Line]:
    origin = error.origin
    if origin and origin.file:
        yield f"{origin.file}, line {origin.line}"
    if origin and origin.command and with_code:
        start, end = error.place or (0, 0)
        offset = max(start - WIDEST // 2, 0) if len(origin.command) > WIDEST else 0
        shown = one_line(origin.command[offset : offset + WIDEST])
        yield f". {shown}"
        if error.place and start <= len(origin.command):
            yield " " * (start - offset + 2), Alert("^" * max(min(end - start, WIDEST // 2), 1))
    if error.message:
        yield Alert(_clipped(error.message))
    if error.hint:
        yield _clipped(error.hint)
    if with_code:
        yield f"r({error.rc});"


def _clipped(text: str) -> str:
    """Shorten a message, which may quote input of any length."""
    return text if len(text) <= 10 * WIDEST else f"{text[:WIDEST]} ... {text[-WIDEST:]}"
