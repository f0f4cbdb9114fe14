"""Which coefficients esttab shows, in what order, and under what labels."""

from collections.abc import Sequence

from metacli.commands.estimation import side_by_side
from metacli.commands.estimation.side_by_side import Entry
from metacli.commands.tables.estout.options import EsttabOptions, PatternOptions
from metacli.data import coefficient_names
from metacli.data.dataset import Dataset
from metacli.data.design import CONSTANT, Status
from metacli.session.state import Session
from metacli.syntax.options import Nested
from metacli.wording import listed

Column = dict[object, Entry]
"""The coefficients of one fit, by a key that is the same for the same term in any fit."""


def visible(column: Column, options: EsttabOptions) -> Column:
    """The coefficients of one fit, without the kinds that the options hide."""
    hidden = {
        Status.BASE: options.baselevels is False,
        Status.OMITTED: options.omitted is False,
        Status.EMPTY: options.omitted is False,
    }
    is_named = options.keep is not None and CONSTANT in options.keep.value
    has_moderators = any(not _is_constant(entry) for entry in column.values())
    # esttab hides an exponentiated constant, but a model with nothing else would be left empty.
    usually_shown = not options.eform or is_named or not has_moderators
    shows_constant = usually_shown if options.constant is None else options.constant
    return {
        key: entry
        for key, entry in column.items()
        if (shows_constant or not _is_constant(entry)) and not hidden.get(entry.status)
    }


def _is_constant(entry: Entry) -> bool:
    return coefficient_names.split(entry.name)[1] == CONSTANT


def chosen(session: Session, columns: Sequence[Column], options: EsttabOptions) -> Column:
    """The rows of the table. keep() leaves their order alone, and order() puts some first."""
    every = side_by_side.aligned(columns, (), ())

    def occurs(pattern: str) -> bool:
        return any(side_by_side.matches(entry, pattern) for entry in every.values())

    def patterns(typed: Nested[list[str], PatternOptions] | None) -> list[str]:
        return [p for p in typed.value if occurs(p) or not typed.options.relax] if typed else []

    def rank(key: object) -> int:
        places = (i for i, p in enumerate(options.order) if side_by_side.matches(every[key], p))
        return next(places, len(options.order))

    keep = patterns(options.keep)
    kept = side_by_side.aligned(columns, keep, patterns(options.drop))
    if absent := [pattern for pattern in options.order if not occurs(pattern)]:
        session.output.note(f"note: no model has {listed(absent, 'or')}, which order() names")
    keys = [key for key in every if key in kept] if keep or not options.keep else []
    return {key: every[key] for key in sorted(keys, key=rank)}


def label(data: Dataset, entry: Entry, options: EsttabOptions) -> str:
    """The label of a row, without the name of its equation."""
    term = coefficient_names.split(entry.name)[1]
    for name in (entry.name, term):
        if name in options.coeflabels:
            return options.coeflabels[name]
    if not options.label:
        return term
    if term == CONSTANT:
        return "Constant"
    parts = (coefficient_names.parts(part)[0] for part in term.split("#"))
    return " # ".join(_part_label(data, name, level) for name, level in parts)


def _part_label(data: Dataset, name: str, level: int | None) -> str:
    title = variable_label(data, name)
    if level is None:
        return title
    return (data.labels_of(data[name]).get(level) if name in data else "") or f"{title}={level}"


def variable_label(data: Dataset, name: str) -> str:
    return (data[name].label if name in data else "") or name
