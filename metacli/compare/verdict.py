"""Comparing a run with a log, and saying what differs."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import groupby

from metacli.commands import registry
from metacli.compare.numbers import Printed, result_lines
from metacli.compare.pairing import paired_commands, paired_numbers
from metacli.compare.stata_log import Logged, LogLine
from metacli.errors import Error
from metacli.session.transcript import Entry
from metacli.syntax import shape
from metacli.syntax.span import Span
from metacli.wording import counted

PAGES_WITHOUT_RESULTS = {"do", "export", "files", "graph", "help", "log", "save", "set", "setup"}
"""The commands on these pages of the manual print paths, times and settings, and compute nothing."""


@dataclass
class Verdict:
    findings: list[str] = field(default_factory=list)
    agreeing: int = 0
    compared: int = 0
    unmatched: int = 0
    """How many of the log's numbers belong to commands that the run did not have."""

    @property
    def is_reproduced(self) -> bool:
        return 0 < self.compared == self.agreeing

    def lines(self) -> Iterator[str]:
        yield from self.findings
        if self.unmatched:
            yield (
                f"compare: {counted(self.unmatched, 'number')} of the log could not be compared, "
                "because their commands were not run"
            )
        if not self.compared:
            yield "compare: nothing to compare; no command that printed a result is on both sides"
        yield f"compare: {self.agreeing} of {self.compared} numbers agree"


def compare(log: Sequence[Logged], transcript: Sequence[Entry]) -> Verdict:
    notes = {line.strip() for entry in transcript for line in entry.messages}
    verdict = Verdict()
    for logged, own in paired_commands(log, [_as_logged(entry) for entry in transcript]):
        either = logged or own
        assert either
        if _is_housekeeping(either.command) and not (logged and own and _runs_file(own.command)):
            continue
        theirs = list(result_lines(logged.output, notes)) if logged else []
        if not (logged and own):
            side = "the log" if logged else "this run"
            verdict.findings.append(f"compare: only in {side}, {_place(either)}: {either.command}")
            verdict.unmatched += sum(len(line.numbers) for line in theirs)
            continue
        pairs = list(paired_numbers(theirs, list(result_lines(own.output))))
        differing = [(a, b) for a, b in pairs if b is None or not a.is_matched_by(b)]
        verdict.compared += len(pairs)
        verdict.agreeing += len(pairs) - len(differing)
        if differing:
            verdict.findings.append(f"compare: difference at {_place(own)}: {own.command}")
            verdict.findings += _differences(logged.file, differing)
    return verdict


def _differences(file: str, pairs: list[tuple[Printed, Printed | None]]) -> Iterator[str]:
    for line, group in groupby(pairs, lambda pair: pair[0].line):
        within = list(group)
        told = (f"{a.text} in the log, {b.text if b else 'nothing'} here" for a, b in within)
        yield f"  {file}, line {line.number}: {'; '.join(told)}"
        yield f"    log:  {line.text.strip()}"
        yield from (
            f"    here: {own.text.strip()}" for own in dict.fromkeys(b.line for _, b in within if b)
        )


def _as_logged(entry: Entry) -> Logged:
    statement, printed = entry.statement, "".join(entry.results).split("\n")
    output = [LogLine(number, text) for number, text in enumerate(printed, 1)]
    return Logged(statement.text, statement.file, statement.line, output)


def _place(command: Logged) -> str:
    return f"{command.file}, line {command.line}" if command.file else f"command {command.line}"


def _is_housekeeping(text: str) -> bool:
    return (command := _command(text)) is not None and command.page in PAGES_WITHOUT_RESULTS


def _runs_file(text: str) -> bool:
    """A do-file that is run without its echo may still show results."""
    return (command := _command(text)) is not None and command.kind is registry.Kind.WRAPPER


def _command(text: str) -> registry.Command | None:
    """The command that a text runs, after its prefixes."""
    rest, command = Span(text), None
    with suppress(Error):
        while rest:
            first, rest = shape.head(rest)
            command = registry.find(first.text, shape.head(rest)[0].text, None)
            if command is None or command.wraps is None:
                break
            rest = command.wraps(rest)
    return command
