"""statsby, which runs a command on each group of rows, and makes a dataset of its results."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace

import numpy as np

from metacli.arrays import Floats, Integers
from metacli.commands import arguments
from metacli.commands.call import Call
from metacli.commands.data import statsby_columns
from metacli.commands.data.statsby_columns import Column
from metacli.commands.dispatcher import unwrapped
from metacli.commands.files import loading, save
from metacli.commands.files.loading import ClearOption
from metacli.commands.files.save import ReplaceOption
from metacli.commands.registry import Kind, Shown, Takes, Uses, command
from metacli.data import groups, missing, names
from metacli.data.dataset import Dataset, Variable, pick
from metacli.errors import Code, Error
from metacli.progress import tracked
from metacli.render.text import Line, settings
from metacli.session.output import Volume
from metacli.session.state import Session
from metacli.syntax import readers, shape
from metacli.syntax.options import NestedReader, Options, flag, option, switch
from metacli.syntax.shape import Clause
from metacli.syntax.span import Span
from metacli.syntax.varlist import varlist
from metacli.wording import counted, some_of

DOTS_PER_LINE = 50


class MissingOption(Options):
    missing = flag("MISsing")


class SavingOptions(ReplaceOption):
    double = flag("DOUBle")


class StatsbyOptions(ClearOption):
    by = option("by", NestedReader(varlist, MissingOption))
    saving = option("SAving", NestedReader(readers.filename, SavingOptions))
    total = flag("Total", needs=["by"])
    dots = switch("dots")
    noisily = flag("NOIsily")
    nolegend = flag("NOLegend")


@command(
    "statsby",
    body=shape.at_colon,
    takes=Takes.RAW,
    kind=Kind.RESHAPING,
    wraps=arguments.after_colon,
    uses=Uses.DATA,
    writes=True,
)
def statsby(call: Call[tuple[Span, Span]]) -> Shown:
    session, data = call.session, call.data
    wanted, typed = shape.at_comma(call.body[0])
    options, inner = StatsbyOptions.parse(typed), _Inner.of(session, call.body[1])
    saving, target = options.saving, None
    if saving:
        target = session.folders.target(saving.value, ".dta", replace=saving.options.replace)
    else:
        loading.check_discardable(session, options)
    keys = list(dict.fromkeys(names.required(data, options.by.value))) if options.by else []
    parts = _groups(replace(call, clauses=inner.clauses), keys, options)
    session.output.show([f"(running {inner.name} on estimation sample)"])
    volume = session.output.volume if options.noisily else min(session.output.volume, Volume.QUIET)
    with _run_apart(session, inner.text, data, volume):
        columns = statsby_columns.chosen(session, wanted, [key.name for key in keys])
        whole = _Outcome.of(session, columns, strict=True)
    outcomes = [
        _in_group(session, inner, rows, columns, volume) if keys else whole
        for rows in tracked(parts, "statsby")
    ]
    firsts = np.array([rows[0] for rows in parts] + [-1] * options.total)
    _warn_of_groups(session, keys, firsts, outcomes, whole)
    is_constant = all(
        np.array_equal(each.values, whole.values, equal_nan=True) for each in outcomes
    )
    if inner.name in session.programs and len(parts) > 1 and is_constant:
        session.output.warn(f"warning: all groups gave the same; does {inner.name} obey if?")
    values = np.array([each.values for each in outcomes + [whole] * options.total])
    kind = "double" if saving and saving.options.double else session.settings.numeric_type
    result = replace(
        Dataset.of(
            [
                *(replace(key, values=pick(key.values, firsts)) for key in keys),
                *(Variable.of(c.name, values[:, j], kind, c.label) for j, c in enumerate(columns)),
            ]
        ),
        label=f"statsby: {inner.name}",
        value_labels={key.value_label: data.labels_of(key) for key in keys if data.labels_of(key)},
        changed=True,
    )
    if target:
        save.write(target, result)
    else:
        session.data = result
    return _report(inner, keys, columns, outcomes, options)


@dataclass(frozen=True)
class _Inner:
    """The command after the colon, and the place in it for a condition."""

    text: Span
    name: str
    clauses: dict[str, Clause]
    body_end: int

    @classmethod
    def of(cls, session: Session, text: Span) -> "_Inner":
        if not text:
            raise Error("a command must follow the colon")
        *prefixes, (found, rest) = unwrapped(session, text)
        if any(each and each.kind is Kind.GROUPING for each, _ in prefixes):
            raise Error("statsby would keep only the last group of by", Code.BY_NOT_ALLOWED)
        if found is None:
            word, rest = shape.head(rest)
        elif Takes.IF not in found.takes:
            raise Error(f"statsby needs a command that takes if, which {found.name} does not")
        has_segments = found is not None and found.segment_options is not None
        segments = shape.segments(rest) if has_segments else [shape.segment(rest)]
        clauses = {kind: each for segment in segments for kind, each in segment.clauses.items()}
        return cls(text, found.name if found else word.text, clauses, segments[0].body.end)

    def restricted(self, condition: str) -> Span:
        """The command for only those of its rows that meet a further condition."""
        own = self.clauses["if"].argument if "if" in self.clauses else None
        start, end = own.place if own else (self.body_end, self.body_end)
        before, after = self.text.between(self.text.start, start), self.text.between(end)
        middle = f"({own}) & {condition}" if own else f"if {condition}"
        return Span(f"{before} {middle} {after}".strip())


@dataclass(frozen=True)
class _Outcome:
    """What one run of the command gave."""

    values: Floats
    coefficients: tuple[str, ...] = ()
    """The names of its coefficients, with their marks of base and omitted levels."""
    failure: str = ""

    @classmethod
    def of(cls, session: Session, columns: list[Column], *, strict: bool) -> "_Outcome":
        values = np.array([column.value(session, strict=strict) for column in columns])
        return cls(values, session.estimates.names if session.estimates else ())


@contextmanager
def _run_apart(session: Session, text: Span, data: Dataset, volume: Volume) -> Iterator[None]:
    """Run a command with no earlier results in sight, and undo its work once they have been read."""
    before = session.data, session.r, session.estimates, session.failed_fit
    session.data, session.r, session.estimates = data, {}, None
    try:
        with session.output.at(volume):
            session.interpreter.run_command(text)
        yield
    finally:
        session.data, session.r, session.estimates, session.failed_fit = before


def _groups(
    call: Call[tuple[Span, Span]], keys: list[Variable], options: StatsbyOptions
) -> list[Integers]:
    """The rows of each group, in the order of the keys."""
    rows = call.rows()
    if options.by and not options.by.options.missing:
        lacking = np.any([missing.is_missing(key.values[rows]) for key in keys], axis=0)
        if lacking.any():
            count = counted(int(lacking.sum()), "observation")
            call.session.output.note(f"note: by() is missing in {count}, which no group gets")
        rows = rows[~lacking]
    if not len(rows):
        raise Error("no observations", Code.NO_OBSERVATIONS)
    codes = groups.group_codes([key.values[rows] for key in keys], len(rows))
    return [rows[part] for part in groups.members(codes)]


def _in_group(
    session: Session, inner: _Inner, rows: Integers, columns: list[Column], volume: Volume
) -> _Outcome:
    data, marks = session.data, np.zeros(session.data.count)
    marks[rows] = 1
    marker = Variable.of(session.temporary_name(), marks, "byte")
    # The marker comes first, since a command with no varlist stores the results of the last variable.
    marked = data.with_variables(marker).reordered([marker.name, *data.variables])
    session.capturing += 1
    try:
        with _run_apart(session, inner.restricted(marker.name), marked, volume):
            return _Outcome.of(session, columns, strict=False)
    except Error as error:
        if error.rc == Code.BREAK:
            raise
        return _Outcome(np.full(len(columns), np.nan), failure=error.message or f"r({error.rc})")
    finally:
        session.capturing -= 1


def _warn_of_groups(
    session: Session,
    keys: list[Variable],
    firsts: Integers,
    outcomes: list[_Outcome],
    whole: _Outcome,
) -> None:
    """Name the groups in which the command failed, or in which a coefficient means something else."""
    troubles: dict[str, list[str]] = {}
    for position, outcome in enumerate(outcomes):
        if outcome.failure:
            trouble = f"the command failed ({outcome.failure})"
        elif set(outcome.coefficients) - set(whole.coefficients):
            trouble = "the model has other base levels or omitted terms than in the whole sample"
        else:
            continue
        row = firsts[position : position + 1]
        shown = (f"{key.name} = {session.data.shown(key, key.values[row])[0]}" for key in keys)
        troubles.setdefault(trouble, []).append(" & ".join(shown))
    for trouble, where in troubles.items():
        session.output.warn(f"warning: {trouble} for {some_of(where)}")


def _report(
    inner: _Inner,
    keys: list[Variable],
    columns: list[Column],
    outcomes: list[_Outcome],
    options: StatsbyOptions,
) -> Iterator[Line]:
    if not options.nolegend:
        entries = [("Command", inner.text.text), *((each.name, each.label) for each in columns)]
        entries.append(("By", " ".join(key.name for key in keys) or "<none>"))
        yield from ("", *settings(entries, max(13, *(len(name) for name, _ in entries))))
    if options.dots is not False:
        dots = "".join("x" if each.failure else "." for each in outcomes) + "." * options.total
        yield from ("", "Statsby groups")
        yield from (dots[i : i + DOTS_PER_LINE] for i in range(0, len(dots), DOTS_PER_LINE))
